"""Calculate a scenario in this process, with no register and nothing stored."""

from dataclasses import dataclass
from typing import Any

from guardband.core.model import Model
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.environment import study_environment
from guardband.scenarios.reporting import csv_of, report_of
from guardband.scenarios.resource import as_resource
from guardband.settings import Settings
from guardband.store.audit import Caller
from guardband.store.scenario_record import Json, ScenarioRecord
from guardband.studies.grids import Grid, grid_of
from guardband.studies.study import AnyStudy


@dataclass(frozen=True)
class LocalRun:
    record: ScenarioRecord
    grid: Grid | None
    settings: Settings

    def resource(self) -> Json:
        """Without `links`, since no service has it."""
        return {name: value for name, value in as_resource(self.record).items() if name != "links"}

    def report(self) -> str:
        with study_environment(self.settings):  # for the terrain under its map
            return report_of(self.record, self.grid)

    def csv(self) -> bytes:
        return csv_of(self.record)


def run_locally(study: AnyStudy, document: Any, settings: Settings) -> LocalRun:
    """Raises `InputError`. Any other failure is in the record."""
    results: list[Model] = []
    with study_environment(settings):
        record = calculate_now(draft_scenario(study, document, Caller("local", "local")), results.append)
    return LocalRun(record, grid_of(results[0]) if results else None, settings)
