"""One API process, on a socket that its supervisor holds."""

import resource
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from anyio import to_thread

from guardband.api.app import create_app
from guardband.api.http.connections import MAX_IDLE_CONNECTIONS, limited_protocol
from guardband.api.http.context import Context
from guardband.jobs.backend import Backend
from guardband.upkeep import settle_memory

DRAINING_SECONDS = 10
THREADS = 512  # never reached by one organisation: its turns are what limit it
OPEN_FILES = 65_536
ACCEPTS_AT_ONCE = 32


def _allow_many_files() -> None:
    """The usual soft limit, 1,024, is no more than one organisation's open requests."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _drop_silent_peers(listener: socket.socket, seconds: float) -> None:
    """Those that have vanished or stopped reading. Accepted sockets inherit this."""
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if sys.platform == "linux":
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * seconds))
        for option in (socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL):
            listener.setsockopt(socket.IPPROTO_TCP, option, max(round(seconds / 2), 1))


def run_api(backend: Backend, listener: socket.socket, is_keyless: bool, when_ready: Callable[[], None]) -> None:
    context = Context(backend, is_keyless)
    _allow_many_files()
    _drop_silent_peers(listener, backend.settings.max_stall_seconds)
    most_idle = min(MAX_IDLE_CONNECTIONS, resource.getrlimit(resource.RLIMIT_NOFILE)[0] // 2)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            to_thread.current_default_thread_limiter().total_tokens = THREADS
            await super().startup(sockets)
            settle_memory()
            when_ready()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            context.watches.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="on",
        http=limited_protocol(backend.settings.max_stall_seconds, most_idle),
        ws="none",
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=DRAINING_SECONDS,
    )
    # libuv accepts one connection from each listener in a round of its loop, which under load is too few.
    Server(config).run([listener.dup() for _ in range(ACCEPTS_AT_ONCE)])
