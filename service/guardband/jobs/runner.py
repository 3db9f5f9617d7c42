"""Run one piece of leased work: keep its lease alive, and end it. Running it twice is safe."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar
from uuid import UUID

import sqlalchemy as sa
import structlog

from guardband.jobs.backend import Backend
from guardband.jobs.errors import JobFailedError
from guardband.jobs.heartbeat import WorkHandedBack, WorkWithdrawn, heartbeat
from guardband.store.database import UNAVAILABLE
from guardband.store.leases import Key, Leases

MAX_ATTEMPTS = 5
WORKER = "worker"
"""Who the audit log says ended a job."""

log = structlog.get_logger()


class Work(ABC):
    """One attempt at one piece of work. Whichever attempt ends first must be the one that counts."""

    log_context: dict[str, str]
    seconds_used = 0.0
    """By earlier pieces of the same job."""
    holds_row_lock = False
    """Its row is locked, which holds the work better than a lease, and would block a renewal."""

    @abstractmethod
    def perform(self) -> None:
        """Do it, and store what came of it."""

    @abstractmethod
    def fail(self, cause: Exception) -> None: ...

    @abstractmethod
    def note_progress(self, connection: sa.Connection, fraction: float) -> None: ...


@dataclass
class Lease:
    leases: Leases
    key: Key
    seconds: float
    holder: UUID
    attempt: int
    asked_at: float = field(default_factory=time.monotonic)

    def take(self, connection: sa.Connection) -> bool:
        """Take up the work. False if it has gone, or passed to other hands, since it was leased."""
        return self.leases.renew(connection, self.key, self.holder, self.seconds)

    @property
    def seconds_held(self) -> float:
        return time.monotonic() - self.asked_at


class Queue(ABC):
    """One kind of queued work. A subclass that is listed in `guardband.upkeep.QUEUES` is run and swept."""

    leases: ClassVar[Leases]

    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @abstractmethod
    def begin(self, lease: Lease) -> Work | None:
        """Take up the leased work, in a transaction of its own. None if there is nothing to do."""

    def run(self, lease: Lease) -> None:
        work = self.begin(lease)
        self.backend.broker.wake()  # more may be waiting, and another worker may be idle
        if work is not None:
            with structlog.contextvars.bound_contextvars(**work.log_context):
                self._attempt(lease, work)

    def _attempt(self, lease: Lease, work: Work) -> None:
        limit_seconds = self.backend.settings.max_run_seconds
        try:
            if lease.attempt > MAX_ATTEMPTS:
                cause = "perhaps for want of memory, disk or time"
                raise JobFailedError("worker_lost", f"A worker stopped {MAX_ATTEMPTS} times on this job, {cause}.")
            with heartbeat(
                lambda done: self._renew(lease, work, done), limit_seconds - work.seconds_used, limit_seconds
            ):
                work.perform()
        except WorkWithdrawn:
            log.info("work_withdrawn")
        except WorkHandedBack:
            with self.backend.database.begin() as connection:
                self.leases.release(connection, lease.key, lease.holder)
            self.backend.broker.wake()
        except UNAVAILABLE:
            raise
        except Exception as error:
            work.fail(error)

    def _renew(self, lease: Lease, work: Work, fraction: float | None) -> bool:
        if work.holds_row_lock:
            return True
        with self.backend.database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            is_held = self.leases.renew(connection, lease.key, lease.holder, lease.seconds)
            if is_held and fraction is not None:
                work.note_progress(connection, min(max(fraction, 0.0), 1.0))
        return is_held
