"""The acceptance cases, posted to the running service by their own checker."""

import os
import subprocess
import sys

import pytest

from tests.support.shared import shared


@pytest.mark.parametrize(
    "cases",
    [
        "land-mobile",
        "compatibility",
        "monte-carlo",
        "sharing",
        "propagation",
        "assignment",
        "verdicts",
        "propagation-more",
    ],
)
def test_the_cases_pass(api, service, cases):
    command = [sys.executable, shared("check_cases.py"), service.url, shared(f"cases/{cases}.json")]
    done = subprocess.run(command, env=os.environ | {"GUARDBAND_API_KEY": api.key}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
