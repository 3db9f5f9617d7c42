"""Queries on jobs and their steps: the working state of open scenarios, dropped when they finish.

To change a job's steps, lock the job first. That one order keeps workers, cancels and the sweeper from deadlock.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.store.database import is_among
from guardband.store.leases import NOW, Leases
from guardband.store.scenario_record import Json
from guardband.store.scenarios import Standing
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
    in_bulk: bool


_UNDONE = steps.c.summary.is_(None)
LEASES = Leases(steps, is_due=_UNDONE, lanes=(~steps.c.in_bulk, steps.c.in_bulk))
_is = LEASES.is_row


def create_jobs(
    connection: sa.Connection, scenario_ids: Sequence[UUID], organisation: str, request_id: str, *, in_bulk: bool = True
) -> None:
    """Jobs in bulk have a lane of their own, so that the organisation's single jobs do not wait behind them."""
    ids = sa.literal(list(scenario_ids), postgresql.ARRAY(sa.Uuid))
    rows = sa.select(sa.func.unnest(ids), *map(sa.literal, (organisation, request_id, in_bulk)))
    adding = jobs.insert().from_select(["scenario_id", "organisation", "request_id", "in_bulk"], rows)
    connection.execute(_adding_steps(adding.returning(*jobs.c).cte(), 0, PLANNING))


def _adding_steps(of_jobs: sa.FromClause, round_number: int, position: int) -> postgresql.Insert:
    """A step joins the end of its lane, so jobs take turns. In bulk all times are equal, so jobs finish in order."""
    job = of_jobs.c
    woken_at = sa.case((job.in_bulk, sa.func.to_timestamp(0)), else_=NOW)
    rows = sa.select(
        job.scenario_id, job.organisation, job.in_bulk, woken_at, *map(sa.literal, (round_number, position))
    )
    names = ["scenario_id", "organisation", "in_bulk", "woken_at", "round", "index"]
    return postgresql.insert(steps).from_select(names, rows)


def count_jobs(connection: sa.Connection, organisation: str) -> int:
    return connection.execute(sa.select(sa.func.count()).where(jobs.c.organisation == organisation)).scalar_one()


def lock_job(connection: sa.Connection, scenario_id: UUID) -> Job | None:
    row = connection.execute(jobs.select().where(jobs.c.scenario_id == scenario_id).with_for_update()).first()
    return None if row is None else Job(*row)


def update_job(connection: sa.Connection, scenario_id: UUID, **changes: Any) -> None:
    connection.execute(jobs.update().where(jobs.c.scenario_id == scenario_id), changes)


def add_step(connection: sa.Connection, key: StepKey) -> None:
    """Unless it is there already."""
    job = jobs.select().where(jobs.c.scenario_id == key.scenario_id).subquery()
    connection.execute(_adding_steps(job, key.round, key.position).on_conflict_do_nothing())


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


def open_standings(connection: sa.Connection, scenario_ids: Sequence[UUID]) -> dict[UUID, Standing]:
    """Of those that have not finished, whatever their organisations."""
    query = sa.select(scenarios.c.id, scenarios.c.status, jobs.c.fraction, jobs.c.estimate)
    query = query.select_from(jobs.join(scenarios)).where(is_among(jobs.c.scenario_id, scenario_ids))
    return {row[0]: Standing(*row[1:]) for row in connection.execute(query)}


class Backlog(NamedTuple):
    status: str
    jobs: int
    oldest_seconds: float


def backlog(connection: sa.Connection) -> list[Backlog]:
    age = sa.extract("epoch", NOW - sa.func.min(scenarios.c.created_at))
    query = sa.select(scenarios.c.status, sa.func.count(), age).select_from(jobs.join(scenarios))
    return [Backlog(row[0], row[1], float(row[2])) for row in connection.execute(query.group_by(scenarios.c.status))]
