"""The map's data. These routes serve the console alone, so they are not in the spec and may change with it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Self, TypeVar

import sqlalchemy as sa
from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field, model_validator
from pydantic_core import from_json

from guardband.api.console.map import relief
from guardband.api.console.map.outlines import State, outline_of, thin_polygons
from guardband.api.http.access import ReadsRegister, ReadsScenarios
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.documents import json_response
from guardband.api.routes.scenarios import ScenarioId
from guardband.api.routes.station_queries import BandEdgeMhz
from guardband.core.errors import InputError, NotFoundError
from guardband.core.model import LatitudeDeg, Model
from guardband.licences.bounds import StationBounds
from guardband.scenarios.neighbours.references import has_references, partly_written_out
from guardband.scenarios.reading import require_scenario
from guardband.store.register.assignments import live_assignments
from guardband.store.register.register_map import find_clusters, find_nearest, summarise_register
from guardband.store.register.station_search import Box, today
from guardband.store.scenario_record import Json

MOST_DRAWN = 1000
MOST_CORNERS = 50_000
MOST_CELLS_ACROSS = 40

T = TypeVar("T")
UnwrappedDeg = Annotated[float, Field(ge=-720, le=720)]
TileNumber = Annotated[int, Path(ge=0, lt=2**relief.GREATEST_ZOOM)]

router = APIRouter(prefix="/console/map")
# However many people pan, studies keep their threads and their database connections.
_QUERYING, _SHADING = CapacityLimiter(2), CapacityLimiter(2)


class Band(Model):
    low_mhz: BandEdgeMhz = 0
    high_mhz: BandEdgeMhz = 3e6

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.high_mhz < self.low_mhz:
            raise InputError("high_mhz", f"it must be at least the other edge, {self.low_mhz:g}")
        return self

    @property
    def edges_mhz(self) -> tuple[float, float]:
        return self.low_mhz, self.high_mhz

    def holds(self, bounds: StationBounds) -> bool:
        sides = (bounds.tx_low_mhz, bounds.tx_high_mhz), (bounds.rx_low_mhz, bounds.rx_high_mhz)
        return any(low <= self.high_mhz and high >= self.low_mhz for low, high in sides)


class View(Band):
    south_deg: LatitudeDeg
    north_deg: LatitudeDeg
    west_deg: UnwrappedDeg
    east_deg: UnwrappedDeg
    """Past 180 where the view spans the antimeridian."""
    zoom: Annotated[int, Field(ge=0, le=24)]

    @model_validator(mode="after")
    def _check_view(self) -> Self:
        if self.north_deg < self.south_deg or self.east_deg < self.west_deg:
            raise InputError("", "north and east must be at least south and west")
        return self

    @property
    def box(self) -> Box:
        return Box(self.south_deg, self.north_deg, self.west_deg, self.east_deg)

    @property
    def cell_deg(self) -> float:
        """64 to 128 pixels, on a grid that stays put while the map pans."""
        south, north = (math.asinh(math.tan(math.radians(max(-85, min(edge, 85))))) for edge in self.box[:2])
        across_deg = max(self.east_deg - self.west_deg, math.degrees(north - south))
        return max(360 / 2.0 ** (self.zoom + 3), across_deg / MOST_CELLS_ACROSS)


async def _queried(request: Request, query: Callable[[sa.Connection], T]) -> Response:
    def connected() -> Response:
        with context_of(request).backend.database.connect() as connection:
            return json_response(query(connection))

    async with _QUERYING:
        if await request.is_disconnected():  # the map has moved on while this waited
            return Response(status_code=204)
        return await to_thread.run_sync(connected)


def _state_of(licence: Json, is_complete: bool) -> State:
    if (licence.get("valid_until") or "9") < today().isoformat():
        return "expired"
    return "registered" if is_complete else "incomplete"


def _in_view(organisation: str, view: View, connection: sa.Connection) -> Json:
    clusters = find_clusters(connection, organisation, view.edges_mhz, view.box, view.cell_deg)
    outlines, reaching = [], 0
    if sum(cluster.licences for cluster in clusters) <= MOST_DRAWN:
        clusters = []
        nearest = find_nearest(connection, organisation, view.edges_mhz, view.box, MOST_DRAWN)
        for document, is_complete, count in nearest:
            licence, reaching = from_json(document), count
            outlines.append(outline_of(licence, _state_of(licence, is_complete)))
    thin_polygons(outlines, MOST_CORNERS)
    return {
        "licences": outlines,
        "left_out": reaching - len(outlines),
        "clusters": [cluster._asdict() for cluster in clusters],
    }


def _summary(organisation: str, band: Band, connection: sa.Connection) -> Json:
    summary = summarise_register(connection, organisation, band.edges_mhz)
    reserved = [
        outline_of(grant["station"], "reserved") | {"scenario_id": record.scenario_id, "assignment_id": record.id}
        for record in reversed(live_assignments(connection, organisation))
        for grant, footprint in zip(record.grants, record.footprints, strict=True)
        if band.holds(StationBounds(*footprint))
    ]
    thin_polygons(newest := reserved[:MOST_DRAWN], MOST_CORNERS)
    extent = summary.extent and summary.extent._asdict()
    return summary._asdict() | {"extent": extent, "reserved": len(reserved), "reservations": newest}


def _named_neighbours(organisation: str, scenario_id: ScenarioId, connection: sa.Connection) -> Json:
    record = require_scenario(connection, organisation, scenario_id)
    if record.kind != "frequency-assignment" or record.result is None:
        raise NotFoundError("Only a frequency assignment that has succeeded has channels to draw.")
    causes = "limited_by", "unassessed_on_channel", "high_low_breach"
    named = {channel.get(cause) for channel in record.result["channels"] for cause in causes}
    resolved = partly_written_out(connection, record, 0, named) if has_references(record) else record.resolved_input
    reserved = set(record.result["search"]["reserved_ids"])
    unassessed = {each["station_id"] for each in record.result["unassessed"]}
    outlines = [
        outline_of(each, "reserved" if each["id"] in reserved else _state_of(each, each["id"] not in unassessed))
        for each in (resolved or record.input)["existing"]
        if each["id"] in named
    ]
    thin_polygons(outlines, MOST_CORNERS)
    return {"licences": outlines}


@router.get("/summary")
async def get_summary(band: Annotated[Band, Query()], request: Request, caller: ReadsRegister) -> Response:
    """How many licences the band has and where they lie, and its live reservations."""
    return await _queried(request, partial(_summary, caller.organisation, band))


@router.get("/view")
async def get_view(view: Annotated[View, Query()], request: Request, caller: ReadsRegister) -> Response:
    """The licences in view, or clusters of them where there are too many."""
    return await _queried(request, partial(_in_view, caller.organisation, view))


@router.get("/scenarios/{id}")
async def get_named_neighbours(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """The neighbours that an assignment's channels name, as the study saw them."""
    return await _queried(request, partial(_named_neighbours, caller.organisation, id))


@router.get("/relief/{zoom}/{column}/{row}.png")
async def get_relief(
    zoom: Annotated[int, Path(ge=relief.LEAST_ZOOM, le=relief.GREATEST_ZOOM)],
    column: TileNumber,
    row: TileNumber,
    _caller: ReadsRegister,
    backend: UsesBackend,
) -> Response:
    if (folder := backend.settings.terrain_dir) is None or max(column, row) >= 2**zoom:
        raise NotFoundError("There is no such tile of terrain.")
    tile = await to_thread.run_sync(relief.relief_tile, folder, zoom, column, row, limiter=_SHADING)
    return Response(tile, 200, {"Cache-Control": f"private, max-age={relief.LIST_FOLDER_EVERY_SECONDS}"}, "image/png")
