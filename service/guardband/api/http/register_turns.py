"""An organisation's register has one writer at a time. The others wait here, holding no thread and no connection."""

import asyncio
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakValueDictionary

from fastapi import Request

from guardband.api.http.context import context_of
from guardband.api.http.visit import current_visit
from guardband.core.errors import OverLimitError
from guardband.store.audit import Caller

WAIT_SECONDS = 60

T = TypeVar("T")

# Only for this process. The database's lock is what keeps the writers of all processes apart.
_turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()


async def in_turn(request: Request, caller: Caller, change: Callable[[], T]) -> T:
    turn, visit = _turns.setdefault(caller.organisation, asyncio.Lock()), current_visit()
    if turn.locked() and visit.has_small_body:  # a large one, parsed, must not make room for more like it
        visit.give_turn_back()
    try:
        async with asyncio.timeout(WAIT_SECONDS):
            await turn.acquire()
    except TimeoutError:
        raise OverLimitError(f"Other changes have held the register for {WAIT_SECONDS} s. Try again.", 10) from None
    try:
        # It takes no new turn: the others might hold them all, waiting for this lock. The lock is limit enough.
        return await context_of(request).calculate(change)
    finally:
        turn.release()
