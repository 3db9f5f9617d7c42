import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest

from tests.support.jobs import QUEUED
from tests.support.processes import GUARDBAND, environment, run_command
from tests.support.studies import example


def test_an_example_runs_with_no_server():
    done = run_command("run", QUEUED, "-", input=run_command("example", QUEUED).stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["result"]["separation_km"] == pytest.approx(73, abs=0.6)


def test_long_work_shows_a_bar_on_a_terminal_and_leaves_the_output_clean(tmp_path):
    (request := tmp_path / "request.json").write_text(json.dumps(example("monte-carlo", trials=3_000_000)), "utf-16")
    screen, terminal = pty.openpty()
    with (tmp_path / "output").open("wb") as output:
        command = [*GUARDBAND, "run", "monte-carlo", request]
        process = subprocess.Popen(command, stdout=output, stderr=terminal, env=environment() | {"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how a terminal says that its other end has closed
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    assert process.wait() == 0
    assert b"100%" in shown
    assert json.loads((tmp_path / "output").read_text())["result"]["trials"] == 3_000_000


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (QUEUED, None, "No such file"),
        (QUEUED, '{"wanted": 1,}', "line 1"),
        (QUEUED, "{}", "protection_ratio_db"),
        ("land-mobile", "{}", "did you mean"),
    ],
)
def test_bad_input_gets_a_message_not_a_traceback(tmp_path, kind, text, cause):
    if text is not None:
        (tmp_path / "request.json").write_text(text)
    done = run_command("run", kind, tmp_path / "request.json")
    assert (done.returncode, done.stdout, cause in done.stderr, "Traceback" in done.stderr) == (2, "", True, False)
