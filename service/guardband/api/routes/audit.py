"""The audit log, and a check of it."""

import json
from datetime import datetime
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Request
from pydantic import Field

from guardband.api.http.access import ReadsAudit
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.paging import PageSize, QueryText
from guardband.core.model import Model
from guardband.store.verification.audit_check import HEAD_PATTERN, AuditVerdict, verify_log
from guardband.store.verification.audit_log import StoredEvent, last_event, read_events

router = APIRouter(tags=["audit"])


class AuditEvent(Model):
    """Who did what, and when."""

    sequence: int
    """From 1, without gaps, in each organisation."""
    occurred_at: datetime
    """When it was recorded."""
    actor: str
    """An API key's id, `local` without keys, `worker`, or `cli:` and a user name."""
    action: str
    """Such as `scenario.succeeded`."""
    subject_type: str
    """The kind of record that it is about."""
    subject_id: str
    """That record's id."""
    subject_sha256: str | None
    """The hash of the record as this event left it."""
    details: dict[str, Any]
    """Further facts, which depend on the action. They are hashed too."""
    hash: str
    """Of this event and the one before."""


class AuditPage(Model):
    """Events, oldest first."""

    items: list[AuditEvent]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""
    head: str | None
    """The end of the whole log, unchecked. Save it somewhere else."""


class AuditQuery(Model):
    subject_id: QueryText | None = None
    """Only the events of this scenario or other record."""
    limit: PageSize = 100
    """The size of a page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,18}$")] | None = None
    """The `next_cursor` of the page before, or the sequence number to start after."""


class VerifyQuery(Model):
    head: Annotated[str, Field(pattern=HEAD_PATTERN)] | None = None
    """A `head` saved earlier. With it the check also finds a log that was cut short or written anew."""
    records: bool = True
    """False checks only the chain, which is much quicker."""


def _shown(event: StoredEvent) -> AuditEvent:
    fields = {name: value for name, value in vars(event).items() if name in AuditEvent.model_fields}
    return AuditEvent.model_validate(fields | {"details": json.loads(event.details)})


@router.get("/v1/audit", operation_id="list_audit_events", summary="Read the audit log")
def list_audit_events(query: Annotated[AuditQuery, Query()], caller: ReadsAudit, backend: UsesBackend) -> AuditPage:
    """The caller's organisation's events, oldest first."""
    with backend.database.connect() as connection:
        after = int(query.cursor or 0)
        events = read_events(
            connection, caller.organisation, after=after, limit=query.limit + 1, subject_id=query.subject_id
        )
        last = last_event(connection, caller.organisation)
    items = [_shown(event) for event in events[: query.limit]]
    next_cursor = str(items[-1].sequence) if len(events) > query.limit else None
    return AuditPage(items=items, next_cursor=next_cursor, head=None if last is None else last.head)


@router.get("/v1/audit/verify", operation_id="verify_audit_log", summary="Verify the audit log")
async def verify_audit_log(
    query: Annotated[VerifyQuery, Query()], request: Request, caller: ReadsAudit
) -> AuditVerdict:
    """Finds an event or record that was altered, removed, moved or added. Tampering is a 200 with `valid` false."""
    context = context_of(request)
    return await to_thread.run_sync(
        lambda: verify_log(context.backend.database, caller.organisation, query.head, with_records=query.records)
    )
