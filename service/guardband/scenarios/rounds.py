"""A chunked job's bookkeeping, done with the job locked: open a round, and fold its summaries in index order."""

import math
from typing import Any

import sqlalchemy as sa

from guardband.core.model import Model
from guardband.core.notices import Notices, recording
from guardband.jobs.packing import pack, unpack
from guardband.store import jobs
from guardband.store.database import skip_flush
from guardband.store.jobs import PLANNING, Job, StepKey
from guardband.studies.study import Arrays, ChunkedCalculation, Round


def open_round(connection: sa.Connection, job: Job, work: Round, notices: Notices, seconds: float) -> None:
    skip_flush(connection)
    said = Notices.from_json(job.notices or {})
    said.extend(notices)
    jobs.update_job(
        connection,
        job.scenario_id,
        chunks=work.chunks,
        folded=0,
        parameters=pack(work.parameters),
        notices=said.to_json(),
        fraction_before=job.fraction_after,
        fraction_after=work.fraction_done_after,
        work_seconds=job.work_seconds + seconds,
    )
    if work.chunks == 0:
        start_next_round(connection, job)
    else:
        jobs.drop_steps(connection, job.scenario_id)
        jobs.add_step(connection, StepKey(job.scenario_id, job.round, 0))


def start_next_round(connection: sa.Connection, job: Job) -> None:
    jobs.drop_steps(connection, job.scenario_id)
    jobs.update_job(connection, job.scenario_id, round=job.round + 1)
    jobs.add_step(connection, StepKey(job.scenario_id, job.round + 1, PLANNING))


def take_summary(
    connection: sa.Connection,
    job: Job,
    key: StepKey,
    calculation: ChunkedCalculation[Any, Any],
    request: Model,
    summary: Arrays,
    notices: Notices,
    seconds: float,
) -> None:
    skip_flush(connection)
    if key.position < job.chunks - 1:  # it was queued as this one began, but a crash of the database may have lost that
        jobs.add_step(connection, key._replace(position=key.position + 1))
    if key.position != job.folded:
        jobs.store_summary(connection, key, pack(summary), notices.to_json())
        jobs.update_job(connection, job.scenario_id, work_seconds=job.work_seconds + seconds)
        return

    early = jobs.stored_summaries(connection, job.scenario_id)
    state, said, folded = unpack(job.state), Notices.from_json(job.notices or {}), job.folded
    while True:
        with recording() as of_folding:
            state = calculation.fold(request, state, summary)
            folded += 1
            is_over = folded == job.chunks or calculation.settled(request, state)
        said.extend(notices)
        said.extend(of_folding)
        if is_over or folded not in early:
            break
        summary, notices = unpack(early[folded][0]), Notices.from_json(early[folded][1])

    with recording():
        estimate = calculation.estimate(request, state)
    fraction = job.fraction_before + (job.fraction_after - job.fraction_before) * folded / job.chunks
    jobs.update_job(
        connection,
        job.scenario_id,
        state=pack(state),
        notices=said.to_json(),
        folded=folded,
        fraction=min(max(fraction, job.fraction), 1.0),
        estimate=estimate and {name: value for name, value in estimate.items() if math.isfinite(value)},
        work_seconds=job.work_seconds + seconds,
    )
    if is_over:
        start_next_round(connection, job)
    else:
        jobs.drop_steps(connection, job.scenario_id, below=folded)
