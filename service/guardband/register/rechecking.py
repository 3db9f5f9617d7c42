"""From a finished study to the stations that it proposes, and a fresh check of each against the register."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa

from guardband.core.errors import ConflictError, InputError
from guardband.core.model import Model
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.licences.station import Station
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
from guardband.studies.assignment.request import Assessment, Proposal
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
    first_days = {station.id: station.period[0] for station in stations}

    def until_changed(neighbours: Iterable[Station]) -> list[Station]:
        """A station that is changed along with the others keeps its old channel until its change begins."""
        return [kept for each in neighbours if (kept := each.before(first_days.get(each.id)))]

    given = until_changed(map(Station.model_validate, terms.get("existing") or ()))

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
