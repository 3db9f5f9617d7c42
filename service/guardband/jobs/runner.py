"""Run one piece of queued work: lease it, keep the lease alive, and end it. Asking twice is safe."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar
from uuid import UUID, uuid4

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
    holder: UUID = field(default_factory=uuid4)
    attempt: int = 0
    asked_at: float = field(default_factory=time.monotonic)

    def take(self, connection: sa.Connection) -> bool:
        self.attempt = self.leases.take(connection, self.key, self.holder, self.seconds) or 0
        return self.attempt > 0

    @property
    def seconds_held(self) -> float:
        return time.monotonic() - self.asked_at


class Queue(ABC):
    """One kind of queued work. A subclass that is listed in `guardband.upkeep.QUEUES` is run and swept."""

    task: ClassVar[str]
    """Its name on the broker."""
    leases: ClassVar[Leases]

    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @abstractmethod
    def begin(self, lease: Lease) -> Work | None:
        """Take the lease, in a transaction of its own. None if there is nothing to do."""

    def run(self, key: Key) -> None:
        lease = Lease(self.leases, key, self.backend.settings.lease_seconds)
        try:
            if (work := self.begin(lease)) is not None:
                with structlog.contextvars.bound_contextvars(**work.log_context):
                    self._attempt(lease, work)
        except UNAVAILABLE as error:  # the sweeper wakes it again
            log.warning("database_unavailable", cause=str(error))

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
            self.backend.broker.wake(self.task, lease.key)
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
