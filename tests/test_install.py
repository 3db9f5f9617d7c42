"""Installed outside the checkout, with only what the package declares."""

import re
import subprocess
import sys
import venv

import pytest

from tests.support.jobs import QUEUED
from tests.support.service import Api, embedded_service
from tests.support.shared import PROJECT
from tests.support.studies import example

pytestmark = [pytest.mark.timeout(800), pytest.mark.drill]


@pytest.fixture(scope="module")
def environment_dir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder)
    pins = re.findall(r"^\S[^\\\n]*", (PROJECT / "requirements" / "run.lock").read_text(), re.MULTILINE)
    (folder / "pins.txt").write_text("\n".join(re.sub(r"\[.*\]", "", pin) for pin in pins))
    return folder


def source(folder):
    """In a checkout, its last commit, from which pip builds the wheel: that also finds a file left out of git."""
    if (PROJECT / ".git").exists():
        commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=PROJECT, text=True).strip()
        return f"git+{PROJECT.as_uri()}@{commit}"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=PROJECT, check=True)
    return next(folder.glob("*.whl"))


def test_it_serves(environment_dir, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    pip = [sys.executable, "-m", "pip", "--python", environment_dir / "bin" / "python", "--quiet"]
    subprocess.run([*pip, "install", "--no-compile", "-c", environment_dir / "pins.txt", source(tmp_path)], check=True)

    options = {"program": [environment_dir / "bin" / "guardband"], "cwd": tmp_path}
    with embedded_service(tmp_path, workers=1, process_options=options) as service:
        api = Api(service.url)
        scenario = api.study(QUEUED, example(QUEUED))
        assert scenario["result"]["separation_km"] == pytest.approx(73, abs=0.6)
        for page in ("/", "/console/main.js", "/docs", "/openapi.json", scenario["links"]["report"]):
            assert api.get(page).status_code == 200
