"""Queries on station imports, and on the job and the file that an open one has.

To finish an import, lock its job first. An organisation's queued imports run one at a time, oldest first.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import IO, NamedTuple
from uuid import UUID

import sqlalchemy as sa

from guardband.store.audit import Caller, record_event
from guardband.store.upload_tables import import_file_parts, import_jobs, station_imports
from guardband.store.uploads import StoredRow, audited_rows, digest_of, newest_first

PART_BYTES = 2**20

_NOW = sa.func.clock_timestamp(type_=sa.DateTime(timezone=True))
_job = import_jobs.c
_other = import_jobs.alias().c
_IS_FREE = _job.holder.is_(None) | (_job.leased_until < _NOW)
_IS_NEXT = ~sa.exists().where(_other.organisation == _job.organisation, _other.import_id < _job.import_id)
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


class ImportLease(NamedTuple):
    organisation: str
    request_id: str
    attempt: int


def lease_job(connection: sa.Connection, import_id: UUID, holder: UUID, seconds: float) -> ImportLease | None:
    """None if it is finished, in other hands or not yet at the front."""
    free = sa.select(_job.import_id).where(_job.import_id == import_id, _IS_FREE, _IS_NEXT)
    leasing = (
        import_jobs.update()
        .where(_job.import_id.in_(free.with_for_update(skip_locked=True)))
        .values(holder=holder, leased_until=_NOW + timedelta(seconds=seconds), attempts=_job.attempts + 1, fraction=0)
    )
    if (
        row := connection.execute(leasing.returning(_job.organisation, _job.request_id, _job.attempts)).first()
    ) is None:
        return None
    connection.execute(station_imports.update().where(station_imports.c.id == import_id), {"status": "running"})
    return ImportLease(*row)


def renew_lease(connection: sa.Connection, import_id: UUID, holder: UUID, seconds: float, fraction: float) -> bool:
    renewing = import_jobs.update().where(_job.import_id == import_id, _job.holder == holder)
    values = {"leased_until": _NOW + timedelta(seconds=seconds), "fraction": fraction}
    return connection.execute(renewing.values(values)).rowcount == 1


def release_job(connection: sa.Connection, import_id: UUID, holder: UUID) -> None:
    """Hand it back without it counting as an attempt."""
    releasing = import_jobs.update().where(_job.import_id == import_id, _job.holder == holder)
    connection.execute(releasing.values(holder=None, leased_until=None, attempts=_job.attempts - 1))


def lock_job(connection: sa.Connection, import_id: UUID) -> bool:
    """False if the import has finished."""
    locking = sa.select(_job.import_id).where(_job.import_id == import_id).with_for_update()
    return connection.execute(locking).first() is not None


def next_job(connection: sa.Connection, organisation: str) -> UUID | None:
    return connection.execute(sa.select(_job.import_id).where(_job.organisation == organisation, _IS_NEXT)).scalar()


def take_stalled_jobs(connection: sa.Connection, stale_seconds: float) -> Sequence[UUID]:
    """Those whose worker has gone quiet, or that nobody has started since they were woken this long ago."""
    is_stale = _job.holder.is_(None) & (_job.woken_at < _NOW - timedelta(seconds=stale_seconds))
    stalled = sa.select(_job.import_id).where(is_stale | (_job.leased_until < _NOW), _IS_NEXT)
    waking = import_jobs.update().where(_job.import_id.in_(stalled.with_for_update(skip_locked=True)))
    waking = waking.values(holder=None, leased_until=None, woken_at=_NOW)
    return connection.execute(waking.returning(_job.import_id)).scalars().all()
