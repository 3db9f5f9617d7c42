"""Turn the end of a calculation into a finished record."""

import math
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
import structlog

from guardband import __version__
from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Notices, recording
from guardband.core.validation import faults_of, validate
from guardband.jobs.errors import JobFailedError
from guardband.logs import without_secrets
from guardband.store import added_outcomes
from guardband.store.database import skip_flush
from guardband.store.scenario_record import Json, ScenarioRecord, Status
from guardband.studies.registry import STUDIES

MAX_VERDICT_CHARACTERS = 1000
_UNREAD = "This version cannot put the result into words, so read the result itself."
_DOUBTS = {
    "search_cut_short": ("station-check", "frequency-assignment"),
    "near_horizon": ("mss-visibility-trigger",),
    "terrain_missing": ("link-availability", "terrain-profile", "border-check"),
}
"""The warnings under which a pass is not shown, each with the studies that it concerns."""

log = structlog.get_logger()


def now() -> datetime:
    return datetime.now(UTC)


def with_notices(record: ScenarioRecord, notices: Notices) -> ScenarioRecord:
    provenance = record.provenance
    if "methods" in provenance and not any(vars(notices).values()):
        return record
    merged = Notices.from_json({**provenance, "warnings": record.warnings})
    merged.extend(notices)
    listed = merged.to_json()
    return record.changed(warnings=listed.pop("warnings"), provenance=provenance | listed)


def _ended(record: ScenarioRecord, status: Status, **changes: Any) -> ScenarioRecord:
    return record.changed(status=status, finished_at=now(), **changes)


def succeeded(record: ScenarioRecord, result: Model, notices: Notices, request: Model) -> ScenarioRecord:
    """Raises if the result holds a number that is not finite."""
    document = result.model_dump(mode="json")
    record = with_notices(record, notices)
    provenance = record.provenance | {"software_version": __version__, "result_sha256": sha256_of(document)}
    return _ended(record, "succeeded", result=document, provenance=provenance, **_verdict_of(record, request, result))


def _verdict_of(record: ScenarioRecord, request: Model | None = None, result: Model | None = None) -> Json:
    """A fault in wording a result must neither lose it nor pass it."""
    try:
        study = STUDIES[record.kind]
        with recording():  # the warnings that count came with the calculation
            request = request or validate(study.input_type, record.resolved_input or record.input)
            shown = study.present(request, result or validate(study.result_type, record.result))
    except Exception:
        log.warning("result_not_presented", scenario_id=str(record.id), kind=record.kind, exc_info=True)
        return {"outcome": "undetermined", "margin_db": None, "verdict": _UNREAD}
    outcome, margin_db, verdict = shown.outcome, shown.margin_db, shown.verdict
    for warning in record.warnings:
        if outcome == "pass" and record.kind in _DOUBTS.get(warning["code"], ()):
            outcome, verdict = "undetermined", f"Undetermined. {warning['message']} {verdict}"
    return {
        "outcome": outcome,
        "margin_db": float(margin_db) + 0.0 if margin_db is not None and math.isfinite(margin_db) else None,
        "verdict": verdict if len(verdict) <= MAX_VERDICT_CHARACTERS else verdict[: MAX_VERDICT_CHARACTERS - 1] + "…",
    }


def add_missing_outcomes(database: sa.Engine) -> int:
    """To the results that 0.1.0 stored, which are read and not calculated again. It may be stopped and run again."""
    count, last = 0, None
    with database.connect() as connection:
        while (record := added_outcomes.take_one_without(connection, last)) is not None:
            skip_flush(connection)
            record = record.changed(**_verdict_of(record), outcome_added_in=__version__)
            added_outcomes.add_outcome(connection, record, "migration")
            connection.commit()
            count, last = count + 1, record.id
    return count


def failed(record: ScenarioRecord, cause: Exception) -> ScenarioRecord:
    return _ended(record, "failed", error=describe(cause))


def cancelled(record: ScenarioRecord) -> ScenarioRecord:
    return _ended(record, "cancelled")


def describe(cause: Exception) -> Json:
    if isinstance(cause, InputError):
        faults = [fault.model_dump(mode="json") for fault in faults_of(cause)]
        return {"code": "invalid_input", "message": str(cause), "errors": faults}
    if isinstance(cause, JobFailedError):
        return {"code": cause.code, "message": str(cause), "errors": []}
    log.error("calculation_failed", exc_info=cause)
    message = without_secrets(f"{type(cause).__name__}: {cause}"[:1000]).encode(errors="replace").decode()
    return {"code": "calculation_failed", "message": message, "errors": []}
