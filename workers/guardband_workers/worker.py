"""One worker process. It calculates in its main thread, one task at a time; a supervisor runs several."""

import os
import socket
import warnings
from collections.abc import Callable
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning

from guardband.jobs.backend import Backend
from guardband.jobs.heartbeat import shutting_down
from guardband.studies.registry import warm_up
from guardband.upkeep import settle_memory, upkeep
from guardband_workers.tasks import RELIEVE_EVERY_SECONDS, Tasks
from guardband_workers.watchdog import LOOK_EVERY_SECONDS, Watchdog


def run_worker(backend: Backend, when_ready: Callable[[], None]) -> None:
    name = f"guardband-{os.getpid()}@{socket.gethostname()}"
    watchdog = Watchdog(name)

    def announce(**_: Any) -> None:
        watchdog.look(backend)
        settle_memory()
        when_ready()

    def keep_our_logging(**_: Any) -> None:
        """Celery sets up no logging of its own once this signal has a receiver."""

    signals.setup_logging.connect(keep_our_logging, weak=False)
    signals.worker_ready.connect(announce, weak=False)
    signals.worker_shutting_down.connect(lambda **_: shutting_down.set(), weak=False)
    warnings.simplefilter("ignore", SecurityWarning)  # Celery's objection to root; only JSON is accepted, no pickles
    tasks = Tasks(backend)
    warm_up()
    worker = backend.broker.celery.Worker(
        hostname=name,
        pool="solo",
        concurrency=1,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    with upkeep(backend, {watchdog.look: LOOK_EVERY_SECONDS, tasks.relieve: RELIEVE_EVERY_SECONDS}):
        worker.start()
        tasks.finish()
