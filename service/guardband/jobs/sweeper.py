"""Wake again whatever has no live lease, so that losing a worker or the broker's contents loses nothing."""

import structlog

from guardband.jobs.backend import Backend
from guardband.store import jobs

STALE_SECONDS = 3.0

log = structlog.get_logger()


def sweep(backend: Backend) -> None:
    if (queued := backend.broker.queue_length()) is None:
        return
    with backend.database.begin() as connection:
        # A long wait is no fault while the queue holds a wake-up for every waiting step.
        is_short = queued < jobs.count_waiting_steps(connection)
        steps = jobs.take_abandoned_steps(connection)
        steps += jobs.take_stale_steps(connection, STALE_SECONDS) if is_short else []
    for step in sorted(steps):  # ids rise with time
        backend.broker.wake(step)
    if steps:
        log.info("steps_woken_again", count=len(steps))
