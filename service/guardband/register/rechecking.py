"""From a finished study to the stations that it proposes, and a fresh check of each against the register."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import ConflictError, InputError
from guardband.core.model import Model
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.licences.licence import Licence
from guardband.licences.stored import StoredLicence
from guardband.register.assignment_resource import AssignmentRequest
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.environment import study_environment
from guardband.scenarios.neighbours.reader import Neighbour
from guardband.scenarios.neighbours.references import among
from guardband.scenarios.neighbours.view import RegisterView
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.scenarios.stored_stations import Search, prepared_searches, search_register
from guardband.scenarios.used_files import archive_used_files, used_files
from guardband.store.audit import Caller
from guardband.store.register.assignments import AssignmentRecord
from guardband.store.register.neighbour_search import RegisterState
from guardband.store.register.station_changes import current_revision
from guardband.store.register.station_search import today
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.assignment import frequency_assignment, station_check
from guardband.studies.assignment.applicants import Applicant
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.station_check import StationCheckInput, StationCheckResult

_STUDIES = {study.kind: study for study in (frequency_assignment.STUDY, station_check.STUDY)}


def proposed_stations(
    scenario: ScenarioRecord, asked: AssignmentRequest, default_id: str
) -> tuple[Assessment, list[Licence]]:
    """The scenario's request as it was sent, and its candidates on the channels to reserve."""
    if scenario.kind not in _STUDIES:
        raise InputError("scenario_id", f"it is a {scenario.kind} scenario, not a {' or '.join(_STUDIES)}")
    if scenario.result is None:
        raise ConflictError(f"Scenario {scenario.id} is {scenario.status}: only a result can be reserved.")
    request: Assessment = validate(_STUDIES[scenario.kind].input_type, scenario.input)
    applicants = request.applicants()
    for name in "frequency_mhz", "polarisation":
        if len(applicants) > 1 and getattr(asked, name) is not None:
            raise InputError(name, "the scenario plans several stations, which are reserved as planned")
    if asked.station_id is not None and any(each.candidate.id not in (None, asked.station_id) for each in applicants):
        raise InputError("station_id", f"the scenario's candidate already has the id {applicants[0].name!r}")
    stations = []
    for applicant, advice in zip(applicants, scenario.result.get("plan") or [scenario.result], strict=True):
        frequency_mhz = asked.frequency_mhz or advice.get("recommended_mhz", applicant.transmit_mhz[0])
        if frequency_mhz is None:
            raise ConflictError(f"Scenario {scenario.id} found no channel for {applicant.name!r}.")
        licence = applicant.tuned(_option_at(applicant, frequency_mhz, asked, advice))
        stations.append(licence.model_copy(update={"id": applicant.candidate.id or asked.station_id or default_id}))
    return request, stations


def _option_at(applicant: Applicant, frequency_mhz: float, asked: AssignmentRequest, advice: dict[str, Any]) -> int:
    """Of two polarisations, the one asked for; or else the recommended one, or one that was available."""
    apart_mhz = np.abs(applicant.transmit_mhz - frequency_mhz)
    if not (options := np.flatnonzero(apart_mhz <= 1e-6).tolist()):
        nearest_mhz = applicant.transmit_mhz[apart_mhz.argmin()]
        raise InputError("frequency_mhz", f"it is not a channel of the scenario; the nearest is {nearest_mhz:.12g}")
    if not (options := [each for each in options if asked.polarisation in (None, applicant.polarisation(each))]):
        raise InputError("polarisation", "the scenario did not try it")
    if len(options) > 1:
        best, channels = advice["recommended_polarisation"], advice["channels"]
        options.sort(key=lambda each: (not channels[each]["available"], applicant.polarisation(each) != best))
    return int(options[0])


def recheck(
    backend: Backend,
    connection: sa.Connection,
    caller: Caller,
    terms: dict[str, Any],
    stations: Sequence[Licence],
    reservations: Sequence[AssignmentRecord],
    assignment_id: UUID,
    scenario_id: UUID | None = None,
) -> list[ScenarioRecord]:
    """A finished `station-check`, not yet stored, for each station. Raises `ConflictError` unless all are compatible.

    `terms` is the rest of the study's request. The neighbours are the register, the reservations, the other stations
    and any `existing` in the terms. The checks only refer to those last two, as that assignment's stations and that
    scenario's input. The caller holds the register.
    """
    if terms.get("existing") and terms["aggregation"] == "cumulative":
        # A station that was only sent can put a receiver over its limit, where it has more room than just under it.
        recheck(backend, connection, caller, terms | {"existing": None}, stations, reservations, assignment_id)

    revision = current_revision(connection, caller.organisation)
    state = RegisterState(revision, today(), [str(each.id) for each in reservations])
    view = RegisterView(connection, caller.organisation, state)
    first_days = {station.id: station.period[0] for station in stations}

    def until_changed(neighbours: Iterable[Neighbour], but: str | None = None) -> list[Neighbour]:
        """A station that is changed along with the others keeps its old channel until its change begins."""
        cut = (each if each.licence.id == but else each.before(first_days.get(each.licence.id)) for each in neighbours)
        return list(filter(None, cut))

    given = until_changed(view.reader.held_in(f"scenario:{scenario_id}")) if terms.get("existing") else []
    planned = view.reader.licences([station.model_dump(mode="json") for station in stations])
    beside = [*given, *(Neighbour(each, f"assignment:{assignment_id}") for each in planned)]
    beside_by_id: dict[str, list[StoredLicence]] = {}
    for each in beside:
        beside_by_id.setdefault(each.licence.id, []).append(each.licence)

    @cache
    def is_copy(licence: StoredLicence) -> bool:
        return any(each.parsed().model_dump() == licence.parsed().model_dump() for each in beside_by_id[licence.id])

    def resolve(prepared: Search | None, sent: Model) -> Model:
        assert isinstance(sent, StationCheckInput)
        request, own_id = resolve_antennas(connection, caller.organisation, sent), sent.candidate.id
        others = [each for each in beside if each.licence.id != own_id]
        found, searched = search_register(view, request, others, prepared)
        if not beside_by_id.keys().isdisjoint([each.licence.id for each in found]):
            # What was sent never hides the register's own version, but an exact copy is not counted twice.
            found = [
                each
                for each in until_changed(found, but=own_id)
                if each.licence.id not in beside_by_id or each.licence.id == own_id or not is_copy(each.licence)
            ]
        return among(request, [*found, *others], searched)

    documents = [terms | {"candidate": station.model_dump(mode="json"), "existing": None} for station in stations]
    requests: list[Assessment | None] = [None]
    if len(documents) > 1:
        inputs = ({name: value for name, value in each.items() if name != "reference"} for each in documents)
        with study_environment(backend.settings), recording():
            sent = (validate(StationCheckInput, each) for each in inputs)
            requests = [resolve_antennas(connection, caller.organisation, each) for each in sent]
    records, searches = [], prepared_searches(view, requests)
    for station, document in zip(stations, documents, strict=True):
        with study_environment(backend.settings):
            draft = draft_scenario(station_check.STUDY, document, caller, partial(resolve, next(searches)))
            record = calculate_now(draft)
        if record.result is None:
            raise ConflictError(f"The check of {station.id!r} failed: {(record.error or {}).get('message')}")
        if not record.result["compatible"]:
            assert isinstance(draft.request, Assessment)
            reason = station_check.reason_of(draft.request, validate(StationCheckResult, record.result))
            raise ConflictError(f"Station {station.id!r} cannot have that channel: {reason}. Run the study again.")
        archive_used_files(backend, used_files(record))
        records.append(record)
    return records


def terms_of(request: Assessment, reference: str | None) -> dict[str, Any]:
    return request.model_dump(mode="json", include=set(Assessment.model_fields)) | {"reference": reference}
