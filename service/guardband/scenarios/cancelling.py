"""Stop a scenario. Its worker finds the step gone at its next heartbeat."""

from uuid import UUID

from guardband.core.errors import ConflictError
from guardband.jobs.backend import Backend
from guardband.scenarios import outcomes
from guardband.scenarios.reading import require_scenario, require_standing
from guardband.store import jobs, scenarios
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord


def cancel(backend: Backend, caller: Caller, scenario_id: UUID) -> ScenarioRecord:
    with backend.database.begin() as connection:
        require_standing(connection, caller.organisation, scenario_id)
        jobs.lock_job(connection, scenario_id)
        record = require_scenario(connection, caller.organisation, scenario_id)
        if record.is_open:
            record = outcomes.cancelled(record)
            scenarios.finish_scenario(connection, record, caller.actor)
    if record.status != "cancelled":
        raise ConflictError(f"Scenario {scenario_id} has already {record.status}.")
    return record
