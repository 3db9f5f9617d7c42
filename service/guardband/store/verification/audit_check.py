"""Verify one organisation's log: the chain itself, then every record that it vouches for."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal

import sqlalchemy as sa

from guardband.core.model import Model
from guardband.core.pacing import giving_way
from guardband.store import archive, keys, webhooks
from guardband.store.audit import AuditedRecords
from guardband.store.verification.audit_lives import allowed_steps
from guardband.store.verification.audit_log import every_event
from guardband.store.verification.audited import AUDITED_RECORDS

HEAD_PATTERN = r"^[1-9][0-9]{0,17}:[0-9a-f]{64}$"
MAX_FINDINGS = 100
_BATCH = 2000

_MISMATCHES = sa.text("""
    SELECT coalesce(logged.subject_id, stored.id), logged.sequence, stored.id IS NOT NULL
    FROM (
        SELECT DISTINCT ON (subject_id) subject_id, sequence, subject_sha256 FROM audit_events
        WHERE organisation = :organisation AND subject_type = :subject_type AND subject_sha256 IS NOT NULL
        ORDER BY subject_id, sequence DESC
    ) AS logged FULL JOIN stored_digests AS stored ON stored.id = logged.subject_id
    WHERE stored.digest IS DISTINCT FROM logged.subject_sha256
    ORDER BY logged.sequence
""").execution_options(yield_per=_BATCH)

# A record's events carry its hash, webhooks' aside, and all those of a scenario name the same input.
_NOT_ALLOWED = sa.text("""
    SELECT sequence, action, subject_type, subject_id, earlier FROM (
        SELECT *, lag(action, 1, '') OVER life AS earlier, lag(input, 1, input) OVER life AS earlier_input
        FROM (
            SELECT sequence, action, subject_type, subject_id, subject_sha256,
                substring(details FROM '"input_sha256":"([0-9a-f]*)') AS input
            FROM audit_events WHERE organisation = :organisation
        ) AS own WINDOW life AS (PARTITION BY subject_type, subject_id ORDER BY sequence)
    ) AS steps
    WHERE (subject_type, earlier, action) NOT IN (
        SELECT * FROM unnest(CAST(:kinds AS text[]), CAST(:earlier AS text[]), CAST(:actions AS text[]))
    ) OR (subject_sha256 IS NULL AND subject_type <> 'webhook') OR input IS DISTINCT FROM earlier_input
    ORDER BY sequence
""").execution_options(yield_per=_BATCH)


class AuditFinding(Model):
    """One sign of tampering."""

    code: Literal[
        "event_altered",
        "event_missing",
        "event_not_allowed",
        "log_truncated",
        "head_mismatch",
        "record_altered",
        "record_missing",
        "record_unlogged",
    ]
    """What kind of tampering it points to."""
    message: str
    """For people."""
    sequence: int | None
    """The event concerned."""
    subject_id: str | None = None
    """The record concerned."""


class AuditVerdict(Model):
    """The outcome of checking an organisation's log."""

    organisation: str
    """Whose log was checked."""
    valid: bool
    """True if nothing was found."""
    events: int
    """Events checked."""
    records: int
    """Records whose hash was worked out afresh."""
    head: str | None
    """Save it somewhere else, and give it to a later check. Null for an empty log."""
    finding_count: int
    """All of them, listed or not."""
    findings: list[AuditFinding]
    """The first 100."""


class _Check:
    def __init__(self, connection: sa.Connection, organisation: str) -> None:
        self._connection, self._organisation = connection, organisation
        self.events = self.records = 0
        self.head: str | None = None

    def chain(self, saved_head: str | None) -> Iterator[AuditFinding]:
        saved_sequence = int(saved_head.partition(":")[0]) if saved_head else 0
        last_sequence, last_hash = 0, ""
        for event in giving_way(every_event(self._connection, self._organisation)):
            at = event.sequence
            if at != last_sequence + 1:
                message = f"Event {at} follows event {last_sequence}: those between are missing."
                yield AuditFinding(code="event_missing", message=message, sequence=last_sequence + 1)
            elif event.hash_after(last_hash) != event.hash:
                message = f"Event {at} does not match its hash: it, or the one before, was altered or moved."
                yield AuditFinding(code="event_altered", message=message, sequence=at)
            if at == saved_sequence and event.head != saved_head:
                message = f"Event {at} is not the saved head: the log was rewritten at or before it."
                yield AuditFinding(code="head_mismatch", message=message, sequence=at)
            last_sequence, last_hash, self.head = at, event.hash, event.head
            self.events += 1
        if last_sequence < saved_sequence:
            message = f"The log ends at event {last_sequence}, but the saved head is event {saved_sequence}."
            yield AuditFinding(code="log_truncated", message=message, sequence=saved_sequence)

    def lives(self) -> Iterator[AuditFinding]:
        steps = dict(zip(("kinds", "earlier", "actions"), map(list, zip(*allowed_steps(), strict=True)), strict=True))
        forged = self._connection.execute(_NOT_ALLOWED, {"organisation": self._organisation, **steps})
        for sequence, action, kind, subject_id, earlier in forged:
            place = f"after its {earlier}" if earlier else "as its first"
            message = f"Event {sequence}, {action}, is not one that the {kind} {subject_id} can have {place}."
            yield AuditFinding(code="event_not_allowed", message=message, sequence=sequence, subject_id=subject_id)

    def archived_files(self) -> Iterator[AuditFinding]:
        for sha256, is_sound in archive.check_cited(self._connection, self._organisation):
            self.records += 1
            if is_sound is None:
                message = f"The archived file {sha256}, which a result stands on, is gone."
                yield AuditFinding(code="record_missing", message=message, sequence=None, subject_id=sha256)
            elif not is_sound:
                message = f"The archived file {sha256} is not what a result was calculated from."
                yield AuditFinding(code="record_altered", message=message, sequence=None, subject_id=sha256)

    def webhooks(self) -> Iterator[AuditFinding]:
        """Unlike other records they can be removed, and the first release logged only their hosts."""
        stored = webhooks.stored_webhooks(self._connection, self._organisation)
        self.records += len(stored)
        for event in webhooks.events_of_live_webhooks(self._connection, self._organisation):
            at, subject_id = event.sequence, event.subject_id
            if (webhook := stored.pop(subject_id, None)) is None:
                message = f"The webhook {subject_id} of event {at} is gone."
                yield AuditFinding(code="record_missing", message=message, sequence=at, subject_id=subject_id)
            elif not webhooks.is_as_logged(webhook, event.subject_sha256, event.details):
                message = f"The webhook {subject_id} is not what event {at} recorded."
                yield AuditFinding(code="record_altered", message=message, sequence=at, subject_id=subject_id)
        for subject_id in stored:
            message = f"The webhook {subject_id} has no event in the log, or was removed."
            yield AuditFinding(code="record_unlogged", message=message, sequence=None, subject_id=subject_id)

    def stored(self, kind: AuditedRecords) -> Iterator[AuditFinding]:
        """The digests go through a temporary table, so that memory stays flat in the number of records."""
        self._connection.exec_driver_sql("CREATE TEMPORARY TABLE stored_digests (id text, digest text)")
        digests = kind.stored_digests(self._connection, self._organisation)
        while batch := list(islice(digests, _BATCH)):
            columns = tuple(map(list, zip(*batch, strict=True)))
            self._connection.exec_driver_sql(
                "INSERT INTO stored_digests SELECT * FROM unnest(%s::text[], %s::text[])", columns
            )
            self.records += len(batch)
        scope = {"organisation": self._organisation, "subject_type": kind.subject_type}
        for subject_id, sequence, is_stored in self._connection.execute(_MISMATCHES, scope):
            code: Literal["record_altered", "record_missing", "record_unlogged"]
            if sequence is None:
                code, fault = "record_unlogged", "has no event in the log"
            elif is_stored:
                code, fault = "record_altered", f"is not what event {sequence} recorded"
            else:
                code, fault = "record_missing", f"of event {sequence} is gone"
            message = f"The {kind.subject_type} {subject_id} {fault}."
            yield AuditFinding(code=code, message=message, sequence=sequence, subject_id=subject_id)
        self._connection.exec_driver_sql("DROP TABLE stored_digests")


def verify_log(
    database: sa.Engine, organisation: str, saved_head: str | None = None, *, with_records: bool = True
) -> AuditVerdict:
    # One snapshot, so that work in progress is never mistaken for tampering.
    with database.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        check = _Check(connection, organisation)
        kinds = (*AUDITED_RECORDS, keys.AUDITED) if with_records else ()
        others = (check.webhooks(), check.archived_files()) if with_records else ()
        found = chain(check.chain(saved_head), check.lives(), *map(check.stored, kinds), *others)
        findings = list(islice(found, MAX_FINDINGS))
        count = len(findings) + sum(1 for _ in found)
    return AuditVerdict(
        organisation=organisation,
        valid=count == 0,
        events=check.events,
        records=check.records,
        head=check.head,
        finding_count=count,
        findings=findings,
    )
