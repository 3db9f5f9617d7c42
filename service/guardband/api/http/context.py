"""What the routes of one API process share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request
from fastapi.requests import HTTPConnection

from guardband.api.http.finish_listener import Finishes
from guardband.api.http.request_rate import RequestRate
from guardband.jobs.backend import Backend
from guardband.store.keys import ApiKey

CALCULATING_THREADS = 16
LARGE_BODY_BYTES = 256 * 1024

T = TypeVar("T")


@dataclass
class Context:
    backend: Backend
    is_keyless: bool
    finishes: Finishes
    request_rate: RequestRate
    verifying: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(2))
    """Checks of the audit log are long, and each holds a database connection."""
    trusted_keys: dict[str, tuple[ApiKey, float]] = field(default_factory=dict)
    """By hash, each with the time until which it need not be looked up again."""
    _calculating: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(CALCULATING_THREADS))

    _large: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(1))

    async def calculate(self, work: Callable[[], T], body_bytes: int = 0) -> T:
        """In threads of its own, so that heavy requests leave room for reads and health checks.

        Large bodies take turns: parsed, one can fill a hundred times its size, and threads would not speed them.
        """
        return await to_thread.run_sync(
            work, limiter=self._large if body_bytes > LARGE_BODY_BYTES else self._calculating
        )


def context_of(request: HTTPConnection) -> Context:
    context: Context = request.state.context
    return context


async def _backend_of(request: Request) -> Backend:
    return context_of(request).backend


UsesBackend = Annotated[Backend, Depends(_backend_of)]
