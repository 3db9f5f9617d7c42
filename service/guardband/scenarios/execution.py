"""A scenario's job, a step at a time: plan its chunks, calculate one, or finish it.

A worker that takes a chunk at once queues the next one. So a job keeps every free worker busy, yet has only one place
in the queue, and a small job waits for no more than one chunk of each large one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from uuid import UUID

import sqlalchemy as sa
import structlog

from guardband import __version__
from guardband.core.notices import Notices, recording
from guardband.jobs.backend import Backend
from guardband.jobs.packing import unpack
from guardband.jobs.runner import WORKER, Lease, Queue, Work
from guardband.scenarios import outcomes, rounds
from guardband.scenarios.comparison import with_comparison
from guardband.scenarios.drafting import Draft, draft_stored
from guardband.scenarios.environment import study_environment
from guardband.scenarios.neighbours.references import state_to_search
from guardband.scenarios.used_files import FilesAsUsed, archive_used_files, fetch_used_file
from guardband.scenarios.worker_memory import WorkerMemory
from guardband.settings import Settings
from guardband.store import archive, jobs, scenarios
from guardband.store.database import skip_flush
from guardband.store.jobs import PLANNING, Job, StepKey
from guardband.store.register.neighbour_search import keep_for_job, kept_for_job
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.grids import grid_of
from guardband.studies.study import ChunkedCalculation, Round

log = structlog.get_logger()

Conclusion = Callable[[sa.Connection, Job], object]
"""Stores what came of a step, given the locked job."""


@dataclass(frozen=True)
class Task:
    """What stays the same from one step of a job to the next."""

    draft: Draft
    files: FilesAsUsed | None
    """For a replay."""
    has_searched: bool
    """For its neighbours. Another attempt may find others, so they are not the job's until its first step ends."""

    def settings(self, present: Settings) -> Settings:
        return present if self.files is None else self.files.settings(present)


class StepQueue(Queue):
    leases = jobs.LEASES

    def __init__(self, backend: Backend) -> None:
        super().__init__(backend)
        self.memory = WorkerMemory[Task]()

    def begin(self, lease: Lease) -> Work | None:
        key = StepKey(*lease.key)
        with self.backend.database.begin() as connection:
            skip_flush(connection)
            if (job := jobs.lock_job(connection, key.scenario_id)) is None or not lease.take(connection):
                return None
            is_foreign = job.software_version not in (None, __version__)
            if is_foreign:  # summaries from two versions must not be folded together
                fresh = {"state": None, "notices": None, "estimate": None, "fraction": 0, "fraction_after": 0}
                jobs.update_job(connection, key.scenario_id, software_version=__version__, **fresh)
                rounds.start_next_round(connection, job)
            elif job.software_version is None:
                jobs.update_job(connection, key.scenario_id, software_version=__version__)
                scenarios.mark_running(connection, key.scenario_id, outcomes.now())
            elif PLANNING < key.position < job.chunks - 1:
                jobs.add_step(connection, key._replace(position=key.position + 1))
        return None if is_foreign else _Step(self, lease, job)

    def task_of(self, scenario_id: UUID) -> Task:
        if (task := self.memory.task(scenario_id)) is not None:
            return task
        with self.backend.database.connect() as connection:
            record = scenarios.load_scenario(connection, scenario_id)
            if state_to_search(record) is not None:
                record = record.changed(neighbours=kept_for_job(connection, scenario_id) or record.neighbours)
        files = None if record.replay_of is None else FilesAsUsed(record, partial(fetch_used_file, self.backend))
        with study_environment(self.backend.settings if files is None else files.settings(self.backend.settings)):
            return Task(draft_stored(self.backend.database, record), files, state_to_search(record) is not None)


class _Step(Work):
    def __init__(self, queue: StepQueue, lease: Lease, job: Job) -> None:
        self._queue, self._backend, self._lease, self._job = queue, queue.backend, lease, job
        self._key, self.seconds_used = StepKey(*lease.key), job.work_seconds
        self._is_last = False
        self.log_context = {"request_id": job.request_id, "scenario_id": str(job.scenario_id)}

    def perform(self) -> None:
        scenario_id, memory = self._job.scenario_id, self._queue.memory
        with memory.working():
            task = self._queue.task_of(scenario_id)
            with study_environment(task.settings(self._backend.settings)):
                has_counted = self._conclude(self._calculate(task))
            if self._is_last:
                memory.forget(scenario_id)
            elif has_counted or not task.has_searched:
                memory.keep(scenario_id, replace(task, has_searched=False))

    def fail(self, cause: Exception) -> None:
        self._queue.memory.forget(self._job.scenario_id)
        self._conclude(_finishing(lambda record: outcomes.failed(record, cause)))

    def note_progress(self, connection: sa.Connection, fraction: float) -> None:
        if self._job.chunks == 0:  # a chunk's own progress is not the job's
            jobs.update_job(connection, self._job.scenario_id, fraction=fraction)

    def _calculate(self, task: Task) -> Conclusion:
        key, lease, request, calculation = self._key, self._lease, task.draft.request, task.draft.study.calculation
        with recording() as notices:
            if not isinstance(calculation, ChunkedCalculation):
                result = calculation(request)
            elif key.position != PLANNING:
                summary = calculation.run_chunk(request, unpack(self._job.parameters), key.position)
                return lambda connection, job: rounds.take_summary(
                    connection, job, key, calculation, request, summary, notices, lease.seconds_held
                )
            elif isinstance(result := calculation.advance(request, unpack(self._job.state)), Round):
                return partial(self._open_round, task, result, notices)
        said = Notices.from_json(self._job.notices or {})
        said.extend(notices)
        archive_used_files(self._backend, said.data)
        if (grid := grid_of(result)) is not None and grid.content is not None:
            with self._backend.database.begin() as connection:  # first, so that no stored result lacks its cells
                archive.add_to_archive(connection, grid.sha256, grid.content)
        self._is_last = True
        found = {name: getattr(task.draft.record, name) for name in ("neighbours", "warnings", "provenance")}
        return _finishing(lambda record: outcomes.succeeded(record.changed(**found), result, said, request))

    def _open_round(self, task: Task, work: Round, notices: Notices, connection: sa.Connection, job: Job) -> None:
        if task.has_searched:
            keep_for_job(connection, job.scenario_id, task.draft.record.neighbours or {})
        rounds.open_round(connection, job, work, notices, self._lease.seconds_held)

    def _conclude(self, conclusion: Conclusion) -> bool:
        """Whoever ends a step first concludes it, lease or no lease: every attempt gives the same answer."""
        with self._backend.database.begin() as connection:
            job = jobs.lock_job(connection, self._job.scenario_id)
            if job is None or not jobs.is_undone(connection, self._key):
                return False
            conclusion(connection, job)
        return True


def _finishing(end: Callable[[ScenarioRecord], ScenarioRecord]) -> Conclusion:
    def conclude(connection: sa.Connection, job: Job) -> None:
        record = end(scenarios.load_scenario(connection, job.scenario_id))
        if record.replay_of is not None:
            record = with_comparison(record, scenarios.load_scenario(connection, record.replay_of))
        scenarios.finish_scenario(connection, record, WORKER)
        log.info("scenario_finished", kind=record.kind, status=record.status)

    return conclude
