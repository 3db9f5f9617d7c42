"""What workers read and write as they go through a batch. To change any of it, lock the batch first.

A stripe is every nth item of a batch. One worker at a time holds it, so a batch can use as many as it has stripes.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from functools import reduce
from operator import add
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from guardband.store.batches.records import BatchRecord
from guardband.store.batches.tables import batches, claims, inputs, items, stripes
from guardband.store.leases import NOW, Key, Leases
from guardband.store.scenario_record import Json
from guardband.store.tables import archived_data, jobs, scenarios

LEASES = Leases(stripes, is_due=~sa.exists().where(jobs.c.scenario_id == stripes.c.waits_for))


@dataclass(frozen=True)
class Stripe:
    batch_id: UUID
    number: int
    request_id: str
    stride: int
    next_index: int
    waits_for: UUID | None
    """The scenario of the item before, which is a job of its own."""
    singly_until: int
    """Items before this one are committed one by one, to find which of them broke a turn."""

    @property
    def key(self) -> Key:
        return self.batch_id, self.number


class ItemEnding(NamedTuple):
    position: int
    scenario_id: UUID | None = None
    error: Json | None = None
    recommended_mhz: float | None = None
    holds_place: bool | None = None
    conflicts_with: list[int] | None = None


class Claim(NamedTuple):
    """A licence that an item has applied for, which later items must allow for."""

    position: int
    licence_id: str
    document: str
    bounds: list[float]


def add_stripes(connection: sa.Connection, batch: BatchRecord, request_id: str, count: int) -> None:
    common = {"batch_id": batch.id, "organisation": batch.organisation, "request_id": request_id, "stride": count}
    connection.execute(stripes.insert(), [common | {"number": each, "next_index": each} for each in range(count)])


def count_open_batches(connection: sa.Connection, organisation: str) -> int:
    counting = sa.select(sa.func.count(stripes.c.batch_id.distinct())).where(stripes.c.organisation == organisation)
    return connection.execute(counting).scalar_one()


def read_stripes(connection: sa.Connection, batch_id: UUID) -> dict[int, Stripe]:
    query = sa.select(*(stripes.c[field.name] for field in fields(Stripe))).where(stripes.c.batch_id == batch_id)
    return {row.number: Stripe(*row) for row in connection.execute(query)}


def requeue_stripe(connection: sa.Connection, stripe: Stripe) -> None:
    """At the back of its organisation's queue, with no attempt against it."""
    free = {"holder": None, "leased_until": None, "attempts": 0, "woken_at": NOW}
    moved = {name: vars(stripe)[name] for name in ("next_index", "waits_for", "singly_until")}
    connection.execute(stripes.update().where(LEASES.is_row(stripe.key)).values(free | moved))


def drop_stripe(connection: sa.Connection, stripe: Stripe) -> None:
    connection.execute(stripes.delete().where(LEASES.is_row(stripe.key)))


def drop_work(connection: sa.Connection, batch_id: UUID) -> None:
    for table in (stripes, inputs):
        connection.execute(table.delete().where(table.c.batch_id == batch_id))


_NEXT_INPUTS = """
    SELECT index, sent FROM (
        SELECT index, sent, sum(length(sent)) OVER (ORDER BY index) - length(sent) AS before
        FROM batch_inputs WHERE batch_id = %s AND index = ANY (%s)
    ) AS sized WHERE before < %s ORDER BY index"""


def read_inputs(connection: sa.Connection, stripe: Stripe, count: int, most_bytes: int) -> list[tuple[int, bytes]]:
    """The stripe's next items, up to the first that brings them over `most_bytes`."""
    wanted = [stripe.next_index + step * stripe.stride for step in range(count)]
    return [tuple(row) for row in connection.exec_driver_sql(_NEXT_INPUTS, (stripe.batch_id, wanted, most_bytes))]


_END_ITEMS = """
    WITH dropped AS (DELETE FROM batch_inputs WHERE batch_id = %(id)s AND index = ANY (%(indices)s))
    UPDATE batch_items SET (scenario_id, error, recommended_mhz, holds_place, conflicts_with) = (
        SELECT scenario_id, error, recommended_mhz, holds_place, conflicts_with
        FROM json_populate_record(NULL::batch_items, ending)
    ) FROM unnest(%(indices)s::int[], %(endings)s::json[]) AS given (place, ending)
    WHERE batch_id = %(id)s AND index = ANY (%(indices)s) AND index = place"""


def end_items(connection: sa.Connection, batch_id: UUID, endings: Sequence[ItemEnding]) -> None:
    """Before their scenarios are stored, which are then not announced one by one."""
    indices, documents = [each.position for each in endings], [to_json(each._asdict()).decode() for each in endings]
    connection.exec_driver_sql(_END_ITEMS, {"id": batch_id, "indices": indices, "endings": documents})


def add_claims(connection: sa.Connection, batch_id: UUID, added: Sequence[Claim]) -> None:
    if added:
        rows = [dict(zip(claims.c.keys(), (batch_id, *claim), strict=True)) for claim in added]
        connection.execute(claims.insert(), rows)


def read_claims(connection: sa.Connection, batch_id: UUID, first: int, end: int) -> list[Claim]:
    """Of the items from `first` to before `end`."""
    query = sa.select(*list(claims.c)[1:]).where(claims.c.batch_id == batch_id, claims.c.index.between(first, end - 1))
    return list(map(Claim._make, connection.execute(query.order_by(claims.c.index, claims.c.licence_id))))


def read_claimed(connection: sa.Connection, organisation: str, batch_id: str, ids: Collection[str]) -> list[Json]:
    """The licences of those ids, for the replay of a scenario that had them as neighbours."""
    is_wanted = claims.c.licence_id == sa.any_(sa.literal(list(ids), sa.ARRAY(sa.Text)))
    own = (batches.c.id == UUID(batch_id)) & (batches.c.organisation == organisation)
    return list(map(from_json, connection.scalars(sa.select(claims.c.document).join(batches).where(own, is_wanted))))


def read_refused(connection: sa.Connection, batch_id: UUID, first: int, end: int) -> list[int]:
    query = sa.select(items.c.index).where(items.c.batch_id == batch_id, items.c.index.between(first, end - 1))
    return list(connection.scalars(query.where(items.c.error.is_not(None)).order_by(items.c.index)))


def stored_bytes(connection: sa.Connection, scenario_ids: Sequence[UUID], archived: Sequence[str] = ()) -> int:
    """What the documents of those scenarios and those archived files take on disk, compressed."""
    documents = (column for column in scenarios.c if isinstance(column.type, sa.JSON))
    sizes = reduce(add, (sa.func.coalesce(sa.func.sum(sa.func.pg_column_size(each)), 0) for each in documents))
    queries = [sa.select(sizes).where(scenarios.c.id == sa.any_(sa.literal(list(scenario_ids), sa.ARRAY(sa.Uuid))))]
    if archived:
        size = sa.func.sum(sa.func.pg_column_size(archived_data.c.content))
        queries.append(sa.select(size).where(archived_data.c.sha256.in_(archived)))
    return sum(connection.scalar(query) or 0 for query in queries)


def seconds_taken(connection: sa.Connection, scenario_id: UUID) -> float:
    taken = sa.select(scenarios.c.finished_at - scenarios.c.started_at).where(scenarios.c.id == scenario_id)
    return 0.0 if (interval := connection.scalar(taken)) is None else float(interval.total_seconds())
