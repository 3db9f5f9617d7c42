"""Reserve channels, then confirm or release them."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response

from guardband.api.http.access import ReadsRegister, WritesRegister
from guardband.api.http.context import UsesBackend
from guardband.api.http.documents import gives, json_response, read_model, takes
from guardband.api.http.paging import PageSize, QueryText, read_cursor, write_cursor
from guardband.api.http.register_turns import in_turn
from guardband.api.http.submission_responses import IDEMPOTENCY_HEADER, read_idempotency_key
from guardband.core.model import Model
from guardband.register import reserving
from guardband.register.assignment_resource import Assignment, AssignmentRequest, as_assignment
from guardband.store.register.assignments import AssignmentStatus, database_time, search_assignments

router = APIRouter(tags=["assignments"])
AssignmentId = Annotated[UUID, Path(description="The assignment's id.")]

_EXAMPLE = {"scenario_id": "019b4d6e-7c1a-7e52-8f3b-2a9c41d07e66", "expires_in_seconds": 86_400}
_KEY_HEADER = IDEMPOTENCY_HEADER | {
    "description": "A retry with the same key returns the first assignment. The same key with another body is refused."
}


class AssignmentQuery(Model):
    status: AssignmentStatus | None = None
    """Only in this state."""
    reference: QueryText | None = None
    """Only with exactly this reference."""
    limit: PageSize = 50
    """The size of a page."""
    cursor: QueryText | None = None
    """The `next_cursor` of the page before."""


class AssignmentPage(Model):
    """Assignments, newest first."""

    items: list[Assignment]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""


@router.post(
    "/v1/assignments",
    operation_id="reserve_assignment",
    summary="Reserve a recommended channel",
    status_code=201,
    response_class=Response,
    responses={201: gives(Assignment, "Reserved.")},
    openapi_extra=takes(AssignmentRequest, _EXAMPLE) | {"parameters": [_KEY_HEADER]},
)
async def reserve(request: Request, caller: WritesRegister, backend: UsesBackend) -> Response:
    """It is checked again, atomically, against the register and all live reservations. A conflict gets 409."""
    key, asked = read_idempotency_key(request), await read_model(request, AssignmentRequest)
    assignment, is_repeat = await in_turn(request, caller, lambda: reserving.reserve(backend, caller, asked, key))
    headers = {"Location": assignment.links.self} | ({"Idempotent-Replayed": "true"} if is_repeat else {})
    return json_response(assignment, 201, headers)


@router.get(
    "/v1/assignments",
    operation_id="list_assignments",
    summary="Search assignments",
    responses={200: gives(AssignmentPage, "One page.")},
)
def list_assignments(
    query: Annotated[AssignmentQuery, Query()], caller: ReadsRegister, backend: UsesBackend
) -> Response:
    """Newest first."""
    with backend.database.connect() as connection:
        now = database_time(connection)
        records = search_assignments(
            connection,
            caller.organisation,
            now,
            status=query.status,
            reference=query.reference,
            older_than=None if query.cursor is None else read_cursor(query.cursor),
            limit=query.limit + 1,
        )
    cursor = write_cursor(records[-2].created_at, records[-2].id) if len(records) > query.limit else None
    items = [as_assignment(record, now) for record in records[: query.limit]]
    return json_response(AssignmentPage(items=items, next_cursor=cursor))


@router.get(
    "/v1/assignments/{id}",
    operation_id="get_assignment",
    summary="Read an assignment",
    responses={200: gives(Assignment, "The assignment as it stands.")},
)
def get_assignment(id: AssignmentId, caller: ReadsRegister, backend: UsesBackend) -> Response:
    """With its stations, and the check that cleared each."""
    with backend.database.connect() as connection:
        record = reserving.require_assignment(connection, caller.organisation, id)
        return json_response(as_assignment(record, database_time(connection)))


@router.post(
    "/v1/assignments/{id}/confirm",
    operation_id="confirm_assignment",
    summary="Confirm a reservation",
    responses={200: gives(Assignment, "Confirmed.")},
)
async def confirm(id: AssignmentId, request: Request, caller: WritesRegister, backend: UsesBackend) -> Response:
    """Its stations join the register. Safe to repeat.

    It gets 409 if it has expired or been released, or if a conflicting station has been registered meanwhile.
    """
    return json_response(await in_turn(request, caller, lambda: reserving.confirm(backend, caller, id)))


@router.post(
    "/v1/assignments/{id}/release",
    operation_id="release_assignment",
    summary="Release a reservation",
    responses={200: gives(Assignment, "Released, or already expired.")},
)
async def release(id: AssignmentId, request: Request, caller: WritesRegister, backend: UsesBackend) -> Response:
    """Its channels are free again. Safe to repeat. One that has been confirmed gets 409."""
    return json_response(await in_turn(request, caller, lambda: reserving.release(backend, caller, id)))
