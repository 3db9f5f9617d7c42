"""A client for a running Guardband service. The names exported here are public, and keep working in later releases."""

from guardband.client.client import Client
from guardband.client.errors import (
    AccessError,
    ConflictError,
    GuardbandError,
    InvalidRequestError,
    NotFoundError,
    ProblemError,
    ScenarioFailedError,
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
    "InvalidRequestError",
    "NotFoundError",
    "Notice",
    "ProblemError",
    "Progress",
    "Scenario",
    "ScenarioFailedError",
    "ScenarioSummary",
    "UnavailableError",
    "WaitTimeoutError",
]
