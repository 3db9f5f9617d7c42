"""A worker's sign of life, given only while it really takes work."""

import os
from typing import Any

import structlog
from celery import signals

from guardband.jobs.backend import Backend

LOOK_EVERY_SECONDS = 2.0
IDLE_LOOKS_ALLOWED = 5

log = structlog.get_logger()


class Watchdog:
    """After a long outage of the broker, Celery waits up to half a minute between attempts to reconnect.

    A worker that stays idle while the queue holds work ends instead, and its supervisor starts a fresh one.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._is_busy = False
        self._idle_looks = 0
        signals.task_prerun.connect(self._task_began, weak=False)
        signals.task_postrun.connect(self._task_ended, weak=False)

    def _task_began(self, **_: Any) -> None:
        self._is_busy, self._idle_looks = True, 0

    def _task_ended(self, **_: Any) -> None:
        self._is_busy = False

    def look(self, backend: Backend) -> None:
        is_neglecting = not self._is_busy and bool(backend.broker.queue_length())
        self._idle_looks = self._idle_looks + 1 if is_neglecting else 0
        if self._idle_looks > IDLE_LOOKS_ALLOWED:
            log.warning("worker_stalled")
            os._exit(75)
        backend.broker.note_worker(self._name)
