"""The catalogue, and a typed route for each study in it."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field, create_model

from guardband.api.http.access import ReadsScenarios, WritesScenarios
from guardband.api.http.context import context_of
from guardband.api.http.documents import read_body, takes
from guardband.api.http.submission_responses import (
    IDEMPOTENCY_HEADER,
    PREFER_HEADER,
    answer_submission,
    submission_answers,
)
from guardband.api.routes.policies import described_input
from guardband.core.errors import InputError, NotFoundError
from guardband.core.model import Model
from guardband.core.notices import Method
from guardband.core.strict_json import read_json
from guardband.scenarios.drafting import Envelope
from guardband.scenarios.resource import Scenario
from guardband.scenarios.submission import submit
from guardband.studies.registry import STUDIES, find_study
from guardband.studies.study import AnyStudy

router = APIRouter(tags=["studies"])


class StudyEntry(Model):
    """One kind of study."""

    kind: str
    """Submit it to `/v1/studies/{kind}`."""
    title: str
    """Its name, for people."""
    question: str
    """What it answers."""
    methods: list[Method]
    """What it follows. A scenario's provenance adds the models that it used."""
    limits: list[str]
    """Sizes and ranges of validity."""
    always_queued: bool
    """If not, it is queued only when its estimated cost is over 200 ms."""
    example: dict[str, Any]
    """A request that works as it is."""


class Catalogue(Model):
    """Every study that the service offers."""

    items: list[StudyEntry]
    """One for each kind."""


@router.get("/v1/studies", operation_id="list_studies", summary="List the studies")
async def list_studies(_caller: ReadsScenarios) -> Catalogue:
    """Each with its method and edition, its limits and an example."""
    return Catalogue(
        items=[
            StudyEntry(
                kind=study.kind,
                title=study.title,
                question=study.question,
                methods=list(study.methods),
                limits=list(study.limits),
                always_queued=study.estimate_seconds is None,
                example=dict(study.example),
            )
            for study in STUDIES.values()
        ]
    )


def _add_route(study: AnyStudy) -> None:
    async def submit_study(request: Request, caller: WritesScenarios) -> Response:
        backend, body = context_of(request).backend, await read_body(request)
        return await answer_submission(
            request, lambda terms: submit(backend, caller, study, read_json(body), terms), len(body)
        )

    reference: Any = (Envelope.model_fields["reference"].annotation, Envelope.model_fields["reference"])
    request_model = create_model(
        f"{study.name}Request",
        __base__=described_input(study),
        __doc__=study.input_type.__doc__,
        reference=reference,
    )
    optional_result: Any = study.result_type | None
    scenario_model = create_model(
        f"{study.name}Scenario",
        __base__=Scenario,
        __doc__=f"A `{study.kind}` scenario.",
        input=(study.input_type, Field(description=Scenario.model_fields["input"].description)),
        result=(optional_result, Field(description=Scenario.model_fields["result"].description)),
    )
    router.add_api_route(
        f"/v1/studies/{study.kind}",
        submit_study,
        methods=["POST"],
        operation_id=f"submit_{study.kind.replace('-', '_')}",
        summary=study.title,
        description="\n".join([study.question, "", *(f"- {limit}" for limit in study.limits)]),
        status_code=201,
        response_class=Response,
        responses=submission_answers(scenario_model),
        openapi_extra=takes(request_model, study.example) | {"parameters": [PREFER_HEADER, IDEMPOTENCY_HEADER]},
    )


for _study in STUDIES.values():
    _add_route(_study)


@router.post("/v1/studies/{kind}", include_in_schema=False)
async def refuse_unknown_study(kind: str, _caller: WritesScenarios) -> None:
    try:
        find_study(kind)
    except InputError as error:
        raise NotFoundError(error.message) from None
