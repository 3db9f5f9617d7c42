"""While work runs: keep its lease, report its progress, and stop it when it is no longer wanted."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from guardband.core.notices import following_progress
from guardband.jobs.errors import JobFailedError
from guardband.store.database import UNAVAILABLE

BEAT_SECONDS = 0.4
GRACE_SECONDS = 15.0

log = structlog.get_logger()
shutting_down = threading.Event()
"""Set when this process has been asked to stop."""


class WorkWithdrawn(BaseException):
    """The job was cancelled, or the work is in other hands. Not an `Exception`, so that no calculation catches it."""


class WorkHandedBack(BaseException):
    """This worker is stopping."""


@contextmanager
def heartbeat(renew: Callable[[float | None], bool], seconds_left: float, limit_seconds: float) -> Iterator[None]:
    """Call `renew` with the latest progress until it answers False; then raise at the next `checkpoint`.

    A calculation that reaches no checkpoint within the grace ends the process, which its supervisor starts again.
    """
    ended = threading.Event()
    deadline = time.monotonic() + seconds_left
    fraction: float | None = None
    is_withdrawn = False

    def at_checkpoint(fraction_done: float | None) -> None:
        nonlocal fraction
        fraction = fraction if fraction_done is None else fraction_done
        if is_withdrawn:
            raise WorkWithdrawn
        if shutting_down.is_set():
            raise WorkHandedBack
        if time.monotonic() > deadline:
            message = f"The calculation passed the limit of {limit_seconds:g} seconds of worker time."
            raise JobFailedError("run_time_exceeded", message)

    def beat() -> None:
        nonlocal is_withdrawn
        while not is_withdrawn and time.monotonic() <= deadline:
            if ended.wait(BEAT_SECONDS):
                return
            try:
                is_withdrawn = not renew(fraction)
            except UNAVAILABLE:
                log.warning("lease_not_renewed")
        if not ended.wait(GRACE_SECONDS):
            log.error("calculation_would_not_stop")
            os._exit(70)

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        with following_progress(at_checkpoint):
            at_checkpoint(None)
            yield
    finally:
        ended.set()
