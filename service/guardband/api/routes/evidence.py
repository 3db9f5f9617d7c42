"""Replay a scenario, compare it with another, or export it to be checked elsewhere."""

import tempfile
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from guardband.api.http.access import ReadsScenarios, WritesScenarios
from guardband.api.http.context import UsesBackend, context_of
from guardband.api.http.documents import gives, json_response
from guardband.api.http.paging import PageSize
from guardband.api.http.submission_responses import (
    IDEMPOTENCY_HEADER,
    PREFER_HEADER,
    answer_submission,
    submission_answers,
)
from guardband.api.routes.scenarios import ScenarioId
from guardband.core.model import Model
from guardband.scenarios.bundles import write_bundle
from guardband.scenarios.comparison import MAX_DIFFERENCES, compare_scenarios
from guardband.scenarios.reading import require_scenario
from guardband.scenarios.replaying import replay
from guardband.scenarios.resource import Scenario, ScenarioComparison
from guardband.settings import MEBIBYTE

router = APIRouter(tags=["scenarios"])


@router.post(
    "/v1/scenarios/{id}/replay",
    operation_id="replay_scenario",
    summary="Replay a scenario",
    status_code=201,
    response_class=Response,
    responses=submission_answers(Scenario),
    openapi_extra={"parameters": [PREFER_HEADER, IDEMPOTENCY_HEADER]},
)
async def replay_scenario(id: ScenarioId, request: Request, caller: WritesScenarios, backend: UsesBackend) -> Response:
    """Runs the stored input against the data that it then used. The answer is a new scenario, with a `comparison`."""
    return await answer_submission(request, partial(replay, backend, caller, id))


class ComparisonQuery(Model):
    limit: PageSize = MAX_DIFFERENCES
    """The most differences to list for each part."""


@router.get(
    "/v1/scenarios/{id}/comparison/{other_id}",
    operation_id="compare_scenarios",
    summary="Compare two scenarios",
    responses={200: gives(ScenarioComparison, "What differs between them.")},
)
async def get_comparison(
    id: ScenarioId,
    other_id: Annotated[UUID, Path(description="The id of the second scenario.")],
    query: Annotated[ComparisonQuery, Query()],
    request: Request,
    caller: ReadsScenarios,
) -> Response:
    """What differs in their inputs, in the data that they used, and in their results and warnings."""
    context = context_of(request)

    def compare() -> Response:
        with context.backend.database.connect() as connection:
            first, second = (require_scenario(connection, caller.organisation, each) for each in (id, other_id))
        return json_response(compare_scenarios(first, second, query.limit))

    return await context.calculate(compare)


@router.get(
    "/v1/scenarios/{id}/bundle",
    operation_id="get_scenario_bundle",
    summary="Export a scenario",
    response_class=Response,
    responses={
        200: {
            "description": "A ZIP file.",
            "content": {"application/zip": {"schema": {"type": "string", "format": "binary"}}},
        }
    },
)
async def get_scenario_bundle(
    id: ScenarioId, request: Request, caller: ReadsScenarios, backend: UsesBackend
) -> Response:
    """Its input, result, audit events and terrain, for `guardband bundle verify` to check and recompute offline."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 - it must outlast this function, and goes when it is closed or dropped
    await context_of(request).calculate(partial(write_bundle, backend, caller.organisation, id, file))
    headers = {"Content-Length": str(file.tell()), "Content-Disposition": f'attachment; filename="{id}.zip"'}
    file.seek(0)
    pieces = iter(partial(file.read, MEBIBYTE), b"")
    return StreamingResponse(pieces, 200, headers, "application/zip", BackgroundTask(file.close))
