"""A client for a running Guardband service. The names exported here are public, and keep working in later releases."""

from guardband.client.client import Client
from guardband.client.errors import (
    AccessError,
    BatchFailedError,
    ConflictError,
    GuardbandError,
    ImportFailedError,
    InvalidRequestError,
    NotFoundError,
    ProblemError,
    ScenarioFailedError,
    StillOpenError,
    UnavailableError,
    WaitTimeoutError,
)
from guardband.client.models import (
    Batch,
    BatchItem,
    BatchSummary,
    FieldFault,
    Notice,
    Progress,
    Scenario,
    ScenarioSummary,
)

__all__ = [
    "AccessError",
    "Batch",
    "BatchFailedError",
    "BatchItem",
    "BatchSummary",
    "Client",
    "ConflictError",
    "FieldFault",
    "GuardbandError",
    "ImportFailedError",
    "InvalidRequestError",
    "NotFoundError",
    "Notice",
    "ProblemError",
    "Progress",
    "Scenario",
    "ScenarioFailedError",
    "ScenarioSummary",
    "StillOpenError",
    "UnavailableError",
    "WaitTimeoutError",
]
