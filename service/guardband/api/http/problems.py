"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from guardband.core.errors import ConflictError, InputError, NotFoundError, OverLimitError
from guardband.core.model import Model
from guardband.core.strict_json import MalformedJsonError
from guardband.core.validation import MAX_ECHOED_CHARACTERS, MAX_FAULTS, FieldFault, faults_of
from guardband.store.database import UNAVAILABLE

MEDIA_TYPE = "application/problem+json"
_RENAMED_BY_RFC_9110 = {413: "Content Too Large", 422: "Unprocessable Content"}  # Python follows it only from 3.13

log = structlog.get_logger()


class Problem(Model):
    """Why a request was refused (RFC 9457)."""

    type: str
    """Always `about:blank`: the status says what kind of problem it is."""
    title: str
    """The status's standard name."""
    status: int
    """The HTTP status."""
    detail: str
    """The cause, for people."""
    errors: list[FieldFault]
    """The fields at fault, where there are any."""


def title_of(status: int) -> str:
    return _RENAMED_BY_RFC_9110.get(status) or HTTPStatus(status).phrase


def problem_response(
    status: int, detail: str, faults: Sequence[FieldFault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(type="about:blank", title=title_of(status), status=status, detail=detail, errors=list(faults))
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)


def _parameter_faults(error: RequestValidationError) -> list[FieldFault]:
    return [
        FieldFault(
            field=".".join(map(str, fault["loc"][1:]))[:MAX_ECHOED_CHARACTERS],
            message="Unknown parameter" if fault["type"] == "extra_forbidden" else fault["msg"],
            value=sent[:MAX_ECHOED_CHARACTERS] if isinstance(sent := fault.get("input"), str) else None,
        )
        for fault in error.errors()[:MAX_FAULTS]
    ]


def _release_frames(error: BaseException | None) -> None:
    """A traceback holds the parsed body in a reference cycle, until some later collection."""
    while error is not None:
        error.__traceback__, error = None, error.__context__


async def _explain(request: Request, error: Exception) -> Response:
    _release_frames(error)
    match error:
        case MalformedJsonError():
            return problem_response(400, str(error), faults_of(error))
        case InputError():
            return problem_response(422, str(error), faults_of(error))
        case RequestValidationError():
            faults = _parameter_faults(error)
            return problem_response(422, "; ".join(map(str, faults)), faults)
        case NotFoundError():
            return problem_response(404, str(error))
        case ConflictError():
            return problem_response(409, str(error))
        case OverLimitError():
            return problem_response(429, str(error), headers={"Retry-After": str(error.retry_after_seconds)})
        case HTTPException():
            return problem_response(error.status_code, error.detail, headers=error.headers)
        case ClientDisconnect():
            return problem_response(400, "The connection closed before the request was answered.")
    log.warning("database_unavailable", cause=str(error))
    detail = "The database is not available. Try again, with an Idempotency-Key if this was a submission."
    return problem_response(503, detail, headers={"Retry-After": "2"})


def answer_errors_with_problems(app: FastAPI) -> None:
    refusals = (InputError, RequestValidationError, NotFoundError, ConflictError, OverLimitError, HTTPException)
    for kind in (*refusals, ClientDisconnect, *UNAVAILABLE):
        app.add_exception_handler(kind, _explain)
