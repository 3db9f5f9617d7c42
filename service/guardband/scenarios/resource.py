"""A scenario as callers see it."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from guardband.core.model import Model, Probability
from guardband.core.notices import DataUse, Method, StudyWarning
from guardband.core.paths import public_path
from guardband.core.validation import FieldFault
from guardband.store.scenario_record import Json, ScenarioRecord, Status, format_moment
from guardband.store.scenarios import Standing
from guardband.studies.presentation import Outcome


class ScenarioError(Model):
    """Why a scenario failed."""

    code: str
    """`invalid_input`, `calculation_failed`, `run_time_exceeded` or `worker_lost`."""
    message: str
    """For people."""
    errors: list[FieldFault]
    """The fields at fault, for `invalid_input`."""


class Progress(Model):
    """How far a scenario has got."""

    fraction: Probability
    """Of the work done, 0 to 1."""
    estimate: dict[str, float] | None
    """A simulation's running figures."""


class Provenance(Model):
    """What a result stands on. Hashes are SHA-256 of canonical JSON (RFC 8785)."""

    software_version: str
    """Of the Guardband that calculated the result."""
    input_sha256: str
    """Of `input`."""
    resolved_input_sha256: str | None
    """Of the input with stored antennas and stations written in, where it names any. Null also while a worker has yet
    to search the register."""
    result_sha256: str | None
    """Of `result`."""
    methods: list[Method]
    """Every method used, with its edition."""
    data: list[DataUse]
    """Data used beside the input."""


class Difference(Model):
    """One value that a replay did not reproduce."""

    field: str
    """Dotted path into the result."""
    original: Any
    """As first calculated."""
    replayed: Any
    """As calculated now."""


class Comparison(Model):
    """A replay's result against the original's."""

    verdict: Literal["identical", "within_tolerance", "different"]
    """`identical` is bit for bit; the tolerance is one part in a million, or 0.001 dB. New fields do not count."""
    original_software_version: str
    """Of the Guardband that calculated the original."""
    replay_software_version: str
    """Of the Guardband that replayed it."""
    difference_count: int
    """Values outside the tolerance."""
    differences: list[Difference]
    """The first 100 of them."""


class ScenarioLinks(Model):
    """Paths on this service."""

    self: str
    """GET the scenario."""
    events: str
    """GET its progress, as server-sent events."""
    cancel: str
    """POST to stop it."""
    replay: str
    """POST to run it again and compare."""
    report: str
    """GET its HTML report."""
    result_csv: str
    """GET its result as a table."""
    bundle: str
    """GET all that is needed to recompute it offline."""


class ScenarioSummary(Model):
    """A scenario without its documents."""

    id: UUID
    """Given by the service."""
    kind: str
    """The study."""
    status: Status
    """Queued and running are open. The other three are final."""
    outcome: Outcome | None
    """`pass` only for what is shown to be safe, and `undetermined` for what is shown neither way. Null where the study
    has no limit to judge by, and unless the scenario has succeeded."""
    margin_db: float | None
    """To the tightest limit, dB; negative where it is broken. Null where the study has none, or nothing couples. It
    covers only what was assessed, so decide by `outcome`."""
    verdict: str | None
    """The answer in one sentence, for people. Null unless the scenario has succeeded."""
    reference: str | None
    """The caller's own licence or case number."""
    replay_of: UUID | None
    """The scenario that this one replays."""
    created_at: datetime
    """When it was submitted."""
    started_at: datetime | None
    """When its calculation began. Null until then."""
    finished_at: datetime | None
    """Null while it is open."""
    links: ScenarioLinks


class Scenario(ScenarioSummary):
    """One submitted study, and what came of it."""

    input: dict[str, Any]
    """As understood: with defaults and the random seed filled in."""
    result: dict[str, Any] | None
    """Present once it has succeeded."""
    warnings: list[StudyWarning]
    """To weigh before relying on the result."""
    error: ScenarioError | None
    """Present if it failed."""
    progress: Progress | None
    """Null once it has failed or been cancelled."""
    comparison: Comparison | None
    """Present once a replay has succeeded."""
    provenance: Provenance


class Change(Model):
    """One value that is not the same in two scenarios."""

    field: str
    """A dotted path. An item of a list is named by its id where it has one, as in `existing[north].receiver`."""
    first: Any
    """Null if it is absent there. A value of over 1,000 bytes is given as the start of its JSON."""
    second: Any
    """Likewise."""


class Changes(Model):
    """What differs in one part of two scenarios."""

    count: int
    """All the values that differ, listed or not."""
    items: list[Change]
    """Up to `limit` of them, outermost first."""


class ScenarioComparison(Model):
    """Two scenarios, and what differs between them."""

    first: ScenarioSummary
    """With its outcome, margin and verdict."""
    second: ScenarioSummary
    """Likewise."""
    input: Changes
    """Compared exactly, with defaults filled in."""
    data: Changes
    """What each took from the register, the files that it read, and the software's version."""
    result: Changes | None
    """Beyond one part in a million, or 0.001 dB. Null unless both have succeeded."""
    warnings: Changes
    """Matched by their codes."""


_LINK_ENDINGS = {name: "/" + name.replace("_", ".") for name in ScenarioLinks.model_fields} | {"self": ""}


def links_of(scenario_id: UUID) -> Json:
    path = public_path(f"/v1/scenarios/{scenario_id}")
    return {name: path + ending for name, ending in _LINK_ENDINGS.items()}


def progress_of(standing: Standing) -> Json | None:
    if standing.status in ("failed", "cancelled"):
        return None
    fraction = 1.0 if standing.status == "succeeded" else standing.fraction or 0.0
    return {"fraction": fraction, "estimate": standing.estimate}


def summary_of(record: ScenarioRecord) -> Json:
    return {name: value for name, value in as_resource(record).items() if name in ScenarioSummary.model_fields}


def as_resource(record: ScenarioRecord, standing: Standing | None = None) -> Json:
    """A `Scenario` as plain JSON. What is stored was checked on its way in, so it is not validated again."""
    if standing is None or not record.is_open:
        standing = Standing(record.status, None, None)
    return {
        "id": str(record.id),
        "kind": record.kind,
        "status": record.status,
        "outcome": record.outcome,
        "margin_db": record.margin_db,
        "verdict": record.verdict,
        "reference": record.reference,
        "result": record.result,
        "warnings": record.warnings,
        "error": record.error,
        "progress": progress_of(standing),
        "replay_of": record.replay_of and str(record.replay_of),
        "comparison": record.comparison,
        "input": record.input,
        "provenance": record.provenance,
        "created_at": format_moment(record.created_at),
        "started_at": record.started_at and format_moment(record.started_at),
        "finished_at": record.finished_at and format_moment(record.finished_at),
        "links": links_of(record.id),
    }
