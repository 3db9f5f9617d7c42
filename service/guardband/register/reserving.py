"""Reserve, confirm and release channels. Each holds the organisation's register from its check to its commit."""

from dataclasses import replace
from datetime import timedelta
from uuid import UUID

import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.core.errors import ConflictError, InputError, NotFoundError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.jobs.backend import Backend
from guardband.licences.bounds import bounds_of
from guardband.licences.licence import Licence
from guardband.register.assignment_resource import Assignment, AssignmentRequest, Grant, as_assignment
from guardband.register.policies import governing_policy
from guardband.register.rechecking import proposed_stations, recheck, terms_of
from guardband.register.stations import hold_register, upsert_stations
from guardband.scenarios.drafting import new_id
from guardband.scenarios.policies.applications import PolicyInForce, PolicyVersion
from guardband.scenarios.reading import require_scenario
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.store.audit import Caller
from guardband.store.register import assignments
from guardband.store.register.assignments import AssignmentRecord, database_time
from guardband.store.register.station_changes import current_revision
from guardband.store.register.station_search import find_versions
from guardband.store.scenario_record import ScenarioRecord
from guardband.store.scenarios import find_scenario, insert_scenarios
from guardband.studies.assignment.station_check import StationCheckInput

_EXPIRIES_AT_ONCE = 100


def require_assignment(
    connection: sa.Connection, organisation: str, assignment_id: UUID, *, to_settle: bool = False
) -> AssignmentRecord:
    if (record := assignments.find_assignment(connection, organisation, assignment_id, to_settle=to_settle)) is None:
        raise NotFoundError(f"There is no assignment {assignment_id}.")
    return record


def _active_version(connection: sa.Connection, organisation: str, station_id: str) -> int | None:
    latest = find_versions(connection, organisation, station_id, limit=1)
    return latest[0].version if latest and not latest[0].retired else None


def _replaced_version(
    connection: sa.Connection, scenario: ScenarioRecord, station: Licence, live: list[AssignmentRecord]
) -> int | None:
    """A check leaves out the station of the candidate's id, so nobody may take another's id unawares."""
    for record in live:
        if any(grant["station"]["id"] == station.id for grant in record.grants):
            raise ConflictError(f"Station {station.id!r} is already reserved, by assignment {record.id}.")
    latest = find_versions(connection, scenario.organisation, station.id, limit=1)
    if not latest or latest[0].retired:
        return None
    search = (scenario.result or {})["search"]
    is_newer = search["register_revision"] is not None and latest[0].revision > search["register_revision"]
    if station.id not in search["replaced_ids"] or is_newer:
        raise ConflictError(
            f"Station {station.id!r} is registered, and the scenario did not study a change to it as it now is. Use "
            "another id, or run the study again."
        )
    return latest[0].version


def reserve(
    backend: Backend, caller: Caller, asked: AssignmentRequest, idempotency_key: str | None
) -> tuple[Assignment, bool]:
    """The assignment, and whether its key had been used before."""
    organisation, assignment_id = caller.organisation, new_id()
    # Keys that release 0.1.0 stored must still match, and it had no polarisation.
    request_sha256 = sha256_of(asked.model_dump(mode="json", exclude=None if asked.polarisation else {"polarisation"}))
    with backend.database.begin() as connection:
        if (scenario := find_scenario(connection, organisation, asked.scenario_id)) is None:
            raise InputError("scenario_id", f"there is no scenario {asked.scenario_id}")
        request, stations = proposed_stations(scenario, asked, str(assignment_id))
        reference = scenario.reference if asked.reference is None else asked.reference

        hold_register(connection, organisation)
        if idempotency_key and (
            first := assignments.find_by_idempotency_key(connection, organisation, idempotency_key)
        ):
            if first.request_sha256 != request_sha256:
                raise InputError("Idempotency-Key", f"this key was used for a different request, assignment {first.id}")
            return as_assignment(first, database_time(connection)), True
        policy = _policy_of(connection, scenario, stations)
        live = assignments.live_assignments(connection, organisation)
        replaced = [_replaced_version(connection, scenario, station, live) for station in stations]
        terms = terms_of(request, reference) | (policy.rules.terms() if policy else {})
        checks = recheck(backend, connection, caller, terms, stations, live, assignment_id, scenario.id)
        checks = list(map(policy.cited_in, checks)) if policy else checks

        with recording():
            footprints = [list(bounds_of(resolve_antennas(connection, organisation, each))) for each in stations]
        now = database_time(connection)
        record = AssignmentRecord(
            id=assignment_id,
            organisation=organisation,
            status="reserved",
            scenario_id=scenario.id,
            reference=reference,
            idempotency_key=idempotency_key,
            request_sha256=request_sha256,
            grants=list(map(_grant, stations, replaced, checks)),
            footprints=[list(map(float, footprint)) for footprint in footprints],
            checked_revision=current_revision(connection, organisation),
            created_at=now,
            expires_at=now + timedelta(seconds=asked.expires_in_seconds),
        )
        insert_scenarios(connection, checks)
        assignments.insert_assignment(connection, caller, record)
    return as_assignment(record, now), False


def _policy_of(connection: sa.Connection, scenario: ScenarioRecord, stations: list[Licence]) -> PolicyInForce | None:
    studied = PolicyVersion.cited_by(scenario)
    policy = governing_policy(connection, scenario.organisation, studied, stations)
    if policy and studied and policy.version != studied.version:
        raise ConflictError(
            f"The scenario was studied under version {studied.version} of the policy {policy.name}, which is now at "
            f"version {policy.version}. Run the study again."
        )
    return policy


def _grant(station: Licence, replaces_version: int | None, check: ScenarioRecord) -> dict[str, object]:
    said = {"margin_db": (check.result or {})["margin_db"], "warnings": check.warnings}
    said["policy"] = PolicyVersion.cited_by(check)
    grant = {"station": station, "replaces_version": replaces_version, "check_scenario_id": check.id, **said}
    return Grant.model_validate(grant).model_dump(mode="json")


def confirm(backend: Backend, caller: Caller, assignment_id: UUID) -> Assignment:
    """Safe to repeat."""
    with backend.database.begin() as connection:
        hold_register(connection, caller.organisation)
        record = require_assignment(connection, caller.organisation, assignment_id, to_settle=True)
        now = database_time(connection)
        if record.status == "confirmed":
            return as_assignment(record, now)
        if (status := record.status_at(now)) != "reserved":
            raise ConflictError(f"Assignment {record.id} is {status}. Reserve the channel again.")
        grants = as_assignment(record, now).grants
        stations = [grant.station for grant in grants]
        policy = governing_policy(connection, caller.organisation, grants[0].policy, stations)
        checks = _checks_before_confirming(backend, connection, caller, record, grants, policy)
        details = {"assignment_id": str(record.id), "check_scenario_ids": [str(check.id) for check in checks]}
        details |= {"policy": f"{policy.name}@{policy.version}"} if policy else {}
        change = upsert_stations(connection, caller, stations, details=details)
        insert_scenarios(connection, checks)
        record = replace(record, status="confirmed", confirmed_revision=change.revision, settled_at=now)
        assignments.settle_assignment(connection, caller, record)
    return as_assignment(record, now)


def _checks_before_confirming(
    backend: Backend,
    connection: sa.Connection,
    caller: Caller,
    record: AssignmentRecord,
    grants: list[Grant],
    policy: PolicyInForce | None,
) -> list[ScenarioRecord]:
    """Stations can be registered with no check, so one may have come in the way. Or the policy may have changed.

    An `aggregate` counts only single conflicts here: later applicants were held to no more, and must not undo it.
    """
    first = require_scenario(connection, caller.organisation, grants[0].check_scenario_id)
    terms = terms_of(validate(StationCheckInput, first.input), record.reference)
    terms["existing"] = None
    new_terms = terms | (policy.rules.terms() if policy else {})
    if new_terms == terms and current_revision(connection, caller.organisation) == record.checked_revision:
        return []
    for grant in grants:
        if _active_version(connection, caller.organisation, grant.station.id) != grant.replaces_version:
            raise ConflictError(f"Station {grant.station.id!r} has been changed since it was reserved.")
    stations = [grant.station for grant in grants]
    if policy and new_terms != terms:  # no earlier check counts, so it is as if it were being reserved
        others = [
            each for each in assignments.live_assignments(connection, caller.organisation) if each.id != record.id
        ]
        return list(map(policy.cited_in, recheck(backend, connection, caller, new_terms, stations, others, record.id)))
    terms |= {
        "aggregation": "cumulative" if terms["aggregation"] == "cumulative" else "single_entry",
        "intermodulation": terms["intermodulation"] | {"avoid": False},
    }
    return recheck(backend, connection, caller, terms, stations, [], record.id)


def release(backend: Backend, caller: Caller, assignment_id: UUID) -> Assignment:
    """Safe to repeat. One that has expired stays so."""
    with backend.database.begin() as connection:
        hold_register(connection, caller.organisation)
        record = require_assignment(connection, caller.organisation, assignment_id, to_settle=True)
        now = database_time(connection)
        if record.status == "confirmed":
            raise ConflictError(f"Assignment {record.id} is confirmed. To free its channels, retire its stations.")
        if record.status_at(now) == "reserved":
            record = replace(record, status="released", settled_at=now)
            assignments.settle_assignment(connection, caller, record)
    return as_assignment(record, now)


def announce_expiries(backend: Backend) -> None:
    """A reservation expires by the clock alone, so only this chore tells the webhooks."""
    count = _EXPIRIES_AT_ONCE
    while count == _EXPIRIES_AT_ONCE:
        with backend.database.begin() as connection:
            count = assignments.announce_expiries(connection, _EXPIRIES_AT_ONCE)
