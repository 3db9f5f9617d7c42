"""Queries on jobs and their steps: the working state of open scenarios, dropped when they finish.

To change a job's steps, lock the job first. That one order keeps workers, cancels and the sweeper from deadlock.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.store.leases import NOW, Leases
from guardband.store.scenario_record import Json
from guardband.store.tables import jobs, scenarios, steps

PLANNING = -1
"""The index of a round's first step, which plans its chunks or else finishes the study."""


class StepKey(NamedTuple):
    scenario_id: UUID
    round: int
    position: int


@dataclass(frozen=True)
class Job:
    scenario_id: UUID
    organisation: str
    request_id: str
    software_version: str | None
    round: int
    chunks: int
    folded: int
    parameters: bytes | None
    state: bytes | None
    notices: Json | None
    fraction_before: float
    fraction_after: float
    fraction: float
    estimate: Json | None
    work_seconds: float


_UNDONE = steps.c.summary.is_(None)
LEASES = Leases(steps, is_due=_UNDONE)
_is = LEASES.is_row


def create_job(connection: sa.Connection, scenario_id: UUID, organisation: str, request_id: str) -> StepKey:
    connection.execute(
        jobs.insert(), {"scenario_id": scenario_id, "organisation": organisation, "request_id": request_id}
    )
    add_step(connection, first := StepKey(scenario_id, 0, PLANNING))
    return first


def count_jobs(connection: sa.Connection, organisation: str) -> int:
    return connection.execute(sa.select(sa.func.count()).where(jobs.c.organisation == organisation)).scalar_one()


def lock_job(connection: sa.Connection, scenario_id: UUID) -> Job | None:
    row = connection.execute(jobs.select().where(jobs.c.scenario_id == scenario_id).with_for_update()).first()
    return None if row is None else Job(*row)


def update_job(connection: sa.Connection, scenario_id: UUID, **changes: Any) -> None:
    connection.execute(jobs.update().where(jobs.c.scenario_id == scenario_id), changes)


def add_step(connection: sa.Connection, key: StepKey) -> bool:
    """False if it is there already."""
    row = {"scenario_id": key.scenario_id, "round": key.round, "index": key.position}
    adding = postgresql.insert(steps).on_conflict_do_nothing().returning(steps.c.index)
    return connection.execute(adding, row).first() is not None


def drop_steps(connection: sa.Connection, scenario_id: UUID, *, below: int | None = None) -> None:
    dropping = steps.delete().where(steps.c.scenario_id == scenario_id)
    connection.execute(dropping if below is None else dropping.where(steps.c.index < below))


def is_undone(connection: sa.Connection, key: StepKey) -> bool:
    return connection.execute(sa.select(steps.c.index).where(_is(key), _UNDONE)).first() is not None


def store_summary(connection: sa.Connection, key: StepKey, summary: bytes, notices: Json) -> None:
    connection.execute(steps.update().where(_is(key)), {"summary": summary, "notices": notices})


def stored_summaries(connection: sa.Connection, scenario_id: UUID) -> dict[int, tuple[bytes, Json]]:
    """Of chunks that ended before an earlier one did, by index."""
    query = sa.select(steps.c.index, steps.c.summary, steps.c.notices).where(steps.c.scenario_id == scenario_id)
    return {index: (summary, notices) for index, summary, notices in connection.execute(query.where(~_UNDONE))}


class Backlog(NamedTuple):
    status: str
    jobs: int
    oldest_seconds: float


def backlog(connection: sa.Connection) -> list[Backlog]:
    age = sa.extract("epoch", NOW - sa.func.min(scenarios.c.created_at))
    query = sa.select(scenarios.c.status, sa.func.count(), age).select_from(jobs.join(scenarios))
    return [Backlog(row[0], row[1], float(row[2])) for row in connection.execute(query.group_by(scenarios.c.status))]
