"""A worker's side of a job: lease a step, calculate it, store what came of it. Safe to ask for twice.

Leasing a chunk creates and wakes the next one. So a job keeps every free worker busy, yet has only one wake-up in the
queue at a time, and a small job waits for no more than one chunk of each large one.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from uuid import UUID, uuid4

import sqlalchemy as sa
import structlog

from guardband import __version__
from guardband.core.model import Model
from guardband.core.notices import Notices, recording
from guardband.jobs.backend import Backend
from guardband.jobs.errors import JobFailedError
from guardband.jobs.heartbeat import StepHandedBack, StepWithdrawn, heartbeat
from guardband.jobs.packing import unpack
from guardband.scenarios import outcomes, rounds
from guardband.scenarios.comparison import with_comparison
from guardband.scenarios.drafting import request_of
from guardband.scenarios.environment import study_environment
from guardband.scenarios.used_files import FilesAsUsed, archive_used_files, fetch_used_file
from guardband.store import jobs, scenarios
from guardband.store.database import UNAVAILABLE, skip_flush
from guardband.store.jobs import PLANNING, Job, StepKey
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.registry import find_study
from guardband.studies.study import AnyStudy, ChunkedCalculation

MAX_ATTEMPTS = 5
WORKER = "worker"

log = structlog.get_logger()

Conclusion = Callable[[sa.Connection, Job], StepKey | None]
"""Stores what came of a step, given the locked job. Returns a step to wake."""


@dataclass(frozen=True)
class Lease:
    key: StepKey
    holder: UUID
    attempt: int
    job: Job
    taken_at: float

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.taken_at


@dataclass(frozen=True)
class Task:
    """What stays the same from one step of a job to the next."""

    study: AnyStudy
    request: Model
    files: FilesAsUsed | None
    """For a replay."""


class StepRunner:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._task_of = lru_cache(maxsize=8)(self._load_task)

    def run(self, key: StepKey) -> None:
        try:
            if (lease := self._lease(key)) is not None:
                context = {"request_id": lease.job.request_id, "scenario_id": str(key.scenario_id)}
                with structlog.contextvars.bound_contextvars(**context):
                    self._work(lease)
        except UNAVAILABLE as error:  # the sweeper wakes the step again
            log.warning("database_unavailable", cause=str(error))

    def _lease(self, key: StepKey) -> Lease | None:
        holder, following = uuid4(), None
        with self._backend.database.begin() as connection:
            skip_flush(connection)
            if (job := jobs.lock_job(connection, key.scenario_id)) is None:
                return None
            if (attempt := jobs.lease_step(connection, key, holder, self._backend.settings.lease_seconds)) is None:
                return None
            is_foreign = job.software_version not in (None, __version__)
            if is_foreign:  # summaries from two versions must not be folded together
                fresh = {"state": None, "notices": None, "estimate": None, "fraction": 0, "fraction_after": 0}
                jobs.update_job(connection, key.scenario_id, software_version=__version__, **fresh)
                following = rounds.start_next_round(connection, job)
            elif job.software_version is None:
                jobs.update_job(connection, key.scenario_id, software_version=__version__)
                scenarios.mark_running(connection, key.scenario_id, outcomes.now())
            elif PLANNING < key.position < job.chunks - 1:
                following = key._replace(position=key.position + 1)
                following = following if jobs.add_step(connection, following) else None
        if following is not None:
            self._backend.broker.wake(following)
        return None if is_foreign else Lease(key, holder, attempt, job, time.monotonic())

    def _work(self, lease: Lease) -> None:
        settings = self._backend.settings
        try:
            seconds_left = settings.max_run_seconds - lease.job.work_seconds
            if lease.attempt > MAX_ATTEMPTS:
                message = f"A worker stopped {MAX_ATTEMPTS} times on this job, perhaps for want of memory or time."
                raise JobFailedError("worker_lost", message)
            with heartbeat(lambda done: self._renew(lease, done), seconds_left, settings.max_run_seconds):
                task = self._task_of(lease.key.scenario_id)
                with study_environment(settings if task.files is None else task.files.settings(settings)):
                    self._conclude(lease, self._calculate(lease, task))
        except StepWithdrawn:
            log.info("step_withdrawn")
        except StepHandedBack:
            with self._backend.database.begin() as connection:
                jobs.release_step(connection, lease.key, lease.holder)
            self._backend.broker.wake(lease.key)
        except UNAVAILABLE:
            raise
        except Exception as error:
            cause = error
            self._conclude(lease, _finishing(lambda record: outcomes.failed(record, cause)))

    def _renew(self, lease: Lease, fraction: float | None) -> bool:
        with self._backend.database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            is_held = jobs.renew_lease(connection, lease.key, lease.holder, self._backend.settings.lease_seconds)
            if is_held and fraction is not None and lease.job.chunks == 0:
                jobs.update_job(connection, lease.key.scenario_id, fraction=min(max(fraction, 0.0), 1.0))
        return is_held

    def _load_task(self, scenario_id: UUID) -> Task:
        with self._backend.database.connect() as connection:
            record = scenarios.load_scenario(connection, scenario_id)
        study = find_study(record.kind)
        files = None if record.replay_of is None else FilesAsUsed(record, partial(fetch_used_file, self._backend))
        return Task(study, request_of(study, record), files)

    def _calculate(self, lease: Lease, task: Task) -> Conclusion:
        key, request, calculation = lease.key, task.request, task.study.calculate
        with recording() as notices:
            if not isinstance(calculation, ChunkedCalculation):
                result = calculation(request)
            elif key.position != PLANNING:
                summary = calculation.run_chunk(request, unpack(lease.job.parameters), key.position)
                return lambda connection, job: rounds.take_summary(
                    connection, job, key, calculation, request, summary, notices, lease.seconds
                )
            elif (work := calculation.next_round(request, state := unpack(lease.job.state))) is not None:
                return lambda connection, job: rounds.open_round(connection, job, work, notices, lease.seconds)
            else:
                result = calculation.finish(request, state)
        said = Notices.from_json(lease.job.notices or {})
        said.extend(notices)
        archive_used_files(self._backend, said.data)
        return _finishing(lambda record: outcomes.succeeded(record, result, said))

    def _conclude(self, lease: Lease, conclusion: Conclusion) -> None:
        """Whoever ends a step first concludes it, lease or no lease: every attempt gives the same answer."""
        with self._backend.database.begin() as connection:
            job = jobs.lock_job(connection, lease.key.scenario_id)
            if job is None or not jobs.is_undone(connection, lease.key):
                return
            following = conclusion(connection, job)
        if following is not None:
            self._backend.broker.wake(following)


def _finishing(end: Callable[[ScenarioRecord], ScenarioRecord]) -> Conclusion:
    def conclude(connection: sa.Connection, job: Job) -> None:
        record = end(scenarios.load_scenario(connection, job.scenario_id))
        if record.replay_of is not None:
            record = with_comparison(record, scenarios.load_scenario(connection, record.replay_of))
        scenarios.finish_scenario(connection, record, WORKER)
        log.info("scenario_finished", kind=record.kind, status=record.status)

    return conclude
