"""Queries on scenarios. Each write adds its audit event."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.core.canonical import canonical_json
from guardband.store.audit import AuditedRecords
from guardband.store.scenario_record import HASHED_DOCUMENTS, OPEN_STATUSES, Json, ScenarioRecord, Status
from guardband.store.tables import audit_events, jobs, scenarios

FINISHED_CHANNEL = "guardband_finished"
SUBJECT_TYPE = "scenario"
_OUTCOME_COLUMNS = ("status", "result", "warnings", "error", "comparison", "provenance", "started_at", "finished_at")
_SUMMARY_COLUMNS = ("id", "kind", "status", "reference", "replay_of", "created_at", "started_at", "finished_at")


def _with_event(write: Any) -> sa.Insert:
    """One statement, so that it is atomic in one round trip. No event is added if nothing was written."""
    written = write.returning(scenarios.c.id, scenarios.c.organisation).cte("written")
    given = ("actor", "action", "subject_type", "subject_sha256", "details")
    event = sa.select(
        written.c.organisation,
        sa.cast(written.c.id, sa.Text),
        *(sa.bindparam(f"event_{name}", type_=sa.Text) for name in given),
    )
    added = audit_events.insert().from_select(["organisation", "subject_id", *given], event)
    return added.returning(audit_events.c.sequence)


def _given(names: Sequence[str]) -> dict[str, Any]:
    return {name: sa.bindparam(f"new_{name}", type_=scenarios.c[name].type) for name in names}


_INSERT = _with_event(postgresql.insert(scenarios).values(_given(scenarios.c.keys())).on_conflict_do_nothing())
_FINISH = _with_event(
    scenarios.update()
    .where(scenarios.c.id == sa.bindparam("new_id"), scenarios.c.status.in_(list(map(sa.literal, OPEN_STATUSES))))
    .values(_given(_OUTCOME_COLUMNS))
)


def _write(connection: sa.Connection, statement: sa.Insert, record: ScenarioRecord, actor: str) -> bool:
    hashes = ((f"{name}_sha256", record.provenance.get(f"{name}_sha256")) for name in HASHED_DOCUMENTS)
    parameters = {f"new_{name}": value for name, value in vars(record).items()} | {
        "event_actor": actor,
        "event_action": f"scenario.{record.status}",
        "event_subject_type": SUBJECT_TYPE,
        "event_subject_sha256": record.digest(),
        "event_details": canonical_json(
            {"kind": record.kind, **{name: held for name, held in hashes if held}}
        ).decode(),
    }
    return connection.execute(statement, parameters).first() is not None


def insert_scenario(connection: sa.Connection, record: ScenarioRecord) -> bool:
    """False if its idempotency key is taken."""
    return _write(connection, _INSERT, record, record.submitted_by)


def finish_scenario(connection: sa.Connection, record: ScenarioRecord, actor: str) -> None:
    """Store the outcome and drop the job, which the caller has locked."""
    connection.execute(jobs.delete().where(jobs.c.scenario_id == record.id))
    connection.execute(sa.select(sa.func.pg_notify(FINISHED_CHANNEL, str(record.id))))
    _write(connection, _FINISH, record, actor)


def mark_running(connection: sa.Connection, scenario_id: UUID, moment: datetime) -> None:
    waiting = (scenarios.c.id == scenario_id) & (scenarios.c.status == "queued")
    connection.execute(scenarios.update().where(waiting).values(status="running", started_at=moment))


def load_scenario(connection: sa.Connection, scenario_id: UUID) -> ScenarioRecord:
    """For workers, which serve every organisation."""
    return ScenarioRecord(**connection.execute(scenarios.select().where(scenarios.c.id == scenario_id)).one()._asdict())


def find_scenario(connection: sa.Connection, organisation: str, scenario_id: UUID) -> ScenarioRecord | None:
    return _find(connection, organisation, scenarios.c.id == scenario_id)


def find_by_idempotency_key(connection: sa.Connection, organisation: str, key: str) -> ScenarioRecord | None:
    return _find(connection, organisation, scenarios.c.idempotency_key == key)


def _find(connection: sa.Connection, organisation: str, match: sa.ColumnElement[bool]) -> ScenarioRecord | None:
    row = connection.execute(scenarios.select().where(scenarios.c.organisation == organisation, match)).first()
    return None if row is None else ScenarioRecord(**row._asdict())


@dataclass(frozen=True)
class Standing:
    status: Status
    fraction: float | None
    estimate: Json | None


def find_standing(connection: sa.Connection, organisation: str, scenario_id: UUID) -> Standing | None:
    query = (
        sa.select(scenarios.c.status, jobs.c.fraction, jobs.c.estimate)
        .select_from(scenarios.outerjoin(jobs))
        .where(scenarios.c.organisation == organisation, scenarios.c.id == scenario_id)
    )
    row = connection.execute(query).first()
    return None if row is None else Standing(*row)


@dataclass(frozen=True, kw_only=True)
class Search:
    kind: str | None = None
    status: Status | None = None
    reference: str | None = None
    created_after: datetime | None = None
    created_before: datetime | None = None
    older_than: tuple[datetime, UUID] | None = None
    limit: int


def search_scenarios(connection: sa.Connection, organisation: str, search: Search) -> list[Json]:
    """Newest first, without the documents."""
    column = scenarios.c
    query = sa.select(*(column[name] for name in _SUMMARY_COLUMNS)).where(column.organisation == organisation)
    for name in ("kind", "reference"):
        if (wanted := getattr(search, name)) is not None:
            query = query.where(column[name] == wanted)
    if search.status is not None:  # spelt out, so that even a prepared plan sees that the partial index serves
        query = query.where(column.status == sa.literal(search.status, literal_execute=True))
    if search.created_after is not None:
        query = query.where(column.created_at >= search.created_after)
    if search.created_before is not None:
        query = query.where(column.created_at < search.created_before)
    if search.older_than is not None:
        query = query.where(sa.tuple_(column.created_at, column.id) < search.older_than)
    query = query.order_by(column.created_at.desc(), column.id.desc()).limit(search.limit)
    return [row._asdict() for row in connection.execute(query)]


def count_failures(connection: sa.Connection) -> int:
    is_failed = scenarios.c.status == sa.literal("failed", literal_execute=True)
    return connection.execute(sa.select(sa.func.count()).where(is_failed)).scalar_one()


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    query = scenarios.select().where(scenarios.c.organisation == organisation).execution_options(yield_per=100)
    for row in connection.execute(query):
        try:
            yield str(row.id), ScenarioRecord(**row._asdict()).fresh_digest()
        except (ValueError, AttributeError):  # altered into something that we could never have stored
            yield str(row.id), "unreadable"


AUDITED = AuditedRecords(SUBJECT_TYPE, _stored_digests)
