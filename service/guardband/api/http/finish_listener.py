"""Hear from PostgreSQL the moment that a scenario finishes, on whichever machine."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import psycopg
import sqlalchemy as sa

from guardband.store.database import PROMPT_FAILURE
from guardband.store.scenarios import FINISHED_CHANNEL


class Finishes:
    """Only a shortcut: whoever waits also looks at the database now and then."""

    def __init__(self) -> None:
        self._watchers: dict[str, set[asyncio.Event]] = {}
        self.is_closing = False

    async def listen(self, database: sa.Engine) -> None:
        _, arguments = database.dialect.create_connect_args(database.url)
        arguments = PROMPT_FAILURE | {name: value for name, value in arguments.items() if name != "context"}
        while True:
            with suppress(psycopg.Error):
                async with await psycopg.AsyncConnection.connect(autocommit=True, **arguments) as connection:
                    await connection.execute(f"LISTEN {FINISHED_CHANNEL}")
                    async for notice in connection.notifies():
                        for watcher in self._watchers.get(notice.payload, ()):
                            watcher.set()
            await asyncio.sleep(1)

    @contextmanager
    def watching(self, scenario_id: UUID) -> Iterator[asyncio.Event]:
        watchers = self._watchers.setdefault(key := str(scenario_id), set())
        watchers.add(watcher := asyncio.Event())
        try:
            yield watcher
        finally:
            watchers.remove(watcher)
            if not watchers:
                del self._watchers[key]


async def pause(watcher: asyncio.Event, seconds: float) -> bool:
    """True if the watcher cut it short."""
    with suppress(TimeoutError):
        await asyncio.wait_for(watcher.wait(), seconds)
    was_set = watcher.is_set()
    watcher.clear()
    return was_set
