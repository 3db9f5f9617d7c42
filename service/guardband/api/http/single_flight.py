"""Callers who ask the same thing at the same time share one answer."""

import asyncio
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

T = TypeVar("T")


class SingleFlight:
    """It has threads of its own, so it neither waits for other work nor crowds it."""

    def __init__(self, threads: int) -> None:
        self._threads = CapacityLimiter(threads)
        self._flights: dict[Hashable, asyncio.Task[Any]] = {}

    async def run(self, question: Hashable, answer: Callable[[], T]) -> T:
        if (flight := self._flights.get(question)) is None:
            flight = self._flights[question] = asyncio.create_task(to_thread.run_sync(answer, limiter=self._threads))
            flight.add_done_callback(lambda _: self._flights.pop(question))
        answered: T = await asyncio.shield(flight)
        return answered
