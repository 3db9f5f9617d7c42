"""Wake again whatever has no live lease, so that losing a worker or the broker's contents loses nothing."""

from collections.abc import Sequence

import structlog

from guardband.jobs.backend import Backend
from guardband.jobs.runner import Queue

STALE_SECONDS = 3.0

log = structlog.get_logger()


def sweep(backend: Backend, queues: Sequence[type[Queue]]) -> None:
    if (queued := backend.broker.queue_length()) is None:
        return
    with backend.database.begin() as connection:
        # A long wait is no fault while the broker holds a wake-up for everything that waits.
        is_short = queued < sum(queue.leases.count_waiting(connection) for queue in queues)
        stale_seconds = STALE_SECONDS if is_short else None
        stalled = [
            (key, queue.task) for queue in queues for key in queue.leases.take_stalled(connection, stale_seconds)
        ]
    for key, task in sorted(stalled):  # ids rise with time
        backend.broker.wake(task, key)
    if stalled:
        log.info("work_woken_again", count=len(stalled))
