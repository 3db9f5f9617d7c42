"""A scenario as it is stored, and the hash by which the audit log vouches for it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, Self, TypeAlias
from uuid import UUID

from guardband.core.canonical import sha256_of

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Json: TypeAlias = dict[str, Any]

OPEN_STATUSES = ("queued", "running")
HASHED_DOCUMENTS = ("input", "resolved_input", "result")
VERDICT_FIELDS = ("outcome", "margin_db", "verdict")
SUBJECT_TYPE, ADDED_OUTCOME_TYPE = "scenario", "added_outcome"
_ADDED_FIELDS = (*VERDICT_FIELDS, "outcome_added_in")


def format_moment(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


@dataclass(frozen=True, kw_only=True)
class ScenarioRecord:
    id: UUID
    organisation: str
    kind: str
    status: Status
    reference: str | None = None
    submitted_by: str
    idempotency_key: str | None = None
    request_sha256: str | None = None
    replay_of: UUID | None = None
    input: Json
    resolved_input: Json | None = None
    """The input with what it takes from the register written in, where that differs."""
    neighbours: Json | None = None
    """References to the register, from which `resolved_input` is written out when asked for. It is not stored then."""
    result: Json | None = None
    warnings: list[Json]
    error: Json | None = None
    comparison: Json | None = None
    provenance: Json
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    outcome: Literal["pass", "fail", "undetermined"] | None = None
    margin_db: float | None = None
    verdict: str | None = None
    outcome_added_in: str | None = None
    """The version that added the three above to a result from 0.1.0. They then have an event and a hash of their own,
    so that the hash which that release logged still vouches for all the rest."""

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES

    def changed(self, **changes: Any) -> Self:
        """As `dataclasses.replace`, which alone would cost a tenth of a short submission."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        return copy

    def digest(self) -> str:
        """Trusts the provenance for the hashes of the large documents."""
        return self._digest({name: self.provenance.get(f"{name}_sha256") for name in HASHED_DOCUMENTS})

    def fresh_digest(self) -> str:
        """Equal to `digest()` unless a document has changed since its hash was taken."""
        documents = {name: getattr(self, name) for name in HASHED_DOCUMENTS}
        hashes = {name: None if held is None else sha256_of(held) for name, held in documents.items()}
        if self.neighbours is not None and self.resolved_input is None:  # what it refers to has events of its own
            hashes["resolved_input"] = self.provenance.get("resolved_input_sha256")
        return self._digest(hashes)

    def fresh_digests(self) -> dict[str, str]:
        """By the type of subject under which the log holds each."""
        added = {} if self.outcome_added_in is None else {ADDED_OUTCOME_TYPE: added_outcome_digest(vars(self))}
        return {SUBJECT_TYPE: self.fresh_digest(), **added}

    def _digest(self, document_hashes: dict[str, str | None]) -> str:
        # Starting a job is not an event, so a running scenario hashes as it did when queued.
        record = self.changed(status="queued", started_at=None) if self.status == "running" else self
        fields = vars(record) | document_hashes
        if self.outcome_added_in is not None and self.status == "succeeded":
            fields |= dict.fromkeys(_ADDED_FIELDS)
        return sha256_of({name: plain_value(value) for name, value in fields.items() if value is not None})


def added_outcome_digest(fields: Json) -> str:
    return sha256_of({name: plain_value(fields[name]) for name in ("id", *_ADDED_FIELDS)})


def plain_value(value: Any) -> Any:
    return format_moment(value) if isinstance(value, datetime) else str(value) if isinstance(value, UUID) else value
