"""Outcomes given to results that release 0.1.0 stored without one. Each is written once, with its own audit event."""

from collections.abc import Iterator
from uuid import UUID

import sqlalchemy as sa

from guardband.store.audit import AuditedRecords, Caller, record_event
from guardband.store.scenario_record import ADDED_OUTCOME_TYPE, VERDICT_FIELDS, ScenarioRecord, added_outcome_digest
from guardband.store.tables import scenarios

_COLUMNS = (*VERDICT_FIELDS, "outcome_added_in")


def take_one_without(connection: sa.Connection, after: UUID | None = None) -> ScenarioRecord | None:
    """`after` spares a walk over the index entries of those already done, which last until a vacuum."""
    lacks = (scenarios.c.status == sa.literal("succeeded", literal_execute=True)) & scenarios.c.verdict.is_(None)
    lacks &= sa.true() if after is None else scenarios.c.id > after
    query = scenarios.select().where(lacks).order_by(scenarios.c.id).limit(1).with_for_update(skip_locked=True)
    row = connection.execute(query).first()
    return None if row is None else ScenarioRecord(**row._asdict())


def add_outcome(connection: sa.Connection, record: ScenarioRecord, actor: str) -> None:
    added = {name: getattr(record, name) for name in _COLUMNS}
    connection.execute(scenarios.update().where(scenarios.c.id == record.id).values(added))
    record_event(
        connection,
        Caller(record.organisation, actor),
        "scenario.outcome_added",
        subject_type=ADDED_OUTCOME_TYPE,
        subject_id=str(record.id),
        subject_sha256=added_outcome_digest(vars(record)),
        details={"outcome": record.outcome, "software_version": record.outcome_added_in},
    )


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    query = sa.select(*scenarios.c["id", *_COLUMNS]).where(scenarios.c.organisation == organisation)
    for row in connection.execute(
        query.where(scenarios.c.outcome_added_in.is_not(None)).execution_options(yield_per=1000)
    ):
        try:
            yield str(row.id), added_outcome_digest(row._asdict())
        except ValueError:  # a margin that is not a number
            yield str(row.id), "unreadable"


AUDITED = AuditedRecords(ADDED_OUTCOME_TYPE, _stored_digests)
