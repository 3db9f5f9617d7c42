# `make run` and `make test` set up all they need in .venv. Pass options as ARGS="--port 9000".
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint openapi clean

run: .venv/run.installed
	@exec $(BIN)/guardband serve $(ARGS)

test: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/run.installed
	$(BIN)/guardband openapi openapi

clean:
	rm -rf .venv

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Guardband needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv .venv

.venv/%.installed: requirements/%.lock pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --disable-pip-version-check --require-hashes --requirement $<
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
