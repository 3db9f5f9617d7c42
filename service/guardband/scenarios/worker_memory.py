"""What a worker keeps from one step to the next, and how it gives memory back once that is no longer used."""

import ctypes
import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar
from uuid import UUID

from guardband.scenarios.neighbours.reader import CACHE

T = TypeVar("T")

TASKS_KEPT = 8
IDLE_TASK_SECONDS, IDLE_CACHE_SECONDS = 3.0, 600.0
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REUSED_BYTES = 32 * 2**20


class WorkerMemory(Generic[T]):
    """A job may be finished by another worker, or cancelled, so its task is dropped when it has lain unused."""

    def __init__(self) -> None:
        self._tasks: dict[UUID, tuple[T, float]] = {}
        self._lock = threading.Lock()
        self._worked_at: float | None = None
        self._is_tidy = True
        self._libc = ctypes.CDLL(None)

    def task(self, scenario_id: UUID) -> T | None:
        return self._tasks.get(scenario_id, (None,))[0]

    def keep(self, scenario_id: UUID, task: T) -> None:
        self.forget(scenario_id)
        self._tasks = dict([*self._tasks.items(), (scenario_id, (task, time.monotonic()))][-TASKS_KEPT:])

    def forget(self, scenario_id: UUID) -> None:
        self._tasks.pop(scenario_id, None)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Round each step."""
        if self._worked_at is None:
            self._start()
        with self._lock:
            try:
                yield
            finally:
                self._worked_at, self._is_tidy = time.monotonic(), False
                self._tasks = {name: held for name, held in self._tasks.items() if self._worked_at - held[1] < 60}

    def _start(self) -> None:
        self._worked_at = time.monotonic()
        if hasattr(self._libc, "malloc_trim"):  # glibc would ask the kernel for each large array's pages afresh
            self._libc.mallopt(_M_MMAP_THRESHOLD, _REUSED_BYTES)
            self._libc.mallopt(_M_TRIM_THRESHOLD, 2 * _REUSED_BYTES)
        threading.Thread(target=self._tidy_when_idle, name="memory", daemon=True).start()

    def _tidy_when_idle(self) -> None:
        while True:
            time.sleep(1)
            with self._lock:
                idle_seconds = time.monotonic() - (self._worked_at or 0)
                if idle_seconds > IDLE_CACHE_SECONDS and CACHE.characters:
                    CACHE.clear()
                    self._is_tidy = False
                if idle_seconds > IDLE_TASK_SECONDS and not self._is_tidy:
                    self._tasks, self._is_tidy = {}, True
                    gc.collect()
                    if hasattr(self._libc, "malloc_trim"):
                        self._libc.malloc_trim(0)
