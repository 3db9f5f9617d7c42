"""Free lapsed leases and wake a worker for what waits, so that a lost worker or wake-up loses nothing."""

from collections.abc import Sequence

import structlog

from guardband.jobs.backend import Backend
from guardband.jobs.runner import Queue

log = structlog.get_logger()


def sweep(backend: Backend, queues: Sequence[type[Queue]]) -> None:
    with backend.database.begin() as connection:
        freed = sum(queue.leases.free_lapsed(connection) for queue in queues)
        has_waiting = any(queue.leases.has_waiting(connection) for queue in queues)
    if has_waiting:
        backend.broker.wake()
    if freed:
        log.info("work_woken_again", count=freed)
