"""From a finished study to the stations that it proposes, and a fresh check of each against the register."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.validation import validate
from guardband.scenarios.assignment_resource import AssignmentRequest
from guardband.scenarios.backend import Backend
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.environment import study_environment
from guardband.scenarios.errors import ConflictError
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.scenarios.stored_stations import search_register, with_shared_antennas
from guardband.scenarios.used_files import archive_used_files, used_files
from guardband.store.assignments import AssignmentRecord
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.assignment import frequency_assignment, station_check
from guardband.studies.assignment.request import Assessment, Proposal
from guardband.studies.assignment.station import Station
from guardband.studies.assignment.station_check import StationCheckInput, StationCheckResult

_STUDIES = {study.kind: study for study in (frequency_assignment.STUDY, station_check.STUDY)}


def proposed_stations(
    scenario: ScenarioRecord, asked: AssignmentRequest, default_id: str
) -> tuple[Assessment, list[Station]]:
    """The scenario's request as it was sent, and its candidates on the channels to reserve."""
    if scenario.kind not in _STUDIES:
        raise InputError("scenario_id", f"it is a {scenario.kind} scenario, not a {' or '.join(_STUDIES)}")
    if scenario.result is None:
        raise ConflictError(f"Scenario {scenario.id} is {scenario.status}: only a result can be reserved.")
    request: Assessment = validate(_STUDIES[scenario.kind].input_type, scenario.input)
    proposals = request.proposals()
    if len(proposals) > 1 and asked.frequency_mhz is not None:
        raise InputError("frequency_mhz", "the scenario plans several stations, which are reserved as planned")
    if asked.station_id is not None and any(each.candidate.id not in (None, asked.station_id) for each in proposals):
        raise InputError("station_id", f"the scenario's candidate already has the id {proposals[0].name!r}")
    stations = []
    for proposal, advice in zip(proposals, scenario.result.get("plan") or [scenario.result], strict=True):
        frequency_mhz = asked.frequency_mhz or advice.get("recommended_mhz", proposal.transmit_mhz[0])
        if frequency_mhz is None:
            raise ConflictError(f"Scenario {scenario.id} found no channel for {proposal.name!r}.")
        station_id = proposal.candidate.id or asked.station_id or default_id
        stations.append(proposal.tuned(_channel_at(proposal, frequency_mhz)).model_copy(update={"id": station_id}))
    return request, stations


def _channel_at(proposal: Proposal, frequency_mhz: float) -> int:
    channel = int(np.abs(proposal.transmit_mhz - frequency_mhz).argmin())
    if abs((nearest_mhz := proposal.transmit_mhz[channel]) - frequency_mhz) > 1e-6:
        raise InputError("frequency_mhz", f"it is not a channel of the scenario; the nearest is {nearest_mhz:.12g}")
    return channel


def recheck(
    backend: Backend,
    connection: sa.Connection,
    caller: Caller,
    terms: dict[str, Any],
    stations: Sequence[Station],
    reservations: Sequence[AssignmentRecord],
) -> list[ScenarioRecord]:
    """A finished `station-check`, not yet stored, for each station. Raises `ConflictError` unless all are compatible.

    `terms` is the rest of the study's request. The neighbours are the register, the reservations, the other stations
    and any `existing` in the terms. The caller holds the register.
    """
    own_ids = {station.id for station in stations}
    given = [each for each in terms.get("existing") or () if each["id"] not in own_ids]
    documents = [station.model_dump(mode="json") for station in stations]

    def resolve(request: Model) -> Model:
        assert isinstance(request, StationCheckInput)
        found = search_register(connection, caller.organisation, request, reservations)
        sent_ids = {station.id for station in request.existing or ()}
        held_ids = {grant["station"]["id"] for record in reservations for grant in record.grants}
        # What was sent stands for the registered station of that id, but never hides a reservation.
        stored = [station for station in found.existing or () if station.id not in sent_ids - held_ids]
        merged = found.model_copy(update={"existing": [*stored, *(request.existing or ())]})
        return resolve_antennas(connection, caller.organisation, with_shared_antennas(merged))

    records = []
    for station, document in zip(stations, documents, strict=True):
        others = given + [each for each in documents if each is not document]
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
