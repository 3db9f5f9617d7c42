"""Queries on stored antennas. A row is written once."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from guardband.store.audit import Caller, record_event
from guardband.store.uploaded.upload_tables import antennas
from guardband.store.uploaded.uploads import StoredRow, audited_rows, digest_of, newest_first

AUDITED = audited_rows("antenna", antennas)


def insert_antenna(connection: sa.Connection, caller: Caller, **columns: Any) -> StoredRow:
    row = columns | {"organisation": caller.organisation}
    connection.execute(antennas.insert(), row)
    record_event(
        connection,
        caller,
        "antenna.stored",
        subject_type=AUDITED.subject_type,
        subject_id=str(row["id"]),
        subject_sha256=digest_of(row),
    )
    return row


def find_antennas(connection: sa.Connection, organisation: str, ids: Collection[UUID]) -> Sequence[StoredRow]:
    wanted = antennas.c.id == sa.any_(sa.literal(list(ids), sa.ARRAY(sa.Uuid)))
    return connection.execute(antennas.select().where(antennas.c.organisation == organisation, wanted)).mappings().all()


def list_antennas(
    connection: sa.Connection, organisation: str, older_than: tuple[datetime, UUID] | None, limit: int
) -> Sequence[StoredRow]:
    """Without their patterns."""
    query = sa.select(antennas.c.id, antennas.c.description, antennas.c.created_at)
    return connection.execute(newest_first(query, antennas, organisation, older_than, limit)).mappings().all()
