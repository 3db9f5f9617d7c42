"""One API process, on a socket that its supervisor holds."""

import socket
from collections.abc import Callable

import uvicorn

from guardband.api.app import create_app
from guardband.api.http.context import Context
from guardband.api.http.finish_listener import Finishes
from guardband.api.http.request_rate import RequestRate
from guardband.jobs.backend import Backend
from guardband.upkeep import settle_memory

DRAINING_SECONDS = 10


def run_api(backend: Backend, listener: socket.socket, is_keyless: bool, when_ready: Callable[[], None]) -> None:
    context = Context(backend, is_keyless, Finishes(), RequestRate(backend.settings.max_requests_per_minute))

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            settle_memory()
            when_ready()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            context.finishes.is_closing = True  # those who wait get their 202 now
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="on",
        ws="none",
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=DRAINING_SECONDS,
    )
    Server(config).run([listener])
