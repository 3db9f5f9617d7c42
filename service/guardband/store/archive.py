"""Copies of the operator's files that results were calculated from, by their hash."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from guardband.store.tables import archived_data

FILE_KINDS = ("terrain", "land_cover", "refractivity_map")
"""Of cited data. A trigger logs each such file that a result cites and the archive lacks, as it does a huge one."""
_SHA256 = re.compile("[0-9a-f]{64}")

# Read as text, since a document that was tampered with may have any shape.
_CITING = sa.text("""
    SELECT status, CAST(provenance AS text),
        CASE WHEN strpos(CAST(result AS text), '"cells_across"') > 0 THEN CAST(result AS text) END
    FROM scenarios WHERE organisation = :organisation
""").execution_options(yield_per=100)
_NEVER_ARCHIVED = sa.text(
    "SELECT subject_id FROM audit_events WHERE organisation = :organisation AND action = 'file.not_archived'"
)
_IS_SOUND = sa.text("SELECT encode(sha256(content), 'hex') = sha256 FROM archived_data WHERE sha256 = :sha256")


def is_archived(connection: sa.Connection, sha256: str) -> bool:
    return connection.execute(sa.select(sa.exists().where(archived_data.c.sha256 == sha256))).scalar_one()


def add_to_archive(connection: sa.Connection, sha256: str, content: bytes) -> None:
    connection.execute(
        postgresql.insert(archived_data).on_conflict_do_nothing(), {"sha256": sha256, "content": content}
    )


def read_archived(connection: sa.Connection, sha256: str) -> bytes | None:
    return connection.execute(sa.select(archived_data.c.content).where(archived_data.c.sha256 == sha256)).scalar()


def _cited(provenance: str, result: str | None) -> Iterator[str]:
    with suppress(LookupError, TypeError, ValueError, RecursionError):  # the scenario's own hash shows that
        yield from (str(use["sha256"]) for use in json.loads(provenance)["data"] if use["kind"] in FILE_KINDS)
        if result is not None:
            yield str(json.loads(result)["grid"]["sha256"])


def check_cited(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, bool | None]]:
    """Each file and grid that the organisation's scenarios cite, and whether it has its hash. None if it is gone."""
    scope, cited, needed = {"organisation": organisation}, set[str](), set[str]()
    for status, provenance, result in connection.execute(_CITING, scope):
        (needed if status == "succeeded" else cited).update(filter(_SHA256.fullmatch, _cited(provenance, result)))
    cited |= needed
    needed -= set(connection.scalars(_NEVER_ARCHIVED, scope))
    for sha256 in sorted(cited):
        if (is_sound := connection.scalar(_IS_SOUND, {"sha256": sha256})) is not None or sha256 in needed:
            yield sha256, is_sound
