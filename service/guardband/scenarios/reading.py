"""Read one organisation's scenarios."""

from uuid import UUID

import sqlalchemy as sa

from guardband.core.errors import NotFoundError
from guardband.scenarios.resource import as_resource
from guardband.store import scenarios
from guardband.store.scenario_record import Json, ScenarioRecord


def require_scenario(connection: sa.Connection, organisation: str, scenario_id: UUID) -> ScenarioRecord:
    if (record := scenarios.find_scenario(connection, organisation, scenario_id)) is None:
        raise NotFoundError(f"There is no scenario {scenario_id}.")
    return record


def require_shown_scenario(connection: sa.Connection, organisation: str, scenario_id: UUID) -> ScenarioRecord:
    """For a report or a table."""
    return require_scenario(connection, organisation, scenario_id)


def require_standing(connection: sa.Connection, organisation: str, scenario_id: UUID) -> scenarios.Standing:
    if (standing := scenarios.find_standing(connection, organisation, scenario_id)) is None:
        raise NotFoundError(f"There is no scenario {scenario_id}.")
    return standing


def read_resource(database: sa.Engine, organisation: str, scenario_id: UUID) -> Json:
    with database.connect() as connection:
        # In this order, an open record always has its job's progress.
        standing = require_standing(connection, organisation, scenario_id)
        return as_resource(require_scenario(connection, organisation, scenario_id), standing)
