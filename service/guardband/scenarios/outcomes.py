"""Turn the end of a calculation into a finished record."""

from datetime import UTC, datetime
from typing import Any

import structlog

from guardband import __version__
from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Notices
from guardband.core.validation import faults_of
from guardband.jobs.errors import JobFailedError
from guardband.logs import without_secrets
from guardband.store.scenario_record import Json, ScenarioRecord, Status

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


def succeeded(record: ScenarioRecord, result: Model, notices: Notices) -> ScenarioRecord:
    """Raises if the result holds a number that is not finite."""
    document = result.model_dump(mode="json")
    record = with_notices(record, notices)
    provenance = record.provenance | {"software_version": __version__, "result_sha256": sha256_of(document)}
    return _ended(record, "succeeded", result=document, provenance=provenance)


def failed(record: ScenarioRecord, cause: Exception) -> ScenarioRecord:
    return _ended(record, "failed", error=_describe(cause))


def cancelled(record: ScenarioRecord) -> ScenarioRecord:
    return _ended(record, "cancelled")


def _describe(cause: Exception) -> Json:
    if isinstance(cause, InputError):
        faults = [fault.model_dump(mode="json") for fault in faults_of(cause)]
        return {"code": "invalid_input", "message": str(cause), "errors": faults}
    if isinstance(cause, JobFailedError):
        return {"code": cause.code, "message": str(cause), "errors": []}
    log.error("calculation_failed", exc_info=cause)
    message = without_secrets(f"{type(cause).__name__}: {cause}"[:1000]).encode(errors="replace").decode()
    return {"code": "calculation_failed", "message": message, "errors": []}
