"""Queries on scenarios. Each write adds its audit event."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

import sqlalchemy as sa
from pydantic_core import to_json

from guardband.core.canonical import canonical_json
from guardband.store.audit import AuditedRecords
from guardband.store.scenario_record import HASHED_DOCUMENTS, SUBJECT_TYPE, VERDICT_FIELDS, Json, ScenarioRecord, Status
from guardband.store.tables import jobs, scenarios

FINISHED_CHANNEL = "guardband_finished"
_OUTCOME_COLUMNS = (
    *("status", "result", "warnings", "error", "comparison", "provenance", "started_at", "finished_at"),
    "neighbours",
)
_HASH_NAMES = tuple(f"{name}_sha256" for name in HASHED_DOCUMENTS)
_SUMMARY_COLUMNS = ("id", "kind", "status", "reference", "replay_of", "created_at", "started_at", "finished_at")


# Records go in as one JSON array, and each statement adds the events of the rows that it wrote: atomic in one trip.
_GIVEN = """
    WITH given AS (
        SELECT fields.*, event
        FROM json_to_recordset(%s::json) AS (record json, event json),
            json_populate_record(NULL::scenarios, record) AS fields
    )"""
_WITH_EVENTS = f"""
    INSERT INTO audit_events (organisation, actor, action, subject_type, subject_id, subject_sha256, details)
    SELECT organisation, event ->> 'actor', 'scenario.' || status, '{SUBJECT_TYPE}', id,
        event ->> 'digest', event ->> 'details'
    FROM given JOIN written USING (id) ORDER BY created_at
    RETURNING subject_id::uuid"""
_COLUMNS, _OUTCOME = ", ".join(scenarios.c.keys()), ", ".join(_OUTCOME_COLUMNS + VERDICT_FIELDS)
_INSERT = f"""{_GIVEN}, written AS (
        INSERT INTO scenarios ({_COLUMNS}) SELECT {_COLUMNS} FROM given ON CONFLICT DO NOTHING RETURNING id
    ) {_WITH_EVENTS}"""
_FINISH = f"""{_GIVEN}, written AS (
        UPDATE scenarios SET ({_OUTCOME}) = (SELECT {_OUTCOME} FROM given)
        WHERE id = (SELECT id FROM given) RETURNING id
    ) {_WITH_EVENTS}"""


def _event(record: ScenarioRecord, actor: str) -> Json:
    hashes = {name: held for name in _HASH_NAMES if (held := record.provenance.get(name))}
    return {
        "actor": actor,
        "digest": record.digest(),
        "details": canonical_json({"kind": record.kind, **hashes}).decode(),
    }


def insert_scenarios(connection: sa.Connection, records: Sequence[ScenarioRecord]) -> set[UUID]:
    """Of one organisation. Returns those that were stored: the others' idempotency keys are taken."""
    given = [{"record": vars(record), "event": _event(record, record.submitted_by)} for record in records]
    return set(connection.exec_driver_sql(_INSERT, (to_json(given).decode(),)).scalars())


def finish_scenario(connection: sa.Connection, record: ScenarioRecord, actor: str) -> None:
    """Store the outcome and drop the job, which the caller has locked."""
    connection.execute(jobs.delete().where(jobs.c.scenario_id == record.id))
    connection.execute(sa.select(sa.func.pg_notify(FINISHED_CHANNEL, str(record.id))))
    given = {"record": vars(record) | {"input": None, "resolved_input": None}, "event": _event(record, actor)}
    connection.exec_driver_sql(_FINISH, (to_json([given]).decode(),))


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
    outcome: str | None = None
    reference: str | None = None
    reference_prefix: str | None = None
    created_after: datetime | None = None
    created_before: datetime | None = None
    older_than: tuple[datetime, UUID] | None = None
    limit: int


def search_scenarios(connection: sa.Connection, organisation: str, search: Search) -> list[Json]:
    """Newest first, without the documents."""
    column = scenarios.c
    query = sa.select(*(column[name] for name in _SUMMARY_COLUMNS + VERDICT_FIELDS))
    query = query.where(column.organisation == organisation)
    if search.reference_prefix:
        # Only a plan that knows the prefix can use the index, or tell that a walk by time would be quicker.
        connection.exec_driver_sql("SET LOCAL plan_cache_mode = force_custom_plan")
        query = query.where(column.reference.startswith(search.reference_prefix, autoescape=True))
    for name in ("kind", "outcome", "reference"):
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
