"""Copies of the operator's files that results were calculated from, by their hash."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.store.tables import archived_data


def is_archived(connection: sa.Connection, sha256: str) -> bool:
    return connection.execute(sa.select(sa.exists().where(archived_data.c.sha256 == sha256))).scalar_one()


def add_to_archive(connection: sa.Connection, sha256: str, content: bytes) -> None:
    connection.execute(
        postgresql.insert(archived_data).on_conflict_do_nothing(), {"sha256": sha256, "content": content}
    )


def read_archived(connection: sa.Connection, sha256: str) -> bytes | None:
    return connection.execute(sa.select(archived_data.c.content).where(archived_data.c.sha256 == sha256)).scalar()
