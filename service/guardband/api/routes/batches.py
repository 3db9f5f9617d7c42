"""Submit many studies at once, and follow, read or cancel them."""

import time
from contextlib import suppress
from functools import partial
from typing import Annotated
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from guardband.api.http.access import ReadsScenarios, WritesScenarios
from guardband.api.http.context import Context, UsesBackend, context_of
from guardband.api.http.documents import gives, json_response, read_body, takes
from guardband.api.http.files import LOCATION, UploadPageQuery
from guardband.api.http.paging import PageSize, QueryText
from guardband.api.http.submission_responses import (
    IDEMPOTENCY_HEADER,
    MAX_WAIT_SECONDS,
    PREFER_HEADER,
    read_idempotency_key,
    read_preferences,
)
from guardband.api.http.waiting import until_finished
from guardband.batches.life import cancel_batch, submit_batch
from guardband.batches.resource import (
    ITEMS_ON_A_PAGE,
    Batch,
    BatchSummary,
    batch_csv,
    read_batch,
    require_batch,
    summary_of,
)
from guardband.batches.splitting import BODY_SHARES, BatchRequest
from guardband.core.model import Model
from guardband.reports import csv_text
from guardband.scenarios.submission import Terms
from guardband.store.batches.records import open_batches, search_batches
from guardband.store.database import UNAVAILABLE
from guardband.store.scenario_record import OPEN_STATUSES, Status
from guardband.studies.presentation import Outcome
from guardband.studies.registry import STUDIES

_EXAMPLE = {"items": [{"kind": kind, "input": STUDIES[kind].example} for kind in ("station-check", "compatibility")]}
_PREFER = PREFER_HEADER | {
    "description": f"`wait=N` holds the answer until the batch finishes, for up to N seconds (at most "
    f"{MAX_WAIT_SECONDS})."
}
_IDEMPOTENCY = IDEMPOTENCY_HEADER | {
    "description": "A retry with the same key returns the first batch. With a body that differs at all, it is refused."
}

router = APIRouter(tags=["batches"])
BatchId = Annotated[UUID, Path(description="The batch's id.")]


class BatchQuery(UploadPageQuery):
    status: Status | None = None
    """Only in this state."""
    reference: QueryText | None = None
    """Only with exactly this reference."""


class BatchPage(Model):
    """Batches, newest first."""

    items: list[BatchSummary]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""


class BatchItemQuery(Model):
    outcome: Outcome | None = None
    """Only the items with this outcome."""
    status: Status | None = None
    """Only the items in this state."""
    limit: PageSize = ITEMS_ON_A_PAGE
    """The size of a page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,9}$")] | None = None
    """The `next_cursor` of the page before."""


async def _wait_for(context: Context, organisation: str, batch_id: UUID, deadline: float) -> None:
    def is_open() -> bool:
        with context.backend.database.connect() as connection:
            return require_batch(connection, organisation, batch_id).is_open

    await until_finished(context, batch_id, open_batches, deadline, is_open)


@router.post(
    "/v1/batches",
    operation_id="submit_batch",
    summary="Submit a batch of studies",
    status_code=202,
    response_class=Response,
    responses={
        201: gives(Batch, "Finished within the time that `Prefer` allowed.") | LOCATION,
        202: gives(Batch, "Stored, and queued or running.") | LOCATION,
    },
    openapi_extra=takes(BatchRequest, _EXAMPLE) | {"parameters": [_PREFER, _IDEMPOTENCY]},
)
async def submit(request: Request, caller: WritesScenarios) -> Response:
    """Up to 10,000, of any kinds. Each becomes a scenario of its own, and one that is refused stops no other."""
    context, wait_seconds = context_of(request), read_preferences(request).wait_seconds
    terms, deadline = Terms(request.state.request_id, read_idempotency_key(request)), time.monotonic() + wait_seconds
    body = await read_body(request, BODY_SHARES)
    batch, is_repeat = await context.calculate(partial(submit_batch, context.backend, caller, body, terms), len(body))
    del body  # the wait may be long
    read = partial(read_batch, context.backend.database, caller.organisation, batch.id)
    resource = await to_thread.run_sync(read)
    if wait_seconds and resource["status"] in OPEN_STATUSES:
        with suppress(*UNAVAILABLE):  # it is stored, so the caller must still learn its id
            await _wait_for(context, caller.organisation, batch.id, deadline)
            resource = await to_thread.run_sync(read)
    headers = {"Location": resource["links"]["self"]} | ({"Idempotent-Replayed": "true"} if is_repeat else {})
    headers |= {"Preference-Applied": f"wait={wait_seconds:g}"} if wait_seconds else {}
    return json_response(resource, 202 if resource["status"] in OPEN_STATUSES else 201, headers)


@router.get(
    "/v1/batches",
    operation_id="list_batches",
    summary="Search batches",
    responses={200: gives(BatchPage, "One page.")},
)
def list_batches(query: Annotated[BatchQuery, Query()], caller: ReadsScenarios, backend: UsesBackend) -> Response:
    """Newest first, without their items."""
    only = {"status": query.status, "reference": query.reference}
    with backend.database.connect() as connection:
        found = search_batches(connection, caller.organisation, query.older_than(), query.limit + 1, **only)
        items = [summary_of(connection, batch) for batch in found[: query.limit]]
    return json_response({"items": items, "next_cursor": query.next_cursor(list(map(vars, found)))})


@router.get(
    "/v1/batches/{id}",
    operation_id="get_batch",
    summary="Read a batch",
    responses={200: gives(Batch, "The batch as it stands.")},
    openapi_extra={"parameters": [_PREFER]},
)
async def get_batch(
    id: BatchId, query: Annotated[BatchItemQuery, Query()], request: Request, caller: ReadsScenarios
) -> Response:
    """With its progress, and one page of its items in order."""
    context = context_of(request)
    await _wait_for(context, caller.organisation, id, time.monotonic() + read_preferences(request).wait_seconds)
    read = partial(read_batch, context.backend.database, caller.organisation, id, int(query.cursor or 0), query.limit)
    return json_response(await to_thread.run_sync(partial(read, outcome=query.outcome, status=query.status)))


@router.get(
    "/v1/batches/{id}/result.csv",
    operation_id="get_batch_csv",
    summary="Read a batch's items as CSV",
    response_class=Response,
    responses={200: {"description": "A row for each item.", "content": {"text/csv": {"schema": {"type": "string"}}}}},
)
async def get_batch_csv(id: BatchId, request: Request, caller: ReadsScenarios) -> Response:
    """All of them, in order, as they now stand."""
    context = context_of(request)
    table = await context.calculate(lambda: batch_csv(context.backend.database, caller.organisation, id))
    headers = {"Content-Disposition": f'attachment; filename="batch-{id}.csv"'}
    return Response(table, headers=headers, media_type=csv_text.MEDIA_TYPE)


@router.post(
    "/v1/batches/{id}/cancel",
    operation_id="cancel_batch",
    summary="Cancel a batch",
    responses={200: gives(Batch, "The batch, cancelled.")},
)
def cancel(id: BatchId, caller: WritesScenarios, backend: UsesBackend) -> Response:
    """The items that have finished stand. Safe to repeat. One that has already succeeded or failed gets 409."""
    cancel_batch(backend, caller, id)
    return json_response(read_batch(backend.database, caller.organisation, id))
