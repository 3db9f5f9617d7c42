"""Queries on reservations. Each write adds its audit event, and its webhooks' messages."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal, TypeAlias, cast
from uuid import UUID

import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.core.paths import public_path
from guardband.store.audit import AuditedRecords, Caller, record_event
from guardband.store.register.register_tables import assignments
from guardband.store.scenario_record import Json, format_moment
from guardband.store.webhooks import EventType, queue_event

SUBJECT_TYPE = "assignment"
AssignmentStatus: TypeAlias = Literal["reserved", "confirmed", "released", "expired"]

_column = assignments.c
_IS_RESERVED = _column.status == sa.literal("reserved", literal_execute=True)  # spelt out for the partial index


@dataclass(frozen=True, kw_only=True)
class AssignmentRecord:
    id: UUID
    organisation: str
    status: AssignmentStatus
    """Never stored as `expired`: that follows from the clock."""
    scenario_id: UUID
    reference: str | None
    idempotency_key: str | None
    request_sha256: str
    grants: list[Json]
    footprints: list[list[float]]
    """One for each grant."""
    checked_revision: int
    confirmed_revision: int | None = None
    created_at: datetime
    expires_at: datetime
    settled_at: datetime | None = None

    def status_at(self, moment: datetime) -> AssignmentStatus:
        return "expired" if self.status == "reserved" and self.expires_at <= moment else self.status

    def digest(self) -> str:
        footprints = [[value.hex() for value in footprint] for footprint in self.footprints]  # some are infinite
        values = vars(self) | {"id": str(self.id), "scenario_id": str(self.scenario_id), "footprints": footprints}
        return sha256_of(
            {name: format_moment(value) if isinstance(value, datetime) else value for name, value in values.items()}
        )


_RECORD = _column[tuple(field.name for field in fields(AssignmentRecord))]


def database_time(connection: sa.Connection) -> datetime:
    """The one clock by which reservations expire, whichever machine asks."""
    moment: datetime = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return moment


def insert_assignment(connection: sa.Connection, caller: Caller, record: AssignmentRecord) -> None:
    connection.execute(assignments.insert(), vars(record))
    _record_event(connection, caller, record)


def settle_assignment(connection: sa.Connection, caller: Caller, record: AssignmentRecord) -> None:
    outcome = {name: getattr(record, name) for name in ("status", "confirmed_revision", "settled_at")}
    connection.execute(assignments.update().where(_column.id == record.id).values(outcome))
    _record_event(connection, caller, record)


def announce_expiries(connection: sa.Connection, limit: int) -> int:
    """Once for each, whichever process asks. One that is being settled is locked, and is left for the next time."""
    due = sa.select(_column.id).where(_IS_RESERVED, ~_column.expiry_announced, _column.expires_at <= sa.func.now())
    taken = due.order_by(_column.expires_at).limit(limit).with_for_update(skip_locked=True).cte()
    marking = assignments.update().where(_column.id == taken.c.id).values(expiry_announced=True)
    records = list(_select(connection, marking.returning(*_RECORD)))
    for record in records:
        _announce(connection, record, "expired", record.expires_at)
    return len(records)


def _announce(connection: sa.Connection, record: AssignmentRecord, status: AssignmentStatus, moment: datetime) -> None:
    told = {name: getattr(record, name) for name in ("id", "reference", "scenario_id", "confirmed_revision")} | {
        "status": status,
        "expires_at": format_moment(record.expires_at),
        "station_ids": [grant["station"]["id"] for grant in record.grants],
        "links": {"self": public_path(f"/v1/assignments/{record.id}")},
    }
    queue_event(connection, record.organisation, cast(EventType, f"assignment.{status}"), told, moment)


def _record_event(connection: sa.Connection, caller: Caller, record: AssignmentRecord) -> None:
    _announce(connection, record, record.status, record.settled_at or record.created_at)
    record_event(
        connection,
        caller,
        f"assignment.{record.status}",
        subject_type=SUBJECT_TYPE,
        subject_id=str(record.id),
        subject_sha256=record.digest(),
        details={"scenario_id": str(record.scenario_id)},
    )


def _select(connection: sa.Connection, query: sa.Executable) -> Iterator[AssignmentRecord]:
    return (AssignmentRecord(**row._asdict()) for row in connection.execute(query))


def _of(organisation: str) -> sa.Select[Any]:
    return sa.select(*_RECORD).where(_column.organisation == organisation)


def find_assignment(
    connection: sa.Connection, organisation: str, assignment_id: UUID, *, to_settle: bool = False
) -> AssignmentRecord | None:
    """`to_settle` locks it. Read the clock afterwards, and it is never both announced as expired and settled."""
    query = _of(organisation).where(_column.id == assignment_id)
    return next(_select(connection, query.with_for_update() if to_settle else query), None)


def find_by_idempotency_key(connection: sa.Connection, organisation: str, key: str) -> AssignmentRecord | None:
    return next(_select(connection, _of(organisation).where(_column.idempotency_key == key)), None)


def live_assignments(connection: sa.Connection, organisation: str) -> list[AssignmentRecord]:
    query = _of(organisation).where(_IS_RESERVED, _column.expires_at > database_time(connection))
    return list(_select(connection, query.order_by(_column.id)))


def search_assignments(
    connection: sa.Connection,
    organisation: str,
    moment: datetime,
    *,
    status: AssignmentStatus | None,
    reference: str | None,
    older_than: tuple[datetime, UUID] | None,
    limit: int,
) -> list[AssignmentRecord]:
    """Newest first."""
    query = _of(organisation)
    if status in ("reserved", "expired"):
        is_live = _column.expires_at > moment
        query = query.where(_IS_RESERVED, is_live if status == "reserved" else ~is_live)
    elif status is not None:
        query = query.where(_column.status == status)
    if reference is not None:
        query = query.where(_column.reference == reference)
    if older_than is not None:
        query = query.where(sa.tuple_(_column.created_at, _column.id) < older_than)
    return list(_select(connection, query.order_by(_column.created_at.desc(), _column.id.desc()).limit(limit)))


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    for record in _select(connection, _of(organisation).execution_options(yield_per=100)):
        try:
            yield str(record.id), record.digest()
        except (ValueError, TypeError, AttributeError):  # altered into something that we could never have stored
            yield str(record.id), "unreadable"


AUDITED = AuditedRecords(SUBJECT_TYPE, _stored_digests)
