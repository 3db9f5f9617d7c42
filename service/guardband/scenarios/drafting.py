"""From a caller's document to a checked scenario that is ready to calculate. Nothing here needs a server."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa
from pydantic import Field

from guardband import __version__
from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Notices, recording
from guardband.core.validation import validate
from guardband.scenarios import outcomes, taken_licences
from guardband.scenarios.neighbours import references
from guardband.scenarios.neighbours.view import BRIEF_LICENCES
from guardband.scenarios.resolution import Deferred, resolve, taken_in
from guardband.scenarios.stored_antennas import refuse_stored_antennas
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.assignment.request import Assessment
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
    """Resolved, unless it is `deferred`."""
    record: ScenarioRecord
    deferred: Callable[[], "Draft"] | None = None
    """Reads the neighbours, where there are too many for an API process. Such a study is never immediate."""


def new_id() -> UUID:
    """Version 7 (RFC 9562): led by the time, so that new rows go to the end of the index."""
    milliseconds = time.time_ns() // 1_000_000
    return UUID(int=milliseconds << 80 | 7 << 76 | secrets.randbits(12) << 64 | 2 << 62 | secrets.randbits(62))


def draft_scenario(
    study: AnyStudy, document: Any, caller: Caller, resolve: Callable[[Model], Model | Deferred] | None = None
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
    stored = request.model_dump(mode="json")
    record = ScenarioRecord(
        id=new_id(),
        organisation=caller.organisation,
        kind=study.kind,
        status="queued",
        reference=reference,
        submitted_by=caller.actor,
        input=stored,
        warnings=[],
        provenance={
            "software_version": __version__,
            "input_sha256": sha256_of(stored),
            "resolved_input_sha256": None,
            "result_sha256": None,
        },
        created_at=outcomes.now(),
    )
    record = _with_methods(study, record, notices)
    if not isinstance(resolved, Deferred):
        return _checked(study, resolved, record if resolved is request else _with_resolved(record, resolved))
    if (alone := resolved.without_neighbours()) is not None:
        with recording():  # what is wrong whatever the neighbours is refused now
            _check(study, alone)
    record = record.changed(neighbours=references.to_be_searched(resolved.state))
    return Draft(study, resolved.request, record, partial(_searched, study, record, resolved.finish))


def _with_methods(study: AnyStudy, record: ScenarioRecord, notices: Notices) -> ScenarioRecord:
    said = Notices(methods=list(study.methods))
    said.extend(notices)
    return outcomes.with_notices(record, said)


def _with_resolved(record: ScenarioRecord, resolved: Model) -> ScenarioRecord:
    if isinstance(resolved, Assessment) and resolved.register_search is not None:
        return references.with_references(record, resolved)
    if (taken := taken_in(resolved)) is not None:
        return taken.noted_in(record)
    document = resolved.model_dump(mode="json")
    provenance = record.provenance | {"resolved_input_sha256": sha256_of(document)}
    return record.changed(resolved_input=document, provenance=provenance)


def _check(study: AnyStudy, request: Model) -> None:
    if study.check is not None:
        study.check(request)


def _checked(study: AnyStudy, request: Model, record: ScenarioRecord) -> Draft:
    with recording() as notices:
        _check(study, request)
    return Draft(study, request, outcomes.with_notices(record, notices))


def _searched(study: AnyStudy, record: ScenarioRecord, search: Callable[[], Model | Deferred]) -> Draft:
    with recording() as notices:
        request = search()
    assert isinstance(request, Model)
    return _checked(study, request, _with_resolved(outcomes.with_notices(record, notices), request))


def draft_stored(database: sa.Engine, record: ScenarioRecord) -> Draft:
    """A stored scenario, ready to calculate. Its record gains what only its neighbours can tell."""
    study = find_study(record.kind)
    if record.neighbours is None or record.resolved_input is not None:
        return Draft(study, request_of(study, record), record)
    if (state := references.state_to_search(record)) is not None:
        sent = request_of(study, record)
        return _searched(study, record, partial(resolve, database, record.organisation, sent, state, may_defer=False))
    if taken_licences.has_taken_licences(record):
        with database.connect() as connection, recording() as notices:
            request, sha256 = taken_licences.referred(connection, study.input_type, record)
        record = record.changed(provenance=record.provenance | {"resolved_input_sha256": sha256})
        return _checked(study, request, outcomes.with_notices(record, notices))
    with database.connect() as connection, recording() as notices:
        request = references.referred_request(connection, study.input_type, record)
    record = outcomes.with_notices(record, notices)
    is_hashed = record.provenance["resolved_input_sha256"] is not None
    return _checked(study, request, record if is_hashed else references.with_references(record, request))


def draft_replay(original: ScenarioRecord, caller: Caller, database: sa.Engine | None = None) -> Draft:
    """The database is needed where the original only refers to its neighbours."""
    study = find_study(original.kind)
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
        neighbours=original.neighbours,
        warnings=[],
        provenance={"software_version": __version__, "result_sha256": None, **inherited},
        created_at=outcomes.now(),
    )
    record = _with_methods(study, record, Notices())
    if not references.has_references(record):
        return _checked(study, request_of(study, record), record)
    assert database is not None
    held, is_taken = record.neighbours or {}, taken_licences.has_taken_licences(record)
    if taken_licences.is_brief(held) if is_taken else len(held["ids"]) <= BRIEF_LICENCES:
        return draft_stored(database, record)
    return Draft(study, request_of(study, record), record, partial(draft_stored, database, record))


def calculate_now(draft: Draft, keep: Callable[[Model], None] = lambda result: None) -> ScenarioRecord:
    """The finished record: succeeded, or failed with its cause. Input found to be bad still raises `InputError`."""
    draft = draft if draft.deferred is None else draft.deferred()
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
    """What was, or will be, calculated, but for neighbours to which the record only refers."""
    request: Model = validate(study.input_type, record.resolved_input or record.input)
    return request
