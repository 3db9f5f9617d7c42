"""What is drawn: a scenario's report, its result as a table or a map, and a simulation's geometry."""

from collections.abc import Callable
from typing import Any, TypeVar
from uuid import UUID

from fastapi import APIRouter, Request, Response
from pydantic_core import to_json

from guardband.api.http.access import ReadsScenarios, WritesScenarios, has_scope
from guardband.api.http.context import context_of
from guardband.api.http.documents import read_body, takes
from guardband.api.routes.scenarios import ScenarioId
from guardband.core.strict_json import read_json
from guardband.reports import csv_text, drawing, geotiff
from guardband.reports.page import CONTENT_SECURITY_POLICY
from guardband.scenarios.environment import study_environment
from guardband.scenarios.previewing import preview_svg
from guardband.scenarios.reading import require_shown_scenario
from guardband.scenarios.reporting import csv_of, geojson_of, geotiff_of, report_of, stored_grid
from guardband.store.audit import Caller
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.grids import Grid
from guardband.studies.monte_carlo.preview import PREVIEWS
from guardband.studies.registry import STUDIES
from guardband.studies.study import AnyStudy

T = TypeVar("T")

router = APIRouter(tags=["scenarios"])


def _answers(description: str, media_type: str, json_type: str = "string") -> dict[int | str, dict[str, Any]]:
    return {200: {"description": description, "content": {media_type: {"schema": {"type": json_type}}}}}


async def _written(request: Request, caller: Caller, scenario_id: UUID, write: Callable[[ScenarioRecord], T]) -> T:
    context = context_of(request)

    def read_and_write() -> T:
        with context.backend.database.connect() as connection:
            record = require_shown_scenario(connection, caller.organisation, scenario_id)
        return write(record)

    return await context.calculate(read_and_write)


async def _drawn(
    request: Request, caller: Caller, scenario_id: UUID, draw: Callable[[ScenarioRecord, Grid | None], T]
) -> T:
    def with_grid(record: ScenarioRecord) -> T:
        with context_of(request).backend.database.connect() as connection:
            grid = stored_grid(connection, record)
        return draw(record, grid)

    return await _written(request, caller, scenario_id, with_grid)


def _named(disposition: str, scenario_id: UUID, ending: str) -> dict[str, str]:
    """By the id alone: no text of the caller's goes into a header."""
    return {"Content-Disposition": f'{disposition}; filename="{scenario_id}.{ending}"'}


@router.get(
    "/v1/scenarios/{id}/report",
    operation_id="get_scenario_report",
    summary="Read a scenario's report",
    response_class=Response,
    responses=_answers("One HTML page that needs no other file.", "text/html"),
)
async def get_scenario_report(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """The verdict, plots, tables, warnings, inputs, methods and provenance. One that is still open gets 409."""
    policy = {"Content-Security-Policy": f"{CONTENT_SECURITY_POLICY}; frame-ancestors 'none'"}
    backend, sees_register = context_of(request).backend, await has_scope(request, "register:read")

    def draw(record: ScenarioRecord, grid: Grid | None) -> str:
        with study_environment(backend.settings):
            return report_of(record, grid, backend.database if sees_register else None)

    page = await _drawn(request, caller, id, draw)
    return Response(page, 200, _named("inline", id, "html") | policy, "text/html")


@router.get(
    "/v1/scenarios/{id}/result.csv",
    operation_id="get_scenario_csv",
    summary="Read a result as a table",
    response_class=Response,
    responses=_answers("UTF-8 with a byte-order mark.", "text/csv"),
)
async def get_scenario_csv(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """The report's first table, whole and unrounded. A scenario that has not succeeded gets 409."""
    table = await _written(request, caller, id, csv_of)
    return Response(table, 200, _named("attachment", id, "csv"), csv_text.MEDIA_TYPE)


@router.get(
    "/v1/scenarios/{id}/result.geojson",
    operation_id="get_scenario_geojson",
    summary="Read a result as a map",
    response_class=Response,
    responses=_answers("A FeatureCollection (RFC 7946).", "application/geo+json", "object"),
)
async def get_scenario_geojson(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """The result's `geojson` field, for a GIS. A result without one gets 404, and a scenario without a result 409."""
    features = await _written(request, caller, id, lambda record: to_json(geojson_of(record)))
    return Response(features, 200, _named("attachment", id, "geojson"), "application/geo+json")


@router.get(
    "/v1/scenarios/{id}/result.tif",
    operation_id="get_scenario_geotiff",
    summary="Read a result's grid",
    response_class=Response,
    responses={
        200: {
            "description": "A GeoTIFF with a band for each layer.",
            "content": {geotiff.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}},
        }
    },
)
async def get_scenario_geotiff(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """The cells of the result's `grid`, for a GIS. A result without one gets 404, and no result 409."""
    content = await _drawn(request, caller, id, geotiff_of)
    return Response(content, 200, _named("attachment", id, "tif"), geotiff.MEDIA_TYPE)


def _add_preview(study: AnyStudy) -> None:
    async def preview(request: Request, caller: WritesScenarios) -> Response:
        """Where the request places its stations, seen from above. Nothing is run or stored."""
        context, body = context_of(request), await read_body(request)
        plan = await context.calculate(
            lambda: preview_svg(context.backend, caller.organisation, study, read_json(body)), len(body)
        )
        return Response(plan, media_type=drawing.MEDIA_TYPE)

    router.add_api_route(
        f"/v1/studies/{study.kind}/preview",
        preview,
        methods=["POST"],
        operation_id=f"preview_{study.kind.replace('-', '_')}",
        summary=f"{study.title}: preview its geometry",
        response_class=Response,
        responses=_answers("One SVG drawing that needs no other file.", drawing.MEDIA_TYPE),
        openapi_extra=takes(study.input_type, study.example),
    )


for _kind in PREVIEWS:
    _add_preview(STUDIES[_kind])
