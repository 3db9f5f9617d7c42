"""A worker's side of an import. It is one transaction, so a lost worker leaves nothing and the next starts afresh."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import IO
from uuid import UUID, uuid4

import sqlalchemy as sa
import structlog

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.jobs.backend import Backend
from guardband.jobs.errors import JobFailedError
from guardband.jobs.heartbeat import StepHandedBack, StepWithdrawn, heartbeat
from guardband.register.importing import (
    IMPORT_TASK,
    BadRowsError,
    dry_run_import,
    ended,
    open_station_file,
    store_import,
)
from guardband.scenarios.execution import MAX_ATTEMPTS, WORKER
from guardband.store import station_imports
from guardband.store.audit import Caller
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import Json
from guardband.store.uploads import StoredRow

READING_SHARE = 0.75  # of the time; merging into the register takes the rest
STALE_SECONDS_WHEN_IDLE = 3.0
STALE_SECONDS_WHEN_BUSY = 20.0

log = structlog.get_logger()


def sweep_imports(backend: Backend) -> None:
    """Wake again those with no live lease, so that losing a worker or the broker's contents loses nothing."""
    if (queued := backend.broker.queue_length()) is None:
        return
    with backend.database.begin() as connection:
        seconds = STALE_SECONDS_WHEN_BUSY if queued else STALE_SECONDS_WHEN_IDLE
        stalled = station_imports.take_stalled_jobs(connection, seconds)
    for import_id in stalled:
        backend.broker.send(IMPORT_TASK, str(import_id))


def run_import(backend: Backend, import_id: UUID) -> None:
    """Safe to ask for twice."""
    holder = uuid4()
    try:
        with backend.database.begin() as connection:
            lease = station_imports.lease_job(connection, import_id, holder, backend.settings.lease_seconds)
            row = None if lease is None else station_imports.find_import(connection, lease.organisation, import_id)
        if lease is None or row is None:
            return
        with structlog.contextvars.bound_contextvars(request_id=lease.request_id, import_id=str(import_id)):
            _Attempt(backend, row, holder).run(lease.attempt)
        with backend.database.connect() as connection:
            following = station_imports.next_job(connection, lease.organisation)
        if following is not None:
            backend.broker.send(IMPORT_TASK, str(following))
    except UNAVAILABLE as error:  # the sweeper wakes it again
        log.warning("database_unavailable", cause=str(error))


def _failure(cause: Exception) -> Json:
    if isinstance(cause, BadRowsError):
        return cause.report.model_dump(mode="json") | {"error": {"code": "bad_rows", "message": str(cause)}}
    if isinstance(cause, InputError | JobFailedError):
        return {"error": {"code": getattr(cause, "code", "invalid_input"), "message": str(cause)}}
    log.error("import_failed", exc_info=cause)
    return {"error": {"code": "import_failed", "message": "The import failed. The workers' log has the cause."}}


class _Attempt:
    def __init__(self, backend: Backend, row: StoredRow, holder: UUID) -> None:
        self._database, self._settings, self._row, self._holder = backend.database, backend.settings, row, holder
        self._id: UUID = row["id"]
        self._is_merging = False

    def run(self, attempt: int) -> None:
        try:
            if attempt > MAX_ATTEMPTS:
                message = f"A worker stopped {MAX_ATTEMPTS} times on this import, perhaps for want of memory or disk."
                raise JobFailedError("worker_lost", message)
            limit_seconds = self._settings.max_run_seconds
            with heartbeat(self._renew, limit_seconds, limit_seconds), self._fetched_file() as file:
                self._import(file)
        except StepWithdrawn:
            log.info("import_withdrawn")
        except StepHandedBack:
            with self._database.begin() as connection:
                station_imports.release_job(connection, self._id, self._holder)
        except UNAVAILABLE:
            raise
        except Exception as error:
            with suppress(StepWithdrawn):
                self._conclude(ended(self._row, "failed", _failure(error)))

    def _renew(self, fraction_read: float | None) -> bool:
        if self._is_merging:  # the job's row is locked, which holds it better than a lease
            return True
        fraction = min(fraction_read or 0.0, 1.0) * (1.0 if self._row["request"]["dry_run"] else READING_SHARE)
        with self._database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            return station_imports.renew_lease(
                connection, self._id, self._holder, self._settings.lease_seconds, fraction
            )

    @contextmanager
    def _fetched_file(self) -> Iterator[IO[bytes]]:
        with tempfile.TemporaryFile() as file:
            with self._database.connect() as connection:
                for index in count():
                    checkpoint()
                    if (part := station_imports.read_file_part(connection, self._id, index)) is None:
                        break
                    file.write(part)
            yield file

    def _hold(self, connection: sa.Connection) -> None:
        """Until the transaction ends. Whoever gets here first finishes the import, lease or no lease."""
        self._is_merging = True
        if not station_imports.lock_job(connection, self._id):
            raise StepWithdrawn

    def _finish(self, connection: sa.Connection, row: StoredRow) -> None:
        station_imports.finish_import(connection, Caller(row["organisation"], WORKER), row)
        log.info("import_finished", status=row["status"])

    def _conclude(self, row: StoredRow) -> None:
        with self._database.begin() as connection:
            self._hold(connection)
            self._finish(connection, row)

    def _import(self, file: IO[bytes]) -> None:
        source = open_station_file(self._database, self._row, file)
        if self._row["request"]["dry_run"]:
            self._conclude(dry_run_import(source, self._row))
            return
        with self._database.begin() as connection:
            wait_seconds = self._settings.max_run_seconds
            self._finish(
                connection, store_import(connection, source, self._row, wait_seconds, lambda: self._hold(connection))
            )
