"""Reading the audit log, and the hash that chains it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from guardband.store.scenario_record import format_moment
from guardband.store.tables import audit_events, metadata


@dataclass(frozen=True)
class StoredEvent:
    organisation: str
    sequence: int
    occurred_at: datetime
    actor: str
    action: str
    subject_type: str
    subject_id: str
    subject_sha256: str | None
    details: str
    hash: str

    @property
    def head(self) -> str:
        """Saved elsewhere, this vouches for the whole log up to here."""
        return f"{self.sequence}:{self.hash}"

    def hash_after(self, previous_hash: str) -> str:
        """What the database's trigger works out, here worked out without trusting the database."""
        fields = (previous_hash, self.organisation, str(self.sequence), format_moment(self.occurred_at), self.actor)
        subject = (self.action, self.subject_type, self.subject_id, self.subject_sha256 or "", self.details)
        encoded = (field.encode() for field in (*fields, *subject))
        return hashlib.sha256(b"".join(b"%d:%b" % (len(field), field) for field in encoded)).hexdigest()


def _in_order(organisation: str) -> sa.Select[*tuple[Any, ...]]:
    return audit_events.select().where(audit_events.c.organisation == organisation).order_by(audit_events.c.sequence)


def read_events(
    connection: sa.Connection, organisation: str, *, after: int, limit: int, subject_id: str | None = None
) -> list[StoredEvent]:
    query = _in_order(organisation).where(audit_events.c.sequence > after).limit(limit)
    if subject_id is not None:
        query = query.where(audit_events.c.subject_id == subject_id)
    return [StoredEvent(*row) for row in connection.execute(query)]


def every_event(connection: sa.Connection, organisation: str) -> Iterator[StoredEvent]:
    return (StoredEvent(*row) for row in connection.execute(_in_order(organisation).execution_options(yield_per=2000)))


def previous_hash(connection: sa.Connection, event: StoredEvent) -> str:
    before = read_events(connection, event.organisation, after=event.sequence - 2, limit=1)
    return before[0].hash if before[0].sequence < event.sequence else ""


def last_event(connection: sa.Connection, organisation: str) -> StoredEvent | None:
    query = _in_order(organisation).order_by(None).order_by(audit_events.c.sequence.desc()).limit(1)
    row = connection.execute(query).first()
    return None if row is None else StoredEvent(*row)


def list_organisations(connection: sa.Connection) -> list[str]:
    """Those with any row anywhere, so that removing a whole log does not hide its records."""
    owned = (sa.select(table.c.organisation) for table in metadata.tables.values() if "organisation" in table.c)
    return sorted(connection.execute(sa.union(*owned)).scalars())
