"""For routes that still look at the database themselves while they wait. Prefer `waiting.until_finished`."""

import asyncio

from guardband.api.http.visit import current_visit


async def pause(watcher: asyncio.Event, seconds: float) -> None:
    await (visit := current_visit()).wait(watcher, seconds)
    await visit.take_turn(may_refuse=False)
