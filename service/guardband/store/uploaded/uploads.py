"""What the queries on antennas, mappings and imports share: a row's hash, its audit, and pages of rows."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.store.audit import AuditedRecords

StoredRow = Mapping[Any, Any]


def digest_of(row: StoredRow) -> str:
    """Of every column, so that a change to any shows."""

    def plain(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(UTC).isoformat()
        return str(value) if isinstance(value, UUID) else value

    return sha256_of({str(name): plain(value) for name, value in row.items()})


def audited_rows(
    subject_type: str,
    table: sa.Table,
    subject_id: Callable[[StoredRow], str] = lambda row: str(row["id"]),
    digest: Callable[[StoredRow], str] = digest_of,
) -> AuditedRecords:
    def stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
        query = table.select().where(table.c.organisation == organisation).execution_options(yield_per=100)
        for row in connection.execute(query).mappings():
            try:
                yield subject_id(row), digest(row)
            except ValueError:  # tampered with until it has no canonical form
                yield subject_id(row), "unreadable"

    return AuditedRecords(subject_type, stored_digests)


def newest_first(
    query: sa.Select[Any], table: sa.Table, organisation: str, older_than: tuple[datetime, UUID] | None, limit: int
) -> sa.Select[Any]:
    if older_than is not None:
        query = query.where(sa.tuple_(table.c.created_at, table.c.id) < older_than)
    query = query.where(table.c.organisation == organisation)
    return query.order_by(table.c.created_at.desc(), table.c.id.desc()).limit(limit)
