"""The Compose file, as far as it can be tried without a Docker engine."""

import re
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from guardband.settings import Settings
from tests.support.jobs import QUEUED
from tests.support.processes import GUARDBAND, Daemon, environment, free_port, run_command
from tests.support.service import Api, new_database
from tests.support.shared import PROJECT
from tests.support.studies import example

COMPOSE = PROJECT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_it_follows_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_no_secret_has_a_default_and_every_setting_exists():
    assert set(re.findall(r"\$\{\w+_PASSWORD(..)", COMPOSE.read_text())) == {":?"}
    assert set(SERVICES["api"]["environment"]) <= {f"GUARDBAND_{name.upper()}" for name in Settings.model_fields}


def test_the_image_copies_what_the_wheel_needs_and_does_not_run_as_root():
    dockerfile = (PROJECT / "Dockerfile").read_text()
    copied = {source for line in re.findall("^COPY (.*)", dockerfile, re.MULTILINE) for source in line.split()[:-1]}
    assert copied >= {"pyproject.toml", "README.md", "LICENSE", "service", "workers", "migrations"}
    assert all(
        (PROJECT / source).exists() and f"!{source}\n" in (PROJECT / ".dockerignore").read_text() for source in copied
    )
    assert re.findall("^USER (.*)", dockerfile, re.MULTILINE) == ["guardband"]


@pytest.mark.drill
def test_its_commands_and_health_checks_work_as_plain_processes(service, tmp_path):
    port, programs = str(free_port()), {"guardband": GUARDBAND, "python": [sys.executable]}

    def here(command):
        return [
            *programs[command[0]],
            *(word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in command[1:]),
        ]

    def is_healthy(name):
        return run_command(program=here(SERVICES[name]["healthcheck"]["test"][1:]), env=env).returncode == 0

    with new_database(service.database_url) as url, ExitStack() as stack:
        env = environment(database_url=url, broker_url=service.spare_broker_url, webhook_hosts="", terrain_dir=tmp_path)
        env["no_proxy"] = "127.0.0.1"
        assert run_command(program=here(SERVICES["migrate"]["command"]), env=env).returncode == 0
        for name, words in (("api", "  Keys "), ("worker", "is working")):
            assert not is_healthy(name)
            stack.callback((daemon := Daemon([], tmp_path / name, env, here(SERVICES[name]["command"]))).stop)
            daemon.wait_for(words)
            assert is_healthy(name)
        api = Api(f"http://127.0.0.1:{port}", run_command("keys", "create", env=env).stdout.strip())
        assert api.study(QUEUED, example(QUEUED))["result"]["separation_km"] == pytest.approx(73, abs=0.6)
