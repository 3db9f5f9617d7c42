"""Queries on batches and their items. Accepting and finishing a batch each add an audit event."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.core.canonical import sha256_of
from guardband.store.audit import AuditedRecords, Caller, record_event
from guardband.store.batches.tables import batches, claims, inputs, items
from guardband.store.database import is_among
from guardband.store.scenario_record import OPEN_STATUSES, Json, Status
from guardband.store.scenarios import FINISHED_CHANNEL
from guardband.store.tables import scenarios
from guardband.store.uploaded.uploads import digest_of, newest_first

SUBJECT_TYPE = "batch"
_ENDING = ("status", "started_at", "finished_at", "counts", "error", "work_seconds", "stored_bytes")


@dataclass(frozen=True, kw_only=True)
class BatchRecord:
    id: UUID
    organisation: str
    status: Status = "queued"
    reference: str | None
    first_come_first_served: bool
    item_count: int
    submitted_by: str
    idempotency_key: str | None
    request_sha256: str
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    counts: Json | None = None
    """Once it has finished."""
    error: Json | None = None
    work_seconds: float = 0.0
    stored_bytes: int = 0

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES


class SentItem(NamedTuple):
    """One item's JSON as it arrived, and as much as a glance shows of it."""

    kind: str | None
    reference: str | None
    sent: bytes


_ADD_ITEMS = """
    WITH given AS (
        SELECT %(id)s AS batch_id, number - 1 AS index, kind, reference, sent
        FROM unnest(%(kinds)s::text[], %(references)s::text[], %(sent)b::bytea[])
            WITH ORDINALITY AS each (kind, reference, sent, number)
    ), waiting AS (
        INSERT INTO batch_inputs SELECT batch_id, index, sent FROM given
    )
    INSERT INTO batch_items (batch_id, index, kind, reference, sent_sha256)
    SELECT batch_id, index, kind, reference, encode(sha256(sent), 'hex') FROM given"""


def insert_batch(connection: sa.Connection, batch: BatchRecord, sent: Sequence[SentItem]) -> bool:
    """False if its idempotency key is taken. Follow it with `log_batch`."""
    adding = postgresql.insert(batches).on_conflict_do_nothing().returning(batches.c.id)
    if connection.execute(adding, vars(batch)).first() is None:
        return False
    columns = dict(zip(("kinds", "references", "sent"), map(list, zip(*sent, strict=True)), strict=True))
    connection.exec_driver_sql(_ADD_ITEMS, {"id": batch.id, **columns})
    return True


def log_batch(connection: sa.Connection, batch: BatchRecord, actor: str) -> None:
    record_event(
        connection,
        Caller(batch.organisation, actor),
        f"batch.{batch.status}",
        subject_type=SUBJECT_TYPE,
        subject_id=str(batch.id),
        subject_sha256=_digest(connection, batch),
        details={"item_count": batch.item_count, "request_sha256": batch.request_sha256},
    )


def update_batch(connection: sa.Connection, batch: BatchRecord) -> None:
    """The caller has locked it."""
    connection.execute(batches.update().where(batches.c.id == batch.id), {name: vars(batch)[name] for name in _ENDING})
    if not batch.is_open:
        connection.execute(sa.select(sa.func.pg_notify(FINISHED_CHANNEL, str(batch.id))))


def _select(connection: sa.Connection, query: sa.Select[Any]) -> Iterator[BatchRecord]:
    return (BatchRecord(**row._asdict()) for row in connection.execute(query))


def _of(organisation: str) -> sa.Select[Any]:
    return batches.select().where(batches.c.organisation == organisation)


def find_batch(connection: sa.Connection, organisation: str, batch_id: UUID) -> BatchRecord | None:
    return next(_select(connection, _of(organisation).where(batches.c.id == batch_id)), None)


def lock_batch(connection: sa.Connection, batch_id: UUID) -> BatchRecord:
    """First of all the locks that a change to a batch takes: before its stripes, its jobs and the audit chain."""
    return next(_select(connection, batches.select().where(batches.c.id == batch_id).with_for_update(key_share=True)))


def find_by_idempotency_key(connection: sa.Connection, organisation: str, key: str) -> BatchRecord | None:
    return next(_select(connection, _of(organisation).where(batches.c.idempotency_key == key)), None)


def open_batches(connection: sa.Connection, batch_ids: Sequence[UUID]) -> dict[UUID, Status]:
    """Of those that have not finished, whatever their organisations."""
    query = sa.select(batches.c.id, batches.c.status).where(is_among(batches.c.id, batch_ids))
    return {row.id: row.status for row in connection.execute(query.where(batches.c.finished_at.is_(None)))}


def search_batches(
    connection: sa.Connection, organisation: str, older_than: tuple[datetime, UUID] | None, limit: int, **equal: object
) -> list[BatchRecord]:
    """Newest first."""
    query = batches.select().filter_by(**{name: value for name, value in equal.items() if value is not None})
    return list(_select(connection, newest_first(query, batches, organisation, older_than, limit)))


IN_THE_RESULT = 0.0
"""The `recommended_mhz` of an item that became a job. An item is written once, before that job has a result."""
_RECOMMENDED_MHZ = sa.case(
    (items.c.recommended_mhz == IN_THE_RESULT, scenarios.c.result["recommended_mhz"].as_float()),
    else_=items.c.recommended_mhz,
)


def _with_scenarios(batch: BatchRecord, *names: str) -> sa.Subquery:
    """The items, with those columns of their scenarios. An item that has none takes its status from the batch."""
    # The limit pins the plan to one look-up for each item, whatever the statistics say.
    own = sa.select(*scenarios.c["status", "error", *names], _RECOMMENDED_MHZ.label("recommended_mhz"))
    scenario = own.where(scenarios.c.id == items.c.scenario_id).correlate(items).limit(1).lateral()
    unstudied = sa.case((items.c.error.is_not(None), "failed"), else_="queued" if batch.is_open else "cancelled")
    query = sa.select(
        *items.c["index", "kind", "reference", "scenario_id", "holds_place", "conflicts_with"],
        sa.func.coalesce(scenario.c.status, unstudied).label("status"),
        sa.func.coalesce(scenario.c.error, items.c.error).label("error"),
        *scenario.c["recommended_mhz", *names],
    )
    return query.select_from(items.outerjoin(scenario, sa.true())).where(items.c.batch_id == batch.id).subquery()


def read_items(connection: sa.Connection, batch: BatchRecord, first: int, limit: int, **equal: object) -> list[Json]:
    """In order, from that index on."""
    found = _with_scenarios(batch, "outcome", "margin_db", "verdict", "warnings")
    query = sa.select(found).filter_by(**{name: value for name, value in equal.items() if value is not None})
    query = query.where(found.c.index >= first).order_by(found.c.index).limit(limit)
    return [row._asdict() for row in connection.execute(query)]


def count_items(connection: sa.Connection, batch: BatchRecord) -> list[tuple[Status, str | None, int]]:
    """By status and outcome."""
    sorts = _with_scenarios(batch, "outcome").c["status", "outcome"]
    return [tuple(row) for row in connection.execute(sa.select(*sorts, sa.func.count()).group_by(*sorts))]


def _digest(connection: sa.Connection, batch: BatchRecord) -> str:
    """Progress is no event, so an open batch hashes as it did when queued: with the inputs that still wait."""
    columns: list[Any] = list(items.c["index", "kind", "reference"])
    claimed = []
    if batch.is_open:
        fresh = sa.select(sa.func.encode(sa.func.sha256(inputs.c.sent), "hex"))
        fresh = fresh.where(inputs.c.batch_id == items.c.batch_id, inputs.c.index == items.c.index)
        columns.append(sa.func.coalesce(fresh.scalar_subquery(), items.c.sent_sha256))
        batch = replace(batch, status="queued", started_at=None, work_seconds=0.0, stored_bytes=0)
    else:
        columns += items.c["sent_sha256", "error", "recommended_mhz", "holds_place", "conflicts_with"]
        columns.append(sa.cast(items.c.scenario_id, sa.Text))
        hashed = sa.func.encode(sa.func.sha256(sa.func.convert_to(claims.c.document, "UTF8")), "hex")
        query = sa.select(claims.c.index, claims.c.licence_id, hashed).where(claims.c.batch_id == batch.id)
        claimed = sorted(map(list, connection.execute(query)))
    rows = connection.execute(sa.select(*columns).where(items.c.batch_id == batch.id).order_by(items.c.index))
    return digest_of(vars(batch) | {"items": sha256_of(list(map(list, rows))), "claims": sha256_of(claimed)})


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    for batch in _select(connection, _of(organisation).execution_options(yield_per=100)):
        try:
            yield str(batch.id), _digest(connection, batch)
        except ValueError:  # tampered with until it has no canonical form
            yield str(batch.id), "unreadable"


AUDITED = AuditedRecords(SUBJECT_TYPE, _stored_digests)
