"""The one task, a wake-up, and the relief of those who would wait behind a long piece of work."""

import threading

from guardband.jobs.backend import Backend
from guardband.jobs.broker import WAKE_TASK
from guardband.jobs.turns import Turns
from guardband.upkeep import QUEUES

RELIEVE_EVERY_SECONDS = 0.25
LONG_PIECE_SECONDS = 0.75
HANDING_BACK_SECONDS = 5


class Tasks:
    def __init__(self, backend: Backend) -> None:
        self._turns, self._relief = Turns(backend, QUEUES), Turns(backend, QUEUES)
        self._relieving = threading.Lock()

        @backend.broker.celery.task(name=WAKE_TASK)
        def wake(*_ids_from_an_earlier_release: object) -> None:
            self._turns.work_while_any_waits()

    def relieve(self, _backend: Backend) -> None:
        """An import or a plain study cannot be interrupted. So beside it, serve organisations that have no worker."""
        with self._relieving:
            while self._is_held_up() and self._relief.take_one(only_unserved=True):
                pass

    def finish(self) -> None:
        """Once the process has been asked to stop."""
        self._relieving.acquire(timeout=HANDING_BACK_SECONDS)

    def _is_held_up(self) -> bool:
        return (lease := self._turns.lease) is not None and lease.seconds_held > LONG_PIECE_SECONDS
