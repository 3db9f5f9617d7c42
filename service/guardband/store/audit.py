"""Writing the audit log. A trigger numbers each event and chains it to its organisation's last one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from guardband.core.canonical import canonical_json
from guardband.store.tables import audit_events


@dataclass(frozen=True)
class Caller:
    """Who acts, and for whom."""

    organisation: str
    actor: str


@dataclass(frozen=True)
class AuditedRecords:
    """A kind of record whose hash the log holds. Verifying compares each with its latest event's `subject_sha256`."""

    subject_type: str
    stored_digests: Callable[[sa.Connection, str], Iterator[tuple[str, str]]]
    """The id and hash of every such record of one organisation, worked out afresh from what is stored."""


def record_event(
    connection: sa.Connection,
    caller: Caller,
    action: str,
    *,
    subject_type: str,
    subject_id: str,
    subject_sha256: str | None = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """Make this the transaction's last statement: it holds the organisation's chain until the commit."""
    connection.execute(
        audit_events.insert(),
        {
            "organisation": caller.organisation,
            "actor": caller.actor,
            "action": action,
            "subject_type": subject_type,
            "subject_id": subject_id,
            "subject_sha256": subject_sha256,
            "details": canonical_json(dict(details or {})).decode(),
        },
    )
