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
IDLE_SECONDS, UNUSED_TASK_SECONDS, IDLE_CACHE_SECONDS = 3.0, 60.0, 600.0
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REUSED_BYTES = 32 * 2**20


class WorkerMemory(Generic[T]):
    """A job may be finished by another worker, or cancelled, so its task is dropped when it has lain unused."""

    def __init__(self) -> None:
        self._tasks: dict[UUID, tuple[T, float]] = {}
        self._lock = threading.Lock()  # a worker may have a second thread, beside a long step
        self._steps, self._worked_at, self._is_tidy, self._has_started = 0, time.monotonic(), True, False
        self._libc = ctypes.CDLL(None)

    def task(self, scenario_id: UUID) -> T | None:
        return self._tasks.get(scenario_id, (None,))[0]

    def keep(self, scenario_id: UUID, task: T) -> None:
        with self._lock:
            self._tasks.pop(scenario_id, None)
            self._tasks = dict([*self._tasks.items(), (scenario_id, (task, time.monotonic()))][-TASKS_KEPT:])

    def forget(self, scenario_id: UUID) -> None:
        with self._lock:
            self._tasks.pop(scenario_id, None)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Round each step."""
        with self._lock:
            self._steps += 1
            if not self._has_started:
                self._start()
        try:
            yield
        finally:
            with self._lock:
                self._steps, self._worked_at, self._is_tidy = self._steps - 1, time.monotonic(), False

    def _start(self) -> None:
        self._has_started = True
        if hasattr(self._libc, "malloc_trim"):  # glibc would ask the kernel for each large array's pages afresh
            self._libc.mallopt(_M_MMAP_THRESHOLD, _REUSED_BYTES)
            self._libc.mallopt(_M_TRIM_THRESHOLD, 2 * _REUSED_BYTES)
        threading.Thread(target=self._keep_tidy, name="memory", daemon=True).start()

    def _keep_tidy(self) -> None:
        while True:
            time.sleep(1)
            if self._drop_unused():
                gc.collect()
                if hasattr(self._libc, "malloc_trim"):
                    self._libc.malloc_trim(0)

    def _drop_unused(self) -> bool:
        """Whether the worker has fallen idle with memory to give back."""
        with self._lock:
            now = time.monotonic()
            self._tasks = {name: held for name, held in self._tasks.items() if now - held[1] < UNUSED_TASK_SECONDS}
            idle_seconds = 0 if self._steps else now - self._worked_at
            if idle_seconds > IDLE_CACHE_SECONDS and CACHE.characters:
                CACHE.clear()
            elif idle_seconds <= IDLE_SECONDS or self._is_tidy:
                return False
            self._tasks, self._is_tidy = {}, True
            return True
