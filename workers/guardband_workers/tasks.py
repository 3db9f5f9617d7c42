"""Tasks carry ids only, and are safe to run twice."""

from uuid import UUID

from guardband.jobs.backend import Backend
from guardband.jobs.runner import Queue
from guardband.upkeep import QUEUES


def register_tasks(backend: Backend) -> None:
    for kind in QUEUES:
        _register(kind(backend))


def _register(queue: Queue) -> None:
    @queue.backend.broker.celery.task(name=queue.task)
    def run(job_id: str, *numbers: int) -> None:
        queue.run((UUID(job_id), *numbers))
