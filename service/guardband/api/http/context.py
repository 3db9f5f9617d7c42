"""What the routes of one API process share."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request
from fastapi.requests import HTTPConnection

from guardband.api.http.group_commit import GroupCommit
from guardband.api.http.request_rate import RequestRate
from guardband.api.http.shares import Shares, current_share
from guardband.api.http.single_flight import SingleFlight
from guardband.api.http.watches import Watches
from guardband.jobs.backend import Backend
from guardband.store.database import open_database
from guardband.store.keys import ApiKey

LARGE_BODY_BYTES = 256 * 1024

T = TypeVar("T")


class Context:
    def __init__(self, backend: Backend, is_keyless: bool) -> None:
        self.backend, self.is_keyless, settings = backend, is_keyless, backend.settings
        self.watches = Watches()
        self.shares = Shares(settings)
        self.group_commit = GroupCommit(backend.database)
        self.request_rate = RequestRate(settings.max_requests_per_minute)
        self.trusted_keys: dict[str, tuple[ApiKey, float]] = {}
        """By hash, each with the time until which it need not be looked up again."""
        self.known_key_lookups, self.new_key_lookups = SingleFlight(2), SingleFlight(1)
        """Apart, so that wrong keys cannot hold up those in use."""
        self.checks = SingleFlight(2)
        self.checking_database = open_database(settings.required("database_url"), connections=2)
        """Readiness and metrics each have a thread and a connection that no request can take."""
        self._large = CapacityLimiter(2)

    async def calculate(self, work: Callable[[], T], body_bytes: int = 0) -> T:
        """In a thread."""
        async with self.room_for(body_bytes):
            return await to_thread.run_sync(work)

    @asynccontextmanager
    async def room_for(self, body_bytes: int) -> AsyncIterator[None]:
        """Parsed, a large body can fill a hundred times its size: so two at a time, and one a caller."""
        if body_bytes <= LARGE_BODY_BYTES:
            yield
            return
        async with nullcontext() if (share := current_share.get()) is None else share.large_body, self._large:
            yield


def context_of(request: HTTPConnection) -> Context:
    context: Context = request.state.context
    return context


async def _backend_of(request: Request) -> Backend:
    return context_of(request).backend


UsesBackend = Annotated[Backend, Depends(_backend_of)]
