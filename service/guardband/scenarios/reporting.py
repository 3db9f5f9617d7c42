"""A stored scenario as a page, a table or a map, whatever has become of its study since."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import sqlalchemy as sa
import structlog

from guardband.core.errors import ConflictError, NotFoundError
from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.reports.csv_text import csv_bytes
from guardband.reports.documents import flattened
from guardband.reports.geotiff import geotiff_bytes
from guardband.reports.page import render_page
from guardband.scenarios.drafting import request_of
from guardband.scenarios.resource import as_resource
from guardband.scenarios.surroundings import with_surroundings
from guardband.store.archive import read_archived
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import Json, ScenarioRecord
from guardband.studies.grids import Grid
from guardband.studies.presentation import Presentation
from guardband.studies.registry import STUDIES

T = TypeVar("T")

log = structlog.get_logger()


def report_of(record: ScenarioRecord, grid: Grid | None = None, database: sa.Engine | None = None) -> str:
    """A map is drawn from `grid`, which `stored_grid` gives. With the database, a plan shows the register too."""
    if record.is_open:
        raise ConflictError(f"The scenario is {record.status}. It has a report once it has finished.")

    def page(presentation: Presentation | None) -> str:
        if presentation is not None and database is not None:
            plots = [with_surroundings(database, record, plot) for plot in presentation.plots]
            presentation = replace(presentation, plots=plots)
        return render_page(as_resource(record), record.resolved_input, STUDIES.get(record.kind), presentation)

    return (_presented(record, page, grid) if record.status == "succeeded" else None) or page(None)


def csv_of(record: ScenarioRecord) -> bytes:
    result = _result_of(record)
    table = _presented(record, lambda shown: csv_bytes(shown.tables[0].columns, shown.tables[0].rows))
    return table or csv_bytes(("field", "value"), flattened(result))


def geojson_of(record: ScenarioRecord) -> Any:
    if (features := _result_of(record).get("geojson")) is None:
        raise NotFoundError(f"The result of a {record.kind} study has no GeoJSON.")
    return features


def geotiff_of(record: ScenarioRecord, grid: Grid | None) -> bytes:
    _result_of(record)
    if grid is None:
        raise NotFoundError(f"The result of a {record.kind} study has no grid.")
    if grid.content is None:
        raise ConflictError("The stored cells are missing, or do not match the result's hash. Replay the scenario.")
    return geotiff_bytes(grid)


def stored_grid(connection: sa.Connection, record: ScenarioRecord) -> Grid | None:
    """The result's grid, with its cells if they are still as its hash says."""
    described = (record.result or {}).get("grid")
    if not isinstance(described, dict) or "sha256" not in described:
        return None
    grid = validate(Grid, described)
    return grid.holding(read_archived(connection, grid.sha256))


def _result_of(record: ScenarioRecord) -> Json:
    if record.result is None:
        raise ConflictError(f"The scenario has no result: its status is {record.status}.")
    return record.result


def _presented(record: ScenarioRecord, write: Callable[[Presentation], T], grid: Grid | None = None) -> T | None:
    """None if today's study no longer takes the stored documents. The evidence must stay readable even then."""
    try:
        study = STUDIES[record.kind]
        with recording():  # the warnings that count were stored with the result
            result = validate(study.result_type, record.result)
            result = result if grid is None else result.model_copy(update={"grid": grid})
            return write(study.present(request_of(study, record), result))
    except UNAVAILABLE:
        raise
    except Exception:
        log.warning("result_not_presented", scenario_id=str(record.id), kind=record.kind, exc_info=True)
        return None
