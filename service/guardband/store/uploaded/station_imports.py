"""Queries on station imports, and on the job and the file that an open one has.

To finish an import, lock its job first. An organisation's queued imports run one at a time, oldest first.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import IO
from uuid import UUID

import sqlalchemy as sa

from guardband.store.audit import Caller, record_event
from guardband.store.leases import Leases
from guardband.store.uploaded.upload_tables import import_file_parts, import_jobs, station_imports
from guardband.store.uploaded.uploads import StoredRow, audited_rows, digest_of, newest_first

PART_BYTES = 2**20
_KEY_LOCK = 17  # a class of advisory locks that nothing else takes

_job = import_jobs.c
_other = import_jobs.alias().c
_IS_NEXT = ~sa.exists().where(_other.organisation == _job.organisation, _other.import_id < _job.import_id)
LEASES = Leases(import_jobs, is_due=_IS_NEXT)
_WITH_PROGRESS = sa.select(station_imports, _job.fraction).select_from(station_imports.outerjoin(import_jobs))


def _digest(row: StoredRow) -> str:
    """Starting to run is no event, so it leaves the hash as it was."""
    columns = {column.name: row[column.name] for column in station_imports.c}
    return digest_of(columns | ({"status": "queued"} if row["status"] == "running" else {}))


AUDITED = audited_rows("station_import", station_imports, digest=_digest)


def _record(connection: sa.Connection, caller: Caller, row: StoredRow) -> None:
    record_event(
        connection,
        caller,
        f"station_import.{row['status']}",
        subject_type=AUDITED.subject_type,
        subject_id=str(row["id"]),
        subject_sha256=_digest(row),
    )


def insert_finished(connection: sa.Connection, caller: Caller, row: StoredRow) -> None:
    connection.execute(station_imports.insert(), dict(row))
    _record(connection, caller, row)


def insert_queued(connection: sa.Connection, caller: Caller, row: StoredRow, request_id: str, file: IO[bytes]) -> None:
    connection.execute(station_imports.insert(), dict(row))
    job = {"import_id": row["id"], "organisation": caller.organisation, "request_id": request_id}
    connection.execute(import_jobs.insert(), job)
    file.seek(0)
    for index, content in enumerate(iter(partial(file.read, PART_BYTES), b"")):
        connection.execute(import_file_parts.insert(), {"import_id": row["id"], "index": index, "content": content})
    _record(connection, caller, row)


def finish_import(connection: sa.Connection, caller: Caller, row: StoredRow) -> None:
    """Its job, which must be locked, goes with its file."""
    connection.execute(import_jobs.delete().where(_job.import_id == row["id"]))
    changes = {name: row[name] for name in ("status", "outcome", "finished_at")}
    connection.execute(station_imports.update().where(station_imports.c.id == row["id"]), changes)
    _record(connection, caller, row)


def find_import(connection: sa.Connection, organisation: str, import_id: UUID) -> StoredRow | None:
    query = _WITH_PROGRESS.where(station_imports.c.organisation == organisation, station_imports.c.id == import_id)
    return connection.execute(query).mappings().first()


def hold_idempotency_key(connection: sa.Connection, organisation: str, key: str) -> None:
    """Take it before any other lock: waiting on the unique index with the audit chain held could deadlock."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_KEY_LOCK, sa.func.hashtext(f"{organisation} {key}"))))


def find_by_idempotency_key(connection: sa.Connection, organisation: str, key: str) -> StoredRow | None:
    has_key = sa.literal_column("request ->> 'idempotency_key'") == key
    query = _WITH_PROGRESS.where(station_imports.c.organisation == organisation, has_key)
    return connection.execute(query).mappings().first()


def list_imports(
    connection: sa.Connection, organisation: str, older_than: tuple[datetime, UUID] | None, limit: int
) -> Sequence[StoredRow]:
    query = newest_first(_WITH_PROGRESS, station_imports, organisation, older_than, limit)
    return connection.execute(query).mappings().all()


def count_open(connection: sa.Connection, organisation: str) -> int:
    return connection.execute(sa.select(sa.func.count()).where(_job.organisation == organisation)).scalar_one()


def read_file_part(connection: sa.Connection, import_id: UUID, index: int) -> bytes | None:
    part = import_file_parts.c
    return connection.execute(sa.select(part.content).where(part.import_id == import_id, part.index == index)).scalar()


def start_import(connection: sa.Connection, import_id: UUID) -> tuple[str, str]:
    """From the beginning, once its job is leased. Returns its organisation and the id of the request that made it."""
    connection.execute(station_imports.update().where(station_imports.c.id == import_id), {"status": "running"})
    starting = import_jobs.update().where(_job.import_id == import_id).values(fraction=0)
    organisation, request_id = connection.execute(starting.returning(_job.organisation, _job.request_id)).one()
    return organisation, request_id


def note_progress(connection: sa.Connection, import_id: UUID, fraction: float) -> None:
    connection.execute(import_jobs.update().where(_job.import_id == import_id), {"fraction": fraction})


def lock_job(connection: sa.Connection, import_id: UUID) -> bool:
    """False if the import has finished."""
    locking = sa.select(_job.import_id).where(_job.import_id == import_id).with_for_update()
    return connection.execute(locking).first() is not None
