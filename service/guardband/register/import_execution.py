"""A worker's side of an import. It is one transaction, so a lost worker leaves nothing and the next starts afresh."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import IO
from uuid import UUID

import sqlalchemy as sa
import structlog

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.tables.gzipped import unpacked
from guardband.jobs.backend import Backend
from guardband.jobs.errors import JobFailedError
from guardband.jobs.heartbeat import WorkWithdrawn
from guardband.jobs.runner import WORKER, Lease, Queue, Work
from guardband.register.importing import (
    BadRowsError,
    dry_run_import,
    ended,
    open_station_file,
    store_import,
)
from guardband.store.audit import Caller
from guardband.store.scenario_record import Json
from guardband.store.uploaded import station_imports
from guardband.store.uploaded.uploads import StoredRow

READING_SHARE = 0.75  # of the time; merging into the register takes the rest

log = structlog.get_logger()


class ImportQueue(Queue):
    leases = station_imports.LEASES

    def begin(self, lease: Lease) -> Work | None:
        [import_id] = lease.key
        with self.backend.database.begin() as connection:
            if not lease.take(connection):
                return None
            organisation, request_id = station_imports.start_import(connection, import_id)
            row = station_imports.find_import(connection, organisation, import_id)
        return None if row is None else _Import(self.backend, row, request_id)


def _failure(cause: Exception) -> Json:
    if isinstance(cause, BadRowsError):
        return cause.report.model_dump(mode="json") | {"error": {"code": "bad_rows", "message": str(cause)}}
    if isinstance(cause, InputError | JobFailedError):
        return {"error": {"code": getattr(cause, "code", "invalid_input"), "message": str(cause)}}
    log.error("import_failed", exc_info=cause)
    return {"error": {"code": "import_failed", "message": "The import failed. The workers' log has the cause."}}


class _Import(Work):
    def __init__(self, backend: Backend, row: StoredRow, request_id: str) -> None:
        self._database, self._settings, self._row = backend.database, backend.settings, row
        self._id: UUID = row["id"]
        self.log_context = {"request_id": request_id, "import_id": str(self._id)}

    def perform(self) -> None:
        with self._fetched_file() as file, unpacked(file, self._settings.max_upload_bytes) as plain:
            self._import(plain)

    def fail(self, cause: Exception) -> None:
        with suppress(WorkWithdrawn):
            self._conclude(ended(self._row, "failed", _failure(cause)))

    def note_progress(self, connection: sa.Connection, fraction: float) -> None:
        share = 1.0 if self._row["request"]["dry_run"] else READING_SHARE
        station_imports.note_progress(connection, self._id, fraction * share)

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
        self.holds_row_lock = True
        if not station_imports.lock_job(connection, self._id):
            raise WorkWithdrawn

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
            self._conclude(dry_run_import(self._database, source, self._row))
            return
        with self._database.begin() as connection:
            wait_seconds = self._settings.max_run_seconds
            self._finish(
                connection, store_import(connection, source, self._row, wait_seconds, lambda: self._hold(connection))
            )
