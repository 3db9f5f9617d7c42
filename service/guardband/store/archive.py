"""Copies of the operator's files that results were calculated from, by their hash."""

from collections.abc import Iterator

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.store.tables import archived_data

# Read as text, since a provenance that was tampered with may have any shape.
_CHECK_CITED = sa.text("""
    SELECT sha256, encode(sha256(content), 'hex') = sha256 FROM archived_data WHERE sha256 IN (
        SELECT (regexp_matches(CAST(provenance AS text), '"sha256" *: *"([0-9a-f]+)"', 'g'))[1]
        FROM scenarios WHERE organisation = :organisation
    ) ORDER BY sha256
""").execution_options(yield_per=100)


def is_archived(connection: sa.Connection, sha256: str) -> bool:
    return connection.execute(sa.select(sa.exists().where(archived_data.c.sha256 == sha256))).scalar_one()


def add_to_archive(connection: sa.Connection, sha256: str, content: bytes) -> None:
    connection.execute(
        postgresql.insert(archived_data).on_conflict_do_nothing(), {"sha256": sha256, "content": content}
    )


def read_archived(connection: sa.Connection, sha256: str) -> bytes | None:
    return connection.execute(sa.select(archived_data.c.content).where(archived_data.c.sha256 == sha256)).scalar()


def check_cited(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, bool]]:
    """Each archived file that the organisation's scenarios cite, and whether it still has its hash."""
    return ((sha256, is_sound) for sha256, is_sound in connection.execute(_CHECK_CITED, {"organisation": organisation}))
