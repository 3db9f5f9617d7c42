"""Routes for whoever runs the service. They need no key and tell nothing of any organisation."""

from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from guardband import __version__
from guardband.api.http.context import Context, context_of
from guardband.api.http.documents import gives, json_response
from guardband.api.http.metrics import render_metrics
from guardband.core.errors import SetupError
from guardband.core.model import Model
from guardband.store.database import UNAVAILABLE, is_full, is_read_only
from guardband.store.schema import check_schema
from guardband.store.write_probe import probe_writing

router = APIRouter(tags=["operations"])


class Health(Model):
    """The API process is alive."""

    status: Literal["ok"]
    version: str
    """Of Guardband."""


class Readiness(Model):
    """What the service can do now."""

    status: Literal["ready", "degraded", "unavailable"]
    """`degraded`: submissions are accepted, but queued ones wait for the broker or a worker."""
    database: Literal["ok", "down", "wrong_schema", "read_only", "full"]
    """Unless it is ok, the service is not ready."""
    broker: Literal["ok", "down"]
    """While it is down, submissions are accepted and wait."""
    workers: int | None
    """Worker processes seen in the last few seconds. Null while the broker is down."""


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="get_health", summary="Is the API process alive?")
async def get_health() -> Health:
    """Asks nothing of the database or the broker."""
    return Health(status="ok", version=__version__)


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    operation_id="get_readiness",
    summary="Can the service take work?",
    responses={200: gives(Readiness, "It accepts submissions."), 503: gives(Readiness, "It cannot store anything.")},
)
async def get_readiness(request: Request) -> Response:
    """Asks the database and the broker each time."""
    context = context_of(request)
    readiness = await context.checks.run("readiness", partial(_check_readiness, context))
    return json_response(readiness, 200 if readiness.database == "ok" else 503)


def _check_readiness(context: Context) -> Readiness:
    database: Literal["ok", "down", "wrong_schema", "read_only", "full"] = "ok"
    try:
        with context.checking_database.connect() as connection:
            check_schema(connection)
            probe_writing(connection)
    except UNAVAILABLE as error:
        database = "read_only" if is_read_only(error) else "full" if is_full(error) else "down"
    except SetupError:
        database = "wrong_schema"
    workers = context.backend.broker.live_workers()
    return Readiness(
        status="unavailable" if database != "ok" else "ready" if workers else "degraded",
        database=database,
        broker="down" if workers is None else "ok",
        workers=None if workers is None else len(workers),
    )


@router.get(
    "/metrics",
    operation_id="get_metrics",
    summary="Prometheus metrics",
    response_class=Response,
    responses={
        200: {"description": "Text exposition format.", "content": {"text/plain": {"schema": {"type": "string"}}}}
    },
)
async def get_metrics(request: Request) -> Response:
    """Request latency, queue depth and age, workers and failures."""
    context = context_of(request)
    render = partial(render_metrics, context.checking_database, context.backend.broker)
    return Response(await context.checks.run("metrics", render), media_type=CONTENT_TYPE_LATEST)
