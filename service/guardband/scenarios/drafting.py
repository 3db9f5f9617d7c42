"""From a caller's document to a checked scenario that is ready to calculate. Nothing here needs a server."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field

from guardband import __version__
from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Notices, recording
from guardband.core.validation import validate
from guardband.scenarios import outcomes
from guardband.scenarios.stored_antennas import refuse_stored_antennas
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.registry import find_study
from guardband.studies.running import run_study
from guardband.studies.study import AnyStudy

MAX_REFERENCE_CHARACTERS = 200


class Envelope(Model):
    """What a submission holds beside the study's input."""

    reference: Annotated[str, Field(max_length=MAX_REFERENCE_CHARACTERS)] | None = None
    """The caller's own licence or case number. Scenarios can be searched by it."""


@dataclass(frozen=True)
class Draft:
    study: AnyStudy
    request: Model
    """Resolved."""
    record: ScenarioRecord


def new_id() -> UUID:
    """Version 7 (RFC 9562): led by the time, so that new rows go to the end of the index."""
    milliseconds = time.time_ns() // 1_000_000
    return UUID(int=milliseconds << 80 | 7 << 76 | secrets.randbits(12) << 64 | 2 << 62 | secrets.randbits(62))


def draft_scenario(
    study: AnyStudy, document: Any, caller: Caller, resolve: Callable[[Model], Model] | None = None
) -> Draft:
    """Raises `InputError`."""
    if not isinstance(document, dict):
        raise InputError("", "the request must be a JSON object")
    fields = dict(document)
    reference = fields.pop("reference", None)
    if reference is not None:
        validate(Envelope, {"reference": reference})
    request = validate(study.input_type, fields)
    with recording() as notices:
        if resolve is None:
            refuse_stored_antennas(request)
        resolved = request if resolve is None else resolve(request)
        if study.check is not None:
            study.check(resolved)
    stored = request.model_dump(mode="json")
    stored_resolved = None if resolved is request else resolved.model_dump(mode="json")
    record = ScenarioRecord(
        id=new_id(),
        organisation=caller.organisation,
        kind=study.kind,
        status="queued",
        reference=reference,
        submitted_by=caller.actor,
        input=stored,
        resolved_input=stored_resolved,
        warnings=[],
        provenance={
            "software_version": __version__,
            "input_sha256": sha256_of(stored),
            "resolved_input_sha256": None if stored_resolved is None else sha256_of(stored_resolved),
            "result_sha256": None,
        },
        created_at=outcomes.now(),
    )
    return _drafted(study, resolved, record, notices)


def draft_replay(original: ScenarioRecord, caller: Caller) -> Draft:
    study = find_study(original.kind)
    request = request_of(study, original)
    with recording() as notices:
        if study.check is not None:
            study.check(request)
    inherited = {name: original.provenance[name] for name in ("input_sha256", "resolved_input_sha256", "data")}
    record = ScenarioRecord(
        id=new_id(),
        organisation=caller.organisation,
        kind=original.kind,
        status="queued",
        reference=original.reference,
        submitted_by=caller.actor,
        replay_of=original.id,
        input=original.input,
        resolved_input=original.resolved_input,
        warnings=[],
        provenance={"software_version": __version__, "result_sha256": None, **inherited},
        created_at=outcomes.now(),
    )
    return _drafted(study, request, record, notices)


def _drafted(study: AnyStudy, request: Model, record: ScenarioRecord, notices: Notices) -> Draft:
    said = Notices(methods=list(study.methods))
    said.extend(notices)
    return Draft(study, request, outcomes.with_notices(record, said))


def calculate_now(draft: Draft, keep: Callable[[Model], None] = lambda result: None) -> ScenarioRecord:
    """The finished record: succeeded, or failed with its cause. Input found to be bad still raises `InputError`."""
    record = draft.record.changed(started_at=outcomes.now())
    try:
        outcome = run_study(draft.study, draft.request, checked=True)
        keep(outcome.result)  # for a grid's cells, which the record does not hold
        return outcomes.succeeded(record, outcome.result, outcome.notices, draft.request)
    except InputError:
        raise
    except Exception as error:
        return outcomes.failed(record, error)


def request_of(study: AnyStudy, record: ScenarioRecord) -> Model:
    """What was, or will be, calculated."""
    request: Model = validate(study.input_type, record.resolved_input or record.input)
    return request
