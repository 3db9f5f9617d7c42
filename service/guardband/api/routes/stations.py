"""Create, change, retire, search and export stations."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import quote

import sqlalchemy as sa
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from guardband.api.http.access import ReadsRegister, WritesRegister
from guardband.api.http.context import UsesBackend
from guardband.api.http.documents import gives, json_response, read_model, takes
from guardband.api.http.paging import PageSize
from guardband.api.http.register_turns import in_turn
from guardband.api.routes.station_queries import StationFilter, StationQuery, read_station_cursor, write_station_cursor
from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.pacing import giving_way
from guardband.formats.station_lists.exports import StationVersion, as_version, stations_csv, stations_geojson
from guardband.licences.licence import AnyLicence, Licence
from guardband.register import stations
from guardband.register.versions import SeenVersion
from guardband.reports import csv_text
from guardband.store.audit import Caller
from guardband.store.register.station_changes import current_revision
from guardband.store.register.station_search import VersionRow, search_stations
from guardband.studies.assignment.examples import STATION

MAX_BULK_STATIONS = 100_000
GEOJSON = "application/geo+json"

router = APIRouter(tags=["stations"])
PathId = Annotated[
    str, Path(description="The caller's own id, percent-encoded.", max_length=200, pattern=r"^[^\x00]*$")
]
IfVersion = Annotated[SeenVersion | None, Query(description="Unless this is the latest version, the answer is 409.")]


class StationBatch(Model):
    """Stations to add or replace, all or none."""

    stations: Annotated[list[Licence], Field(max_length=MAX_BULK_STATIONS)]
    """Each replaces the whole of the station that has its id."""
    if_versions: Annotated[dict[Annotated[str, Field(max_length=200)], SeenVersion], Field(max_length=1000)] = {}
    """By id, the version that was read, or 0 for a new id. Unless each is still the latest, the answer is 409."""


class StationBatchOutcome(Model):
    """What a batch changed."""

    revision: int
    """Of the register, afterwards."""
    created: int
    """New ids."""
    updated: int
    """Stations that have a new version, among them retired ones brought back."""
    unchanged: int
    """Stations that were so already."""


class StationPage(Model):
    """Stations in the order of their ids."""

    items: list[StationVersion]
    """This page of them."""
    revision: int
    """Of the register that was searched."""
    next_cursor: str | None
    """Null on the last page."""


class StationHistoryQuery(Model):
    limit: PageSize = 50
    """The size of a page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,9}$")] | None = None
    """The `next_cursor` of the page before."""


class StationHistory(Model):
    """One station's versions, newest first."""

    items: list[StationVersion]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""


@router.post(
    "/v1/stations",
    operation_id="create_station",
    summary="Register a station, a link or a mobile system",
    status_code=201,
    response_class=Response,
    responses={201: gives(StationVersion, "The station as stored.")},
    openapi_extra=takes(AnyLicence, STATION),
)
async def create_station(request: Request, caller: WritesRegister, backend: UsesBackend) -> Response:
    """It may be incomplete: `missing` says what a study would need. An id that is in use gets 409."""
    station = (await read_model(request, AnyLicence)).root

    def store() -> StationVersion:
        with backend.database.begin() as connection:
            return as_version(stations.create_station(connection, caller, station))

    location = f"/v1/stations/{quote(station.id, safe='')}"
    return json_response(await in_turn(request, caller, store), 201, {"Location": location})


@router.post(
    "/v1/stations/bulk",
    operation_id="upsert_stations",
    summary="Add or replace stations",
    openapi_extra=takes(StationBatch, {"stations": [STATION]}),
)
async def upsert_stations(request: Request, caller: WritesRegister, backend: UsesBackend) -> StationBatchOutcome:
    """By the caller's own ids, as one revision. Safe to repeat: a station that is unchanged gets no new version."""
    batch = await read_model(request, StationBatch)

    def store() -> StationBatchOutcome:
        with backend.database.begin() as connection, within("stations"):
            change = stations.upsert_stations(connection, caller, batch.stations, if_versions=batch.if_versions)
        return StationBatchOutcome(**vars(change))

    return await in_turn(request, caller, store)


def _revision_to_search(connection: sa.Connection, caller: Caller, asked: int | None) -> int:
    latest = current_revision(connection, caller.organisation)
    if asked is not None and asked > latest:
        raise InputError("revision", f"the register is at revision {latest}")
    return latest if asked is None else asked


@router.get(
    "/v1/stations",
    operation_id="list_stations",
    summary="Search stations",
    responses={200: gives(StationPage, "One page.")},
)
def list_stations(query: Annotated[StationQuery, Query()], caller: ReadsRegister, backend: UsesBackend) -> Response:
    """By area, band and date, now or at an earlier revision. Every condition that is given must hold."""
    asked, after_id = (query.revision, None) if query.cursor is None else read_station_cursor(query.cursor)
    if query.revision not in (None, asked):
        raise InputError("revision", f"the cursor is for revision {asked}")
    with backend.database.connect() as connection:
        revision = _revision_to_search(connection, caller, asked)
        search = replace(query.as_search(), revision=revision, after_id=after_id, limit=query.limit + 1)
        rows = list(search_stations(connection, caller.organisation, search))
    cursor = write_station_cursor(revision, rows[-2].station_id) if len(rows) > query.limit else None
    items = list(map(as_version, rows[: query.limit]))
    return json_response(StationPage(items=items, revision=revision, next_cursor=cursor))


def _export(
    database: sa.Engine,
    caller: Caller,
    query: StationFilter,
    write: Callable[[Iterable[VersionRow]], Iterator[bytes]],
    media_type: str,
    name: str,
) -> Response:
    """By way of a temporary file: a slow reader holds no connection, and a failure cannot pass for a short list."""

    def pieces() -> Iterator[bytes]:
        with tempfile.TemporaryFile() as file:
            with database.connect() as connection:
                search = replace(query.as_search(), revision=_revision_to_search(connection, caller, query.revision))
                file.writelines(write(giving_way(search_stations(connection, caller.organisation, search))))
            headers.update({"Content-Length": str(file.tell()), "Register-Revision": str(search.revision)})
            file.seek(0)
            yield b""
            while piece := file.read(1 << 18):
                yield piece

    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    content = pieces()
    next(content)  # writes the file, which closes with the generator
    return StreamingResponse(content, headers=headers, media_type=media_type)


def _gives_file(media_type: str, json_type: str) -> dict[int | str, dict[str, Any]]:
    revision = {"description": "Of the register that was searched.", "schema": {"type": "integer"}}
    content = {media_type: {"schema": {"type": json_type}}}
    return {200: {"description": "Every match.", "content": content, "headers": {"Register-Revision": revision}}}


@router.get(
    "/v1/stations.csv",
    operation_id="export_stations_csv",
    summary="Export stations as CSV",
    response_class=Response,
    responses=_gives_file("text/csv", "string"),
)
def export_csv(query: Annotated[StationFilter, Query()], caller: ReadsRegister, backend: UsesBackend) -> Response:
    """A column for each field, named by its path. The file can be imported again."""
    return _export(backend.database, caller, query, stations_csv, csv_text.MEDIA_TYPE, "stations.csv")


@router.get(
    "/v1/stations.geojson",
    operation_id="export_stations_geojson",
    summary="Export stations as GeoJSON",
    response_class=Response,
    responses=_gives_file(GEOJSON, "object"),
)
def export_geojson(query: Annotated[StationFilter, Query()], caller: ReadsRegister, backend: UsesBackend) -> Response:
    """A point for each station, or no geometry where its position is unknown. The file can be imported again."""
    return _export(backend.database, caller, query, stations_geojson, GEOJSON, "stations.geojson")


# Licence numbers hold slashes, which are decoded before routing. So ids are paths, and the longer routes come first.
@router.get(
    "/v1/stations/{id:path}/versions",
    operation_id="list_station_versions",
    summary="List a station's versions",
    responses={200: gives(StationHistory, "One page.")},
)
def list_versions(
    id: PathId, query: Annotated[StationHistoryQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """Newest first. None is ever changed or removed."""
    before = None if query.cursor is None else int(query.cursor)
    with backend.database.connect() as connection:
        rows = stations.require_station(connection, caller.organisation, id, limit=query.limit + 1, before=before)
    cursor = str(rows[-2].version) if len(rows) > query.limit else None
    return json_response(StationHistory(items=list(map(as_version, rows[: query.limit])), next_cursor=cursor))


@router.post(
    "/v1/stations/{id:path}/retire",
    operation_id="retire_station",
    summary="Retire a station",
    responses={200: gives(StationVersion, "The version that retired it.")},
)
async def retire_station(
    id: PathId, request: Request, caller: WritesRegister, backend: UsesBackend, if_version: IfVersion = None
) -> Response:
    """It takes no part in later studies, and its versions are kept. Safe to repeat. Sending it again brings it back."""

    def retire() -> StationVersion:
        with backend.database.begin() as connection:
            return as_version(stations.retire_station(connection, caller, id, if_version))

    return json_response(await in_turn(request, caller, retire))


@router.get(
    "/v1/stations/{id:path}",
    operation_id="get_station",
    summary="Read a station",
    responses={200: gives(StationVersion, "Its latest version.")},
)
def get_station(id: PathId, caller: ReadsRegister, backend: UsesBackend) -> Response:
    """Its latest version, even if that retired it."""
    with backend.database.connect() as connection:
        return json_response(as_version(stations.require_station(connection, caller.organisation, id)[0]))
