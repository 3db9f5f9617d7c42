"""From a finished study to the stations that it proposes, and a fresh check of each against the register."""

from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import ConflictError, InputError
from guardband.core.model import Model
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.licences.licence import Licence, licence_from
from guardband.register.assignment_resource import AssignmentRequest
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.environment import study_environment
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.scenarios.stored_stations import search_register, with_shared_antennas
from guardband.scenarios.used_files import archive_used_files, used_files
from guardband.store.assignments import AssignmentRecord
from guardband.store.audit import Caller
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
    assignment_id: UUID | None = None,
    scenario_id: UUID | None = None,
) -> list[ScenarioRecord]:
    """A finished `station-check`, not yet stored, for each station. Raises `ConflictError` unless all are compatible.

    `terms` is the rest of the study's request. The neighbours are the register, the reservations, the other stations
    and any `existing` in the terms. The caller holds the register.
    """
    first_days = {station.id: station.period[0] for station in stations}

    def until_changed(neighbours: Iterable[Licence]) -> list[Licence]:
        """A station that is changed along with the others keeps its old channel until its change begins."""
        return [kept for each in neighbours if (kept := each.before(first_days.get(each.id)))]

    given = until_changed(map(licence_from, terms.get("existing") or ()))

    if given and terms["aggregation"] == "cumulative":
        # A station that was only sent can put a receiver over its limit, where it has more room than just under it.
        recheck(backend, connection, caller, terms | {"existing": None}, stations, reservations)

    def resolve(request: Model) -> Model:
        assert isinstance(request, StationCheckInput)
        found = search_register(connection, caller.organisation, request, reservations)
        sent, own_id = request.existing or [], request.candidate.id
        stored = [each for each in found.existing or () if each.id == own_id]
        stored += until_changed(each for each in found.existing or () if each.id != own_id)
        # What was sent never hides the register's own version, but an exact copy is not counted twice.
        copies = {station.model_dump_json() for station in sent}
        stored = [station for station in stored if not copies or station.model_dump_json() not in copies]
        merged = found.model_copy(update={"existing": [*stored, *sent]})
        return resolve_antennas(connection, caller.organisation, with_shared_antennas(merged))

    records = []
    for station in stations:
        document = station.model_dump(mode="json")
        others = [each.model_dump(mode="json") for each in (*given, *stations) if each.id != station.id]
        with study_environment(backend.settings):
            draft = draft_scenario(
                station_check.STUDY, terms | {"candidate": document, "existing": others or None}, caller, resolve
            )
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
