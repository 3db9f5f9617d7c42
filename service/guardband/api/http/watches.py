"""One watch on each thing that requests wait for, however many they are, and one look at the database for all."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import psycopg
import sqlalchemy as sa
import structlog
from anyio import CapacityLimiter, to_thread

from guardband.store.database import PROMPT_FAILURE, UNAVAILABLE
from guardband.store.scenarios import FINISHED_CHANNEL

LOOK_EVERY_SECONDS = 0.25

StillOpen = Callable[[sa.Connection, Sequence[Any]], Mapping[Any, Any]]
"""Given ids of one kind, the progress of each that has not finished."""

log = structlog.get_logger()


@dataclass(eq=False)
class Watch:
    subject: Any
    progress: Any = None
    """None until the first look, and once it has finished."""
    has_finished: bool = False
    owner: object = None
    """Who has been found to have the right to wait for it."""
    events: dict[asyncio.Event, bool] = field(default_factory=dict)
    """Each is set at the finish, and those marked True at any progress."""

    def note(self, progress: Any, has_finished: bool) -> None:
        if self.has_finished or (progress == self.progress and not has_finished):
            return
        self.progress, self.has_finished = progress, has_finished
        for event, follows_progress in self.events.items():
            if has_finished or follows_progress:
                event.set()


class Watches:
    def __init__(self) -> None:
        self._watches: dict[str, dict[StillOpen, Watch]] = {}
        self.is_closing = False
        self._impatient: set[asyncio.Event] = set()

    @contextmanager
    def watch(
        self, subject: Any, still_open: StillOpen, event: asyncio.Event, *, follows_progress: bool = False
    ) -> Iterator[Watch]:
        """It knows nothing of organisations: check that the caller may see the subject before waiting."""
        of_subject = self._watches.setdefault(str(subject), {})
        watch = of_subject.setdefault(still_open, Watch(subject))
        watch.events[event] = follows_progress
        if watch.has_finished:
            event.set()
        try:
            yield watch
        finally:
            del watch.events[event]
            if not watch.events:
                del of_subject[still_open]
            if not of_subject:
                del self._watches[str(subject)]

    @contextmanager
    def cut_short_by_closing(self, event: asyncio.Event) -> Iterator[None]:
        self._impatient.add(event)
        if self.is_closing:
            event.set()
        try:
            yield
        finally:
            self._impatient.remove(event)

    def close(self) -> None:
        """Those who wait for a finish get their answers now."""
        self.is_closing = True
        for event in self._impatient:
            event.set()

    async def listen(self, database: sa.Engine) -> None:
        await asyncio.gather(self._hear_announcements(database), self._look_now_and_then(database))

    async def _hear_announcements(self, database: sa.Engine) -> None:
        """A shortcut: PostgreSQL tells the moment that a scenario finishes, on whichever machine."""
        _, arguments = database.dialect.create_connect_args(database.url)
        arguments = PROMPT_FAILURE | {name: value for name, value in arguments.items() if name != "context"}
        while True:
            with suppress(psycopg.Error):
                async with await psycopg.AsyncConnection.connect(autocommit=True, **arguments) as connection:
                    await connection.execute(f"LISTEN {FINISHED_CHANNEL}")
                    async for notice in connection.notifies():
                        for watch in self._watches.get(notice.payload, {}).values():
                            watch.note(None, has_finished=True)
            await asyncio.sleep(1)

    async def _look_now_and_then(self, database: sa.Engine) -> None:
        own_thread = CapacityLimiter(1)
        while True:
            await asyncio.sleep(LOOK_EVERY_SECONDS)
            kinds: defaultdict[StillOpen, list[Watch]] = defaultdict(list)
            for watches in self._watches.values():
                for still_open, watch in watches.items():
                    if not watch.has_finished:
                        kinds[still_open].append(watch)
            for still_open, listed in kinds.items():
                try:
                    found = await to_thread.run_sync(_look, database, still_open, listed, limiter=own_thread)
                except UNAVAILABLE:
                    break
                except Exception:
                    log.exception("watch_failed")
                    continue
                for watch in listed:
                    watch.note(found.get(watch.subject), has_finished=watch.subject not in found)


def _look(database: sa.Engine, still_open: StillOpen, watches: list[Watch]) -> Mapping[Any, Any]:
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        return still_open(connection, [watch.subject for watch in watches])
