"""Import stations from a file, and follow or cancel the import."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from guardband.api.http.access import ReadsRegister, WritesRegister
from guardband.api.http.context import Context, UsesBackend, context_of
from guardband.api.http.documents import gives, json_response, uploaded_file
from guardband.api.http.files import LOCATION, UploadPageQuery, takes_file
from guardband.api.http.submission_responses import (
    IDEMPOTENCY_HEADER,
    MAX_WAIT_SECONDS,
    PREFER_HEADER,
    read_idempotency_key,
    read_preferences,
)
from guardband.api.http.waiting import until_finished
from guardband.core.model import Model
from guardband.register.import_resource import ImportOptions, StationImport, StationImportSummary, import_resource
from guardband.register.importing import cancel_import, read_import, submit_import
from guardband.scenarios.submission import Terms
from guardband.store.database import UNAVAILABLE, is_among
from guardband.store.scenario_record import OPEN_STATUSES, Json
from guardband.store.uploaded import station_imports
from guardband.store.uploaded.upload_tables import import_jobs

EXAMPLE = """\
ID,Name,Latitude,Longitude,Frequency (MHz),Emission,ERP (W),Antenna height (m)
0017,Crystal Palace,51.4242,-0.0749,453.025,11K0F3E,25,40
0018,Wrotham,51°19'15"N,0°17'16"E,453.050,11K0F3E,10,25
"""
_PREFER = PREFER_HEADER | {
    "description": f"`wait=N` holds the answer until the import finishes, for up to N seconds (at most "
    f"{MAX_WAIT_SECONDS}). On an upload, `respond-async` queues even a small file."
}
_IDEMPOTENCY = IDEMPOTENCY_HEADER | {
    "description": "A retry with the same key returns the first import. With another file or options it is refused."
}

router = APIRouter(tags=["imports"])
ImportId = Annotated[UUID, Path(description="The import's id.")]


class StationImportPage(Model):
    """Imports, newest first."""

    items: list[StationImportSummary]
    """Without their reports."""
    next_cursor: str | None
    """Null on the last page."""


def _open_imports(connection: sa.Connection, import_ids: Sequence[UUID]) -> dict[UUID, None]:
    open_id = import_jobs.c.import_id
    return dict.fromkeys(connection.scalars(sa.select(open_id).where(is_among(open_id, import_ids))))


async def _when_finished(context: Context, organisation: str, import_id: UUID, wait_seconds: float) -> Json:
    """Or as it stands when the time is up."""
    read, deadline = partial(read_import, context.backend.database, organisation, import_id), time.monotonic()
    await until_finished(
        context, import_id, _open_imports, deadline + wait_seconds, lambda: read()["status"] in OPEN_STATUSES
    )
    return await to_thread.run_sync(read)


@router.post(
    "/v1/station-imports",
    operation_id="import_stations",
    summary="Import stations from a file",
    status_code=201,
    response_class=Response,
    responses={
        200: gives(StationImport, "A dry run's report."),
        201: gives(StationImport, "Finished. If it was queued and waited for, `status` says how.") | LOCATION,
        202: gives(StationImport, "Stored with its file, and queued or running.") | LOCATION,
    },
    openapi_extra=takes_file("CSV, TSV, xlsx, xls, ods, JSON or GeoJSON, as it is or gzipped.", EXAMPLE)
    | {"parameters": [_PREFER, _IDEMPOTENCY]},
)
async def import_stations(
    options: Annotated[ImportOptions, Query()], request: Request, caller: WritesRegister
) -> Response:
    """Each row creates or replaces the station with its id. All or nothing, unless `skip_bad_rows` is set.

    A small file with problems gets 422. A large one goes to the workers, and fails there.
    """
    context, wishes = context_of(request), read_preferences(request)
    terms = Terms(request.state.request_id, read_idempotency_key(request), wishes.respond_async)
    async with uploaded_file(request) as file:
        resource, is_repeat = await context.calculate(
            lambda: submit_import(context.backend, caller, file, options, terms)
        )
    if resource["status"] in OPEN_STATUSES and wishes.wait_seconds:
        with suppress(*UNAVAILABLE):  # it is stored, so the caller must still learn its id
            resource = await _when_finished(
                context, caller.organisation, UUID(str(resource["id"])), wishes.wait_seconds
            )
    status = 202 if resource["status"] in OPEN_STATUSES else 200 if options.dry_run else 201
    headers = {"Location": f"/v1/station-imports/{resource['id']}"} if resource["id"] else {}
    return json_response(resource, status, headers | ({"Idempotent-Replayed": "true"} if is_repeat else {}))


@router.get(
    "/v1/station-imports",
    operation_id="list_station_imports",
    summary="List imports",
    responses={200: gives(StationImportPage, "A page of imports.")},
)
def list_station_imports(
    query: Annotated[UploadPageQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """Newest first, without their reports."""
    with backend.database.connect() as connection:
        rows = station_imports.list_imports(connection, caller.organisation, query.older_than(), query.limit + 1)
    items = [import_resource(row, StationImportSummary) for row in rows[: query.limit]]
    return json_response({"items": items, "next_cursor": query.next_cursor(rows)})


@router.get(
    "/v1/station-imports/{id}",
    operation_id="get_station_import",
    summary="Read an import",
    responses={200: gives(StationImport, "The import as it stands.")},
    openapi_extra={"parameters": [_PREFER]},
)
async def get_station_import(id: ImportId, request: Request, caller: ReadsRegister) -> Response:
    """With its progress while it is open, and its report once it has finished."""
    wait_seconds = read_preferences(request).wait_seconds
    return json_response(await _when_finished(context_of(request), caller.organisation, id, wait_seconds))


@router.post(
    "/v1/station-imports/{id}/cancel",
    operation_id="cancel_station_import",
    summary="Cancel an import",
    responses={200: gives(StationImport, "The import, cancelled.")},
)
def cancel_station_import(id: ImportId, caller: WritesRegister, backend: UsesBackend) -> Response:
    """None of its stations is stored. Safe to repeat. One that has finished, or is being committed, gets 409."""
    return json_response(cancel_import(backend.database, caller, id))
