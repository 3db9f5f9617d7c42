"""Store finished scenarios together.

An organisation's audit chain takes one transaction at a time, each waiting for the disk. So the records that arrive
during one commit share the next. Turns let short studies through only two at a time, which alone would keep the groups
that small, so a group also waits a moment for those that stand in line. Alone, nobody waits for company.
"""

import asyncio
from collections import defaultdict
from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass, field
from uuid import UUID

import sqlalchemy as sa
from anyio import to_thread

from guardband.api.http.shares import COMMITTING_AT_ONCE
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import ScenarioRecord
from guardband.store.scenarios import insert_scenarios

GATHERING_SECONDS = 0.02


@dataclass
class _Group:
    records: list[ScenarioRecord] = field(default_factory=list)
    gathered: asyncio.Event = field(default_factory=asyncio.Event)
    written: asyncio.Task[dict[UUID, bool | Exception]] = field(init=False)


class GroupCommit:
    """Groups gather on the event loop, so that no thread is kept to wait for the disk."""

    def __init__(self, database: sa.Engine) -> None:
        # One self-committing statement, so that the chain is held for no round trip.
        self._database = database.execution_options(isolation_level="AUTOCOMMIT")
        self._gathering: dict[str, _Group] = {}
        self._chains: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def store(self, record: ScenarioRecord, *, expects_company: bool) -> bool:
        """Returns once it is committed. False if its idempotency key is taken."""
        if (group := self._gathering.get(record.organisation)) is None:
            group = self._gathering[record.organisation] = _Group()
            group.written = asyncio.create_task(self._write(record.organisation, group), context=Context())
        group.records.append(record)
        if not expects_company or len(group.records) >= COMMITTING_AT_ONCE:
            group.gathered.set()
        if isinstance(outcome := (await asyncio.shield(group.written))[record.id], Exception):
            raise outcome
        return outcome

    def store_alone(self, record: ScenarioRecord) -> bool:
        """As `store`, but in the caller's thread."""
        if isinstance(outcome := self._insert([record])[record.id], Exception):
            raise outcome
        return outcome

    async def _write(self, organisation: str, group: _Group) -> dict[UUID, bool | Exception]:
        with suppress(TimeoutError):
            async with asyncio.timeout(GATHERING_SECONDS):
                await group.gathered.wait()
        async with self._chains[organisation]:
            del self._gathering[organisation]
            return await to_thread.run_sync(self._insert, group.records)

    def _insert(self, records: list[ScenarioRecord]) -> dict[UUID, bool | Exception]:
        try:
            with self._database.connect() as connection:
                stored = insert_scenarios(connection, records)
        except Exception as error:
            if isinstance(error, UNAVAILABLE) or len(records) == 1:
                return {record.id: error for record in records}
            # It may be one record's fault, and must not fail the rest.
            return {record.id: self._insert([record])[record.id] for record in records}
        return {record.id: record.id in stored for record in records}
