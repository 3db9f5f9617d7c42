"""Save, read and list the mappings that imports use."""

from datetime import datetime
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from guardband.api.http.access import ReadsRegister, WritesRegister
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.documents import gives, json_response, read_model, takes
from guardband.api.http.files import UploadPageQuery
from guardband.core.errors import NotFoundError, within
from guardband.core.model import Model
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.values.datums import conversion_from
from guardband.register.import_resource import MAPPING_NAME_PATTERN
from guardband.scenarios import outcomes
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.store.audit import Caller
from guardband.store.scenario_record import Json
from guardband.store.uploaded import import_mappings
from guardband.store.uploaded.uploads import StoredRow

EXAMPLE = {
    "columns": {"Ref": "id", "Mast": "height"},
    "units": {"Freq": "MHz", "Mast": "ft"},
    "defaults": {"transmitter": {"bandwidth_khz": 12.5, "antenna": {"type": "fixed", "gain_dbi": 2.15}}},
}

router = APIRouter(tags=["imports"])
Name = Annotated[str, Path(description="The mapping's name.", pattern=MAPPING_NAME_PATTERN, examples=["land-mobile"])]


class SavedMapping(Model):
    """One version of a mapping. It never changes."""

    name: str
    """Give it to an import as `mapping`."""
    version: int
    """From 1."""
    mapping: ImportMapping
    created_at: datetime
    """When this version was saved."""


class SavedMappingPage(Model):
    """The latest version of each mapping, by name."""

    items: list[SavedMapping]
    """In the order of their names."""
    next_cursor: str | None
    """Null on the last page."""


class MappingQuery(Model):
    version: Annotated[int, Field(ge=1, le=2**31 - 1)] | None = None
    """The latest, if left out."""


def _resource(row: StoredRow) -> Json:
    return {name: row[name] for name in SavedMapping.model_fields}


def _save(database: sa.Engine, caller: Caller, name: str, mapping: ImportMapping) -> StoredRow:
    if mapping.crs is not None:
        conversion_from(mapping.crs)
    for crs in mapping.datums.values():
        with within("datums"):
            conversion_from(crs)
    with database.begin() as connection:
        resolve_antennas(connection, caller.organisation, mapping)
        return import_mappings.save_mapping(connection, caller, name, mapping.model_dump(mode="json"), outcomes.now())


@router.put(
    "/v1/import-mappings/{name}",
    operation_id="save_import_mapping",
    summary="Save a mapping",
    responses={200: gives(SavedMapping, "The mapping as saved.")},
    openapi_extra=takes(ImportMapping, EXAMPLE),
)
async def save_import_mapping(name: Name, request: Request, caller: WritesRegister) -> Response:
    """Use it as `POST /v1/station-imports?mapping=NAME`. A change makes a new version, and keeps the old."""
    context, mapping = context_of(request), await read_model(request, ImportMapping)
    return json_response(
        _resource(await context.calculate(lambda: _save(context.backend.database, caller, name, mapping)))
    )


@router.get(
    "/v1/import-mappings/{name}",
    operation_id="get_import_mapping",
    summary="Read a mapping",
    responses={200: gives(SavedMapping, "The mapping.")},
)
def get_import_mapping(
    name: Name, query: Annotated[MappingQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """The latest version, or the one that an import used."""
    with backend.database.connect() as connection:
        if (row := import_mappings.find_mapping(connection, caller.organisation, name, query.version)) is None:
            raise NotFoundError(f"There is no such mapping or version of {name}.")
    return json_response(_resource(row))


@router.get(
    "/v1/import-mappings",
    operation_id="list_import_mappings",
    summary="List the mappings",
    responses={200: gives(SavedMappingPage, "A page of mappings.")},
)
def list_import_mappings(
    query: Annotated[UploadPageQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """The latest version of each, by name."""
    with backend.database.connect() as connection:
        rows = import_mappings.list_mappings(connection, caller.organisation, query.cursor or "", query.limit + 1)
    items = [_resource(row) for row in rows[: query.limit]]
    return json_response({"items": items, "next_cursor": items[-1]["name"] if len(rows) > query.limit else None})
