"""Store finished scenarios together.

An organisation's audit chain takes one transaction at a time, each waiting for the disk. So whoever gets to write
also writes the records that arrived meanwhile, and under load many share one wait. Alone, nobody waits for company.
"""

import threading
from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from uuid import UUID

import sqlalchemy as sa

from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import ScenarioRecord
from guardband.store.scenarios import insert_scenarios

awaiting_commit: ContextVar[Callable[[], object]] = ContextVar("awaiting_commit", default=lambda: None)
"""Called when a record is handed in, and its thread has nothing left to do but wait."""


@dataclass
class _Group:
    records: list[ScenarioRecord] = field(default_factory=list)
    written: threading.Event = field(default_factory=threading.Event)
    stored_ids: set[UUID] = field(default_factory=set)
    failure: Exception | None = None


class GroupCommit:
    def __init__(self, database: sa.Engine) -> None:
        # One self-committing statement, so that the chain is held for no round trip.
        self._database = database.execution_options(isolation_level="AUTOCOMMIT")
        self._lock = threading.Lock()
        self._gathering: dict[str, _Group] = {}
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def store(self, record: ScenarioRecord) -> bool:
        """Returns once it is committed. False if its idempotency key is taken."""
        awaiting_commit.get()()
        with self._lock:
            group = self._gathering.get(record.organisation)
            is_first = group is None
            if group is None:
                group = self._gathering[record.organisation] = _Group()
            group.records.append(record)
            turn = self._turns[record.organisation]
        if is_first:
            with turn:
                with self._lock:
                    del self._gathering[record.organisation]
                try:
                    group.stored_ids = self._insert(group.records)
                except Exception as error:
                    group.failure = error
                finally:
                    group.written.set()
        group.written.wait()
        if isinstance(group.failure, UNAVAILABLE):
            raise group.failure
        # Any other failure may be one record's fault, and must not fail the rest.
        return record.id in (group.stored_ids if group.failure is None else self._insert([record]))

    def _insert(self, records: list[ScenarioRecord]) -> set[UUID]:
        with self._database.connect() as connection:
            return insert_scenarios(connection, records)
