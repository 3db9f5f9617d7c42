"""Read one organisation's scenarios."""

from collections.abc import Iterator
from uuid import UUID

import sqlalchemy as sa

from guardband.core.errors import NotFoundError
from guardband.scenarios.neighbours.references import has_references, partly_written_out
from guardband.scenarios.resource import as_resource
from guardband.scenarios.taken_licences import has_taken_licences, naming_antennas
from guardband.store import scenarios
from guardband.store.scenario_record import Json, ScenarioRecord

_NEIGHBOURS_SHOWN = 30  # a report lists no more of any list


def require_scenario(connection: sa.Connection, organisation: str, scenario_id: UUID) -> ScenarioRecord:
    if (record := scenarios.find_scenario(connection, organisation, scenario_id)) is None:
        raise NotFoundError(f"There is no scenario {scenario_id}.")
    return record


def require_shown_scenario(connection: sa.Connection, organisation: str, scenario_id: UUID) -> ScenarioRecord:
    """For a report or a table. Of the neighbours to which it refers, only those that are shown are read."""
    record = require_scenario(connection, organisation, scenario_id)
    if not has_references(record):
        return record
    if has_taken_licences(record):
        return record.changed(resolved_input=naming_antennas(connection, record))
    named = {path["station_id"] for path in _paths_in(record.result or {})}
    named |= {each["station_id"] for each in (record.result or {}).get("unassessed", ())[:_NEIGHBOURS_SHOWN]}
    return record.changed(resolved_input=partly_written_out(connection, record, _NEIGHBOURS_SHOWN, named))


def _paths_in(result: Json) -> Iterator[Json]:
    yield from (*result.get("conflicts", ()), *result.get("nearest_misses", ()))
    yield from filter(None, (each.get("limiting_path") for each in (result, *(result.get("plan") or ()))))


def require_standing(connection: sa.Connection, organisation: str, scenario_id: UUID) -> scenarios.Standing:
    if (standing := scenarios.find_standing(connection, organisation, scenario_id)) is None:
        raise NotFoundError(f"There is no scenario {scenario_id}.")
    return standing


def read_resource(database: sa.Engine, organisation: str, scenario_id: UUID) -> Json:
    with database.connect() as connection:
        # In this order, an open record always has its job's progress.
        standing = require_standing(connection, organisation, scenario_id)
        return as_resource(require_scenario(connection, organisation, scenario_id), standing)
