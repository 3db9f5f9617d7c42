"""Start API and worker processes. On Linux they are forked from a supervisor that has loaded their code once."""

import ctypes
import gc
import multiprocessing
import os
import select
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from guardband.cli.supervisor import STOP_SIGNALS, Process, die_with, spawn

FORKS = sys.platform == "linux"  # macOS's own libraries do not survive a fork
_MODULES = {"api": "guardband.api.server", "worker": "guardband_workers.worker"}
_PR_SET_NAME = 15
_OOM_SCORE = Path("/proc/self/oom_score_adj")


def use_one_thread_each() -> None:
    """Before NumPy is imported. A process has one core, and a supervisor that forks must have no other thread."""
    for library in ("OMP", "OPENBLAS", "NUMBA"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def load_code(roles: Iterable[str]) -> None:
    """What each would take seconds to load for itself. Nothing here may start a thread or open a connection."""
    if not FORKS:
        return
    gc.disable()  # collecting among the imports takes a quarter of the start
    from guardband.studies.registry import warm_up

    for module in ("guardband.cli.child", *(_MODULES[role] for role in roles)):
        import_module(module)
    warm_up()
    gc.freeze()  # or a child's collector would write to the shared pages, and so copy them
    gc.enable()


class OwnProcess:
    """One of our own processes, which says through a pipe when it is ready."""

    def __init__(self, arguments: Sequence[str], variables: dict[str, str], shared_fds: Sequence[int] = ()) -> None:
        self._heard, said = os.pipe()
        self._arguments, self._variables = [*arguments, f"--ready-fd={said}"], variables
        self._shared_fds = (said, *shared_fds)

    def start(self) -> Process:
        """Logs go to standard error. All that comes on standard output is Celery's farewell, which is dropped."""
        if FORKS:
            return _Fork(self._arguments, self._variables)
        command = [sys.executable, "-P", "-m", "guardband.cli.child", *self._arguments]
        return spawn(command, env=os.environ | self._variables, pass_fds=self._shared_fds, stdout=subprocess.DEVNULL)

    def is_ready(self) -> bool:
        return bool(select.select([self._heard], [], [], 0)[0])


class _Fork:
    def __init__(self, arguments: Sequence[str], variables: dict[str, str]) -> None:
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=_become_child, args=(os.getpid(), arguments, variables))
        # Until the child has dropped the supervisor's handlers, they would swallow a signal.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if (code := self.poll()) is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0)
        return code

    def send_signal(self, number: int) -> None:
        if self.poll() is None and self._process.pid is not None:
            os.kill(self._process.pid, number)


def _become_child(parent: int, arguments: Sequence[str], variables: dict[str, str]) -> None:
    from guardband.cli.child import main

    os.setsid()
    die_with(parent, signal.SIGKILL)
    ctypes.CDLL(None).prctl(_PR_SET_NAME, f"gb-{arguments[0]}".encode())  # its command line stays the supervisor's
    with suppress(OSError):  # short of memory, Linux ends the largest process, and the supervisor would look it
        _OOM_SCORE.write_text(str(min(int(_OOM_SCORE.read_text()) + 100, 1000)))
    with Path(os.devnull).open("r+b") as nothing:
        for standard in (0, 1):
            os.dup2(nothing.fileno(), standard)
    os.environ.update(variables)
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    main(arguments)
