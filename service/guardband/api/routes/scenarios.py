"""Search, read, follow and cancel scenarios."""

import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from pydantic_core import to_json
from sse_starlette import EventSourceResponse
from starlette.requests import ClientDisconnect

from guardband.api.http.access import ReadsScenarios, WritesScenarios
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.documents import gives, json_response
from guardband.api.http.paging import PageSize, QueryMoment, QueryText, read_cursor, write_cursor
from guardband.api.http.submission_responses import PREFER_HEADER, read_preferences, read_when_finished
from guardband.api.http.waiting import changes_of
from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.reports import csv_text
from guardband.scenarios.cancelling import cancel
from guardband.scenarios.reading import read_resource, require_standing
from guardband.scenarios.resource import Scenario, ScenarioSummary, as_resource, links_of, progress_of
from guardband.store.database import UNAVAILABLE
from guardband.store.jobs import open_standings
from guardband.store.scenario_record import OPEN_STATUSES, VERDICT_FIELDS, Status, plain_value
from guardband.store.scenarios import Search, Standing, search_scenarios
from guardband.studies.presentation import Outcome
from guardband.studies.registry import find_study

MAX_CSV_ROWS = 100_000
_CSV_COLUMNS = ("id", "kind", "reference", "status", *VERDICT_FIELDS, "replay_of", "created_at", "finished_at")

router = APIRouter(tags=["scenarios"])
ScenarioId = Annotated[UUID, Path(description="The scenario's id.")]


class ScenarioFilter(Model):
    kind: QueryText | None = None
    """Only this study."""
    status: Status | None = None
    """Only in this state."""
    outcome: Outcome | None = None
    """Only with this outcome."""
    reference: QueryText | None = None
    """Only with exactly this reference."""
    reference_prefix: QueryText | None = None
    """Only with a reference that starts with this. Case counts, and no character is a wildcard."""
    created_after: QueryMoment | None = None
    """At or after this time, in UTC unless it says otherwise."""
    created_before: QueryMoment | None = None
    """Before this time."""


class ScenarioQuery(ScenarioFilter):
    limit: PageSize = 50
    """The size of a page."""
    cursor: QueryText | None = None
    """The `next_cursor` of the page before."""


class ScenarioPage(Model):
    """Scenarios, newest first."""

    items: list[ScenarioSummary]
    """This page of them."""
    next_cursor: str | None
    """Null on the last page."""


@router.get("/v1/scenarios", operation_id="list_scenarios", summary="Search scenarios")
def list_scenarios(
    query: Annotated[ScenarioQuery, Query()], caller: ReadsScenarios, backend: UsesBackend
) -> ScenarioPage:
    """Newest first, without inputs and results."""
    if query.kind is not None:
        find_study(query.kind)
    search = Search(
        **query.model_dump(exclude={"limit", "cursor"}),
        older_than=None if query.cursor is None else read_cursor(query.cursor),
        limit=query.limit + 1,
    )
    with backend.database.connect() as connection:
        rows = search_scenarios(connection, caller.organisation, search)
    items = [ScenarioSummary.model_validate(row | {"links": links_of(row["id"])}) for row in rows[: query.limit]]
    has_more = len(rows) > query.limit
    return ScenarioPage(items=items, next_cursor=write_cursor(items[-1].created_at, items[-1].id) if has_more else None)


@router.get(
    "/v1/scenarios.csv",
    operation_id="list_scenarios_csv",
    summary="Search scenarios, as a table",
    response_class=Response,
    responses={
        200: {"description": "UTF-8 with a byte-order mark.", "content": {"text/csv": {"schema": {"type": "string"}}}}
    },
)
def list_scenarios_csv(
    query: Annotated[ScenarioFilter, Query()], caller: ReadsScenarios, backend: UsesBackend
) -> Response:
    """A row for each, newest first, with its outcome, margin and verdict. More than 100,000 get 422."""
    if query.kind is not None:
        find_study(query.kind)
    with backend.database.connect() as connection:
        rows = search_scenarios(connection, caller.organisation, Search(**query.model_dump(), limit=MAX_CSV_ROWS + 1))
    if len(rows) > MAX_CSV_ROWS:
        raise InputError("created_after", f"More than {MAX_CSV_ROWS:,} scenarios match. Ask for a shorter period.")
    table = csv_text.csv_bytes(_CSV_COLUMNS, ([plain_value(row[name]) for name in _CSV_COLUMNS] for row in rows))
    return Response(table, 200, {"Content-Disposition": 'attachment; filename="scenarios.csv"'}, csv_text.MEDIA_TYPE)


@router.get(
    "/v1/scenarios/{id}",
    operation_id="get_scenario",
    summary="Read a scenario",
    responses={200: gives(Scenario, "The scenario as it stands.")},
    openapi_extra={"parameters": [PREFER_HEADER]},
)
async def get_scenario(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """With its progress while it is open, and its result once it has succeeded."""
    deadline = time.monotonic() + read_preferences(request).wait_seconds
    return json_response(await read_when_finished(context_of(request), caller.organisation, id, deadline))


@router.post(
    "/v1/scenarios/{id}/cancel",
    operation_id="cancel_scenario",
    summary="Cancel a scenario",
    responses={200: gives(Scenario, "The scenario, cancelled.")},
)
def cancel_scenario(id: ScenarioId, caller: WritesScenarios, backend: UsesBackend) -> Response:
    """Safe to repeat. One that has already succeeded or failed gets 409."""
    return json_response(as_resource(cancel(backend, caller, id)))


@router.get(
    "/v1/scenarios/{id}/events",
    operation_id="follow_scenario",
    summary="Follow a scenario's progress",
    response_class=Response,
    responses={
        200: {"description": "Server-sent events.", "content": {"text/event-stream": {"schema": {"type": "string"}}}}
    },
)
async def follow_scenario(id: ScenarioId, request: Request, caller: ReadsScenarios) -> Response:
    """A `progress` event with `id`, `status` and `progress` at each change, then one `finished` with the scenario."""
    context = context_of(request)
    database = context.backend.database

    def read_standing() -> Standing:
        with database.connect() as connection:
            return require_standing(connection, caller.organisation, id)

    async def events(standing: Standing) -> AsyncIterator[dict[str, str]]:
        with suppress(*UNAVAILABLE, HTTPException, ClientDisconnect):  # a client reconnects by itself, and learns why
            if standing.status in OPEN_STATUSES:
                async for latest in changes_of(context, id, open_standings, standing):
                    update = {"id": id, "status": latest.status, "progress": progress_of(latest)}
                    yield {"event": "progress", "data": to_json(update).decode()}
            resource = await to_thread.run_sync(read_resource, database, caller.organisation, id)
            yield {"event": "finished", "data": to_json(resource).decode()}

    return EventSourceResponse(events(await to_thread.run_sync(read_standing)))
