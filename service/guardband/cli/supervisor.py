"""Keep child processes running, and leave none behind."""

import ctypes
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import FrameType, TracebackType
from typing import Any, Self, TypeAlias

import structlog

from guardband.core.errors import SetupError

STOP_SECONDS = 15.0
START_SECONDS = 300.0
_LOOK_EVERY_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1

Process: TypeAlias = "subprocess.Popen[bytes]"

log = structlog.get_logger()


class StopRequested(Exception):
    """A signal came before start-up was over."""


def spawn(command: Sequence[str], *, orphan_signal: int = signal.SIGKILL, **options: Any) -> Process:
    """In a session of its own, so that Ctrl-C reaches only us. On Linux it is signalled even if we are killed."""
    parent = os.getpid()
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def die_with_parent() -> None:
        if prctl is not None:
            prctl(_PR_SET_PDEATHSIG, int(orphan_signal))
        if os.getppid() != parent:
            os._exit(1)

    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=die_with_parent, **options
    )


@dataclass
class Child:
    name: str
    start: Callable[[], Process]
    is_ready: Callable[[], bool]
    stop_signal: int = signal.SIGTERM
    last_words: Callable[[], str] = lambda: "Its log is above."


class OwnProcess:
    """One of our own processes, which says through a pipe when it is ready."""

    def __init__(self, arguments: Sequence[str], environment: dict[str, str], shared_fds: Sequence[int] = ()) -> None:
        self._arguments, self._environment, self._shared_fds = arguments, environment, shared_fds
        self._heard, self._said = os.pipe()

    def start(self) -> Process:
        command = [sys.executable, "-P", "-m", "guardband.cli.child", *self._arguments, f"--ready-fd={self._said}"]
        # Logs go to standard error. All that comes on standard output is Celery's farewell.
        return spawn(
            command, env=self._environment, pass_fds=(self._said, *self._shared_fds), stdout=subprocess.DEVNULL
        )

    def is_ready(self) -> bool:
        return bool(select.select([self._heard], [], [], 0)[0])


@dataclass
class _Running:
    child: Child
    process: Process
    started_at: float
    quick_deaths: int = 0


class Supervisor:
    """Children start in stages, and stop in the opposite order."""

    def __init__(self, *, handles_signals: bool = True) -> None:
        self._stop_signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if handles_signals else ()
        self._stages: list[list[_Running]] = []
        self._is_stopping = False

    def __enter__(self) -> Self:
        for number in self._stop_signals:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._ask_to_stop)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _error: BaseException | None, _trace: TracebackType | None
    ) -> bool:
        for stage in reversed(self._stages):
            for running in stage:
                running.process.send_signal(running.child.stop_signal)
            deadline = time.monotonic() + STOP_SECONDS
            for running in stage:
                try:
                    running.process.wait(max(deadline - time.monotonic(), 0))
                except subprocess.TimeoutExpired:
                    log.warning("process_killed", name=running.child.name)
                    running.process.kill()
                    running.process.wait()
        return kind is StopRequested

    def _ask_to_stop(self, _number: int, _frame: FrameType | None) -> None:
        self._is_stopping = True

    def start_stage(self, children: Sequence[Child]) -> None:
        """Returns once all are ready."""
        self._stages.append(stage := [])
        for child in children:
            stage.append(_Running(child, child.start(), time.monotonic()))
        for running in stage:
            child = running.child
            while not child.is_ready():
                if self._is_stopping:
                    raise StopRequested
                if running.process.poll() is not None or time.monotonic() > running.started_at + START_SECONDS:
                    raise SetupError(f"{child.name} did not start. {child.last_words()}")
                time.sleep(0.02)

    def watch(self) -> None:
        """Until a signal comes, start again whatever stops: at once, or later if it keeps stopping."""
        while not self._is_stopping:
            for running in (running for stage in self._stages for running in stage):
                if running.process.poll() is None:
                    continue
                lived = time.monotonic() - running.started_at
                if lived >= min(running.quick_deaths, 5):
                    log.warning("process_restarted", name=running.child.name, exit_code=running.process.returncode)
                    running.quick_deaths = running.quick_deaths + 1 if lived < 10 else 0
                    running.process, running.started_at = running.child.start(), time.monotonic()
            time.sleep(_LOOK_EVERY_SECONDS)
