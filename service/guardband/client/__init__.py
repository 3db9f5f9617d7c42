"""A client for a running Guardband service. The names exported here are public, and keep working in later releases."""

from guardband.client.client import Client
from guardband.client.errors import (
    AccessError,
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
from guardband.client.models import FieldFault, Notice, Progress, Scenario, ScenarioSummary

__all__ = [
    "AccessError",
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
