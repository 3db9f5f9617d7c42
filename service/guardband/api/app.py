"""The application, put together."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.openapi.utils import get_fields_from_routes
from fastapi_offline import FastAPIOffline
from pydantic_core import to_json
from starlette.routing import Route

from guardband import __version__
from guardband.api.console import routes as console
from guardband.api.http.context import Context
from guardband.api.http.middleware import RequestFrame
from guardband.api.http.problems import answer_errors_with_problems
from guardband.api.http.request_rate import POOL_EVERY_SECONDS
from guardband.api.http.route_index import RouteIndex
from guardband.api.routes import (
    audit,
    batches,
    channel_plans,
    evidence,
    operations,
    pages,
    register,
    scenarios,
    studies,
    uploads,
    webhooks,
)
from guardband.api.spec import build_spec
from guardband.studies.registry import warm_up
from guardband.upkeep import upkeep

DESCRIPTION = """\
Spectrum coordination: will these radio systems interfere, how likely is that, how far apart must they be, and which
channel is free?

Units are in the names. A `probability` is 0 to 1 and a `percent` 0 to 100. Losses are positive. Azimuth runs clockwise
from north, and elevation is positive upwards. Unknown fields are refused.
"""
_ROUTERS = (
    studies.router,
    channel_plans.router,
    scenarios.router,
    evidence.router,
    pages.router,
    batches.router,
    register.router,
    uploads.router,
    webhooks.router,
    audit.router,
    operations.router,
    console.router,
)


def create_app(context: Context | None = None) -> FastAPI:
    """Without a context it serves only to describe itself."""

    @asynccontextmanager
    async def lifespan(started: FastAPI) -> AsyncIterator[dict[str, Context]]:
        assert context is not None
        warm_up()
        get_fields_from_routes(started.routes)  # FastAPI keeps them on first use, and two threads at once would clash
        listening = asyncio.create_task(context.watches.listen(context.backend.database))
        with upkeep(context.backend, {context.request_rate.pool: POOL_EVERY_SECONDS}):
            yield {"context": context}
        listening.cancel()

    app = FastAPIOffline(
        title="Guardband",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": -1},
    )
    # FastAPI's own route would build the spec on the event loop.
    spec, building = cache(lambda: to_json(build_spec(app))), threading.Lock()

    def give_spec(_: Request) -> Response:
        with building:  # it takes seconds, so only once
            return Response(spec(), media_type="application/json")

    app.router.routes.insert(0, Route("/openapi.json", give_spec))
    app.router.routes.insert(0, RouteIndex(studies.router.routes))
    for router in _ROUTERS:
        app.include_router(router)
    answer_errors_with_problems(app)
    app.add_middleware(RequestFrame, is_keyless=context is not None and context.is_keyless)
    return app
