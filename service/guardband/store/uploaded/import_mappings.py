"""Queries on saved import mappings. Saving one again adds a version, so an import's mapping can always be shown."""

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

from guardband.store.audit import Caller, record_event
from guardband.store.scenario_record import Json
from guardband.store.uploaded.upload_tables import import_mappings
from guardband.store.uploaded.uploads import StoredRow, audited_rows, digest_of

_column = import_mappings.c
_LOCK_CLASS = 31  # any number that nothing else locks


def _subject_id(row: StoredRow) -> str:
    return f"{row['name']}@{row['version']}"


AUDITED = audited_rows("import_mapping", import_mappings, _subject_id)


def find_mapping(
    connection: sa.Connection, organisation: str, name: str, version: int | None = None
) -> StoredRow | None:
    """The latest version, unless one is named."""
    query = import_mappings.select().where(_column.organisation == organisation, _column.name == name)
    query = query if version is None else query.where(_column.version == version)
    return connection.execute(query.order_by(_column.version.desc()).limit(1)).mappings().first()


def list_mappings(connection: sa.Connection, organisation: str, after: str, limit: int) -> Sequence[StoredRow]:
    query = import_mappings.select().where(_column.organisation == organisation, _column.name > after)
    query = query.distinct(_column.name).order_by(_column.name, _column.version.desc()).limit(limit)
    return connection.execute(query).mappings().all()


def save_mapping(connection: sa.Connection, caller: Caller, name: str, mapping: Json, now: datetime) -> StoredRow:
    """One that is the same as the latest makes no new version."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK_CLASS, sa.func.hashtext(caller.organisation))))
    latest = find_mapping(connection, caller.organisation, name)
    if latest is not None and latest["mapping"] == mapping:
        return latest
    version = 1 if latest is None else latest["version"] + 1
    row = {"organisation": caller.organisation, "name": name, "version": version, "mapping": mapping, "created_at": now}
    connection.execute(import_mappings.insert(), row)
    record_event(
        connection,
        caller,
        "import_mapping.saved",
        subject_type=AUDITED.subject_type,
        subject_id=_subject_id(row),
        subject_sha256=digest_of(row),
    )
    return row
