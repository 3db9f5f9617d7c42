"""The service's answers. Unlike the service's own models, these keep fields that a later release adds."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict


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
    estimate: dict[str, float] | None


class ScenarioSummary(_Answer):
    id: UUID
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    outcome: Literal["pass", "fail", "undetermined"] | None = None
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
