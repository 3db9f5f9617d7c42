"""Real `guardband` processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil

GUARDBAND = (sys.executable, "-m", "guardband")


def environment(**settings):
    """Ours without any Guardband setting, plus the given ones: `lease_seconds=2` sets GUARDBAND_LEASE_SECONDS."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GUARDBAND_")}
    return inherited | {f"GUARDBAND_{name.upper()}": str(value) for name, value in settings.items()}


def run_command(*arguments, env=None, program=GUARDBAND, **options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, env=env or environment(), capture_output=True, text=True, timeout=280, **options)


def eventually(condition, seconds=60, every=0.05):
    """The condition's first true value. The time allowed is a guard against hanging, not a test of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(every)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Daemon:
    """A command that keeps running, with its output in a file."""

    def __init__(self, arguments, log_path, env, program=GUARDBAND, **options):
        self.log_path = log_path
        with log_path.open("wb") as log:
            command = [*program, *map(str, arguments)]
            self.process = subprocess.Popen(command, env=env, stdout=log, stderr=log, **options)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def wait_for(self, words):
        eventually(lambda: words in self.log or self.process.poll() is not None, seconds=280)
        assert words in self.log, self.log

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def children(self, role):
        """Its own live children of one role: api, worker, postgres or valkey-server."""
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if is_alive(child) and (child.name() in (role, f"gb-{role}") or role in child.cmdline()):
                    found.append(child)
        return found

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()
