"""The service's answers. Unlike the service's own models, these keep fields that a later release adds."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Outcome = Literal["pass", "fail", "undetermined"]


class _Answer(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True)


class FieldFault(_Answer):
    """One thing wrong with a request. `field` is a dotted path."""

    field: str
    message: str
    value: Any = None
    allowed: str | None = None


class Notice(_Answer):
    """A warning, or why a scenario failed. `code` is stable; `message` is for people."""

    code: str
    message: str


class Progress(_Answer):
    fraction: float
    estimate: dict[str, float] | None = None


class ScenarioSummary(_Answer):
    id: UUID
    kind: str
    status: Status
    outcome: Outcome | None = None
    margin_db: float | None = None
    verdict: str | None = None
    reference: str | None
    replay_of: UUID | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    links: dict[str, str]

    @property
    def is_finished(self) -> bool:
        return self.status not in ("queued", "running")


class Scenario(ScenarioSummary):
    input: dict[str, Any]
    result: dict[str, Any] | None
    warnings: list[Notice]
    error: Notice | None
    progress: Progress | None
    comparison: dict[str, Any] | None
    provenance: dict[str, Any]


class BatchItem(_Answer):
    """What came of one study of a batch. One that was refused has an `error`, and no scenario."""

    index: int
    kind: str | None
    reference: str | None
    status: Status
    outcome: Outcome | None
    margin_db: float | None
    verdict: str | None
    recommended_mhz: float | None
    holds_place: bool | None
    conflicts_with: list[int] | None
    warning_codes: list[str]
    error: Notice | None
    scenario_id: UUID | None


class BatchSummary(_Answer):
    id: UUID
    status: Status
    reference: str | None
    first_come_first_served: bool
    item_count: int
    counts: dict[str, int]
    progress: Progress | None
    error: Notice | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    links: dict[str, str]

    @property
    def is_finished(self) -> bool:
        return self.status not in ("queued", "running")


class Batch(BatchSummary):
    items: list[BatchItem]
    """All of them, in the order in which they were sent."""
