"""Hold an answer until something finishes, or follow its progress. Meanwhile the request has no turn."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from typing import Any

from anyio import to_thread

from guardband.api.http.context import Context
from guardband.api.http.visit import current_visit
from guardband.api.http.watches import StillOpen


async def until_finished(
    context: Context, subject: Any, still_open: StillOpen, deadline: float, is_open: Callable[[], bool]
) -> None:
    """Or until the deadline. The first waiter asks `is_open`, in a thread. It must raise for a stranger's subject."""
    if deadline <= time.monotonic():
        return
    visit, watches, event = current_visit(), context.watches, asyncio.Event()
    with watches.watch(subject, still_open, event) as watch, watches.cut_short_by_closing(event):
        if watch.owner is None or watch.owner is not visit.share:
            await visit.take_turn(may_refuse=False)
            if not await to_thread.run_sync(is_open):
                return
            watch.owner = visit.share
        if not event.is_set():
            await visit.wait(event, deadline - time.monotonic())
    await visit.take_turn(may_refuse=False)


async def changes_of(context: Context, subject: Any, still_open: StillOpen, progress: Any) -> AsyncIterator[Any]:
    """The progress given, then each later one. It ends, with a turn in hand, when the subject has finished."""
    visit, event = current_visit(), asyncio.Event()
    with context.watches.watch(subject, still_open, event, follows_progress=True) as watch:
        yield (progress := watch.progress or progress)  # so that it never goes back
        while not watch.has_finished:
            await visit.wait(event, None)
            if watch.progress not in (None, progress):
                yield (progress := watch.progress)
    await visit.take_turn(may_refuse=False)
