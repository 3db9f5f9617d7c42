"""Background chores. Every API and worker process runs them all, so each must be safe to run side by side."""

import gc
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import structlog

from guardband.batches.execution import BatchQueue
from guardband.jobs.backend import Backend
from guardband.jobs.runner import Queue
from guardband.jobs.sweeper import sweep
from guardband.register.import_execution import ImportQueue
from guardband.register.reserving import announce_expiries
from guardband.scenarios.execution import StepQueue
from guardband.store.database import UNAVAILABLE
from guardband.webhooks.delivery import deliver_webhooks

Chore = Callable[[Backend], None]

QUEUES: tuple[type[Queue], ...] = (StepQueue, ImportQueue, BatchQueue)

log = structlog.get_logger()


def sweep_queues(backend: Backend) -> None:
    sweep(backend, QUEUES)


SECONDS_BETWEEN_RUNS: dict[Chore, float] = {sweep_queues: 2.0, deliver_webhooks: 0.5, announce_expiries: 1.0}


def settle_memory() -> None:
    """Once started. Left alone, the cycle collector takes as long over a large request as its calculation does."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


@contextmanager
def upkeep(backend: Backend, own_chores: Mapping[Chore, float] | None = None) -> Iterator[None]:
    stopping = threading.Event()

    def repeat(chore: Chore, seconds: float) -> None:
        was_down = False
        while not stopping.wait(seconds):
            try:
                chore(backend)
                was_down = False
            except UNAVAILABLE as error:
                if not was_down:
                    log.warning("database_unavailable", chore=chore.__name__, cause=str(error))
                was_down = True
            except Exception:
                log.exception("chore_failed", chore=chore.__name__)

    for chore, seconds in {**SECONDS_BETWEEN_RUNS, **(own_chores or {})}.items():
        threading.Thread(target=repeat, args=(chore, seconds), name=chore.__name__, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
