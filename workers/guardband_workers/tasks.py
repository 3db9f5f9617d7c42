"""Tasks carry ids only, and are safe to run twice."""

from uuid import UUID

from guardband.jobs.backend import Backend
from guardband.jobs.broker import STEP_TASK
from guardband.register.import_execution import run_import
from guardband.register.importing import IMPORT_TASK
from guardband.scenarios.execution import StepRunner
from guardband.store.jobs import StepKey


def register_tasks(backend: Backend) -> None:
    runner = StepRunner(backend)

    @backend.broker.celery.task(name=STEP_TASK)
    def run_step(scenario_id: str, round_number: int, position: int) -> None:
        runner.run(StepKey(UUID(scenario_id), round_number, position))

    @backend.broker.celery.task(name=IMPORT_TASK)
    def import_stations(import_id: str) -> None:
        run_import(backend, UUID(import_id))
