"""Keep child processes running, and leave none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from types import FrameType, TracebackType
from typing import Any, Protocol, Self

import structlog

from guardband.core.errors import SetupError

STOP_SECONDS = 15.0
START_SECONDS = 300.0
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LOOK_EVERY_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

log = structlog.get_logger()


class StopRequested(Exception):
    """A signal came before start-up was over."""


class Process(Protocol):
    """As much of `subprocess.Popen` as is needed to supervise one."""

    def poll(self) -> int | None: ...
    def wait(self, timeout: float | None = None) -> int: ...
    def send_signal(self, number: int, /) -> None: ...


def die_with(parent: int, orphan_signal: int) -> None:
    """In a new process. On Linux it is signalled even if its parent is killed."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(orphan_signal))
    if os.getppid() != parent:
        os._exit(1)


def spawn(command: Sequence[str], *, orphan_signal: int = signal.SIGKILL, **options: Any) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only us."""
    prepare = partial(die_with, os.getpid(), orphan_signal)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=prepare, **options)


@dataclass
class Child:
    name: str
    start: Callable[[], Process]
    is_ready: Callable[[], bool]
    stop_signal: int = signal.SIGTERM
    last_words: Callable[[], str] = lambda: "Its log is above."


@dataclass
class _Running:
    child: Child
    process: Process
    started_at: float
    quick_deaths: int = 0


class Supervisor:
    """Children start in stages, and stop in the opposite order."""

    def __init__(self, *, handles_signals: bool = True) -> None:
        self._stop_signals = STOP_SIGNALS if handles_signals else ()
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
                    running.process.send_signal(signal.SIGKILL)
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
                if (exit_code := running.process.poll()) is None:
                    continue
                lived = time.monotonic() - running.started_at
                if lived >= min(running.quick_deaths, 5):
                    log.warning("process_restarted", name=running.child.name, exit_code=exit_code)
                    running.quick_deaths = running.quick_deaths + 1 if lived < 10 else 0
                    running.process, running.started_at = running.child.start(), time.monotonic()
            time.sleep(_LOOK_EVERY_SECONDS)
