"""Store, read and list antenna patterns."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response

from guardband.api.http.access import ReadsRegister, WritesRegister
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.documents import gives, json_response, uploaded_file
from guardband.api.http.files import LOCATION, UploadPageQuery, takes_file
from guardband.core.model import Model
from guardband.formats.antennas import MAX_FILE_BYTES
from guardband.register.antennas import (
    AntennaSummary,
    AntennaUpload,
    AntennaWithPattern,
    read_antenna,
    store_antenna,
    summary_of,
)
from guardband.store.uploaded import antennas

EXAMPLE = """\
NAME Sector 90
FREQUENCY 450
GAIN 8 dBd
HORIZONTAL 6
0 0
45 3
90 12
180 25
270 12
315 3
VERTICAL 6
0 0.3
5 0
30 15
180 25
330 20
350 3
"""

router = APIRouter(tags=["antennas"])


class AntennaPage(Model):
    """Stored antennas, newest first."""

    items: list[AntennaSummary]
    """Without their patterns."""
    next_cursor: str | None
    """Null on the last page."""


@router.post(
    "/v1/antennas",
    operation_id="create_antenna",
    summary="Store an antenna pattern",
    status_code=201,
    response_class=Response,
    responses={201: gives(AntennaWithPattern, "Stored.") | LOCATION},
    openapi_extra=takes_file(f"A pattern file of up to {MAX_FILE_BYTES:,} bytes.", EXAMPLE),
)
async def create_antenna(
    upload: Annotated[AntennaUpload, Query()], request: Request, caller: WritesRegister
) -> Response:
    """From a Planet/MSI, NSMA or Radio Mobile file. Read the `warnings`: a suspect pattern is stored as given."""
    context = context_of(request)
    async with uploaded_file(request) as file:
        antenna = await context.calculate(lambda: store_antenna(context.backend.database, caller, file, upload))
    return json_response(antenna, 201, {"Location": f"/v1/antennas/{antenna.id}"})


@router.get("/v1/antennas", operation_id="list_antennas", summary="List stored antennas")
def list_antennas(
    query: Annotated[UploadPageQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> AntennaPage:
    """Newest first, without their patterns."""
    with backend.database.connect() as connection:
        rows = antennas.list_antennas(connection, caller.organisation, query.older_than(), query.limit + 1)
    return AntennaPage(items=[summary_of(row) for row in rows[: query.limit]], next_cursor=query.next_cursor(rows))


@router.get(
    "/v1/antennas/{id}",
    operation_id="get_antenna",
    summary="Read a stored antenna",
    responses={200: gives(AntennaWithPattern, "The antenna.")},
)
def get_antenna(
    id: Annotated[UUID, Path(description="The antenna's id.")], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """With the table that studies calculate with."""
    return json_response(read_antenna(backend.database, caller.organisation, id))
