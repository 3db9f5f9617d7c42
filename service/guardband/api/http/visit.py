"""One request's use of its organisation's share, from the check of its key to the last byte of its answer.

Every route that needs a key is admitted here, so it works only in its turn without knowing of turns. The turn goes back
while the body arrives, during `wait`, and once the answer is on its way. So a route must not sleep by itself, and the
body of a streamed answer must cost no more than reading a file.
"""

import asyncio
import time
from collections import Counter, deque
from contextlib import ExitStack, suppress
from contextvars import ContextVar

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive

from guardband.api.http.context import Context
from guardband.api.http.shares import COMMITTING_AT_ONCE, RETRY_SECONDS, Allowance, Share, Turn, current_share
from guardband.core.errors import OverLimitError
from guardband.core.pacing import pacer
from guardband.store.keys import still_live

SMALL_BODY_BYTES = 64 * 1024
SLOWEST_BYTES_PER_SECOND = 4096
TURN_WAIT_SECONDS = 60

_current: ContextVar["Visit"] = ContextVar("visit")


def current_visit() -> "Visit":
    return _current.get()


def unauthorised(detail: str = "The API key is unknown or has been revoked.") -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


class Visit(ExitStack):
    def __init__(self, context: Context, headers: Headers, receive: Receive) -> None:
        super().__init__()
        self._context, self._receive, self._arrived_at = context, receive, time.monotonic()
        declared = int(headers.get("content-length", 0))
        self.has_small_body = declared <= SMALL_BODY_BYTES and "transfer-encoding" not in headers
        self.share: Share | None = None
        """None until it is admitted, and for a route that needs no key."""
        self._route = ""
        self._key_id: str | None = None
        self._held: Counter[Allowance] = Counter()
        self._turn: Turn | None = None
        self._is_committing = self._has_whole_body = self._has_gone = False
        self._unread: deque[Message] = deque()
        self._patience_seconds = context.backend.settings.max_stall_seconds
        self._listener: asyncio.Task[None] | None = None
        self._awaited: asyncio.Event | None = None
        self.callback(self.give_turn_back)
        self.callback(context.shares.pace.note_traffic)
        context.shares.pace.note_traffic()
        _current.set(self)

    async def admit(self, organisation: str, key_id: str | None, route: str) -> None:
        if self.share is not None:
            return
        share = self._context.shares.share_of(organisation)
        share.disk.check(0)
        self.hold(share.requests, 1)
        self.share, self._key_id, self._route = share, key_id, route
        current_share.set(share)
        pacer.set(self._give_way)
        while self.has_small_body and not self._has_whole_body:  # first, so that one turn is enough
            self._unread.append(await self._next_piece())
        await self.take_turn()

    def hold(self, allowance: Allowance, amount: int, *, may_refuse: bool = True) -> None:
        """Until the request ends."""
        if may_refuse:
            allowance.check(amount)
        if allowance not in self._held:
            self.callback(self._let_go, allowance)
        self._held[allowance] += amount
        allowance.used += amount

    def _let_go(self, allowance: Allowance) -> None:
        allowance.used -= self._held.pop(allowance)

    async def take_turn(self, *, may_refuse: bool = True) -> None:
        """A request that has already stored something must not be refused."""
        if self.share is None or self._turn is not None:
            return
        self._context.shares.ask(turn := Turn(self.share, self._route, self._arrived_at))
        self._turn = turn
        if turn.began_at is None:
            await self._sleep(turn.granted, TURN_WAIT_SECONDS if may_refuse else None)
        if turn.began_at is None:
            detail = f"The request waited {TURN_WAIT_SECONDS} s for its turn. Send fewer at once."
            raise OverLimitError(detail, 5 * RETRY_SECONDS)

    def give_turn_back(self) -> None:
        if self._turn is not None:
            turn, self._turn = self._turn, None
            self._context.shares.give_back(turn)
        if self._is_committing and self.share is not None:
            self._is_committing = False
            self.share.committing -= 1

    def _give_way(self) -> None:
        turn = self._turn
        self._context.shares.pace.give_way((turn and turn.began_at) or self._arrived_at)

    def begin_answer(self) -> None:
        """A stream's keep-alive may be sent while its source waits for a turn, and must leave it its place."""
        if self._turn is None or self._turn.began_at is not None:
            self.give_turn_back()

    def await_commit(self) -> None:
        """Only the disk is left to wait for. Let the next request calculate, so that they can share a commit."""
        if self._turn is not None and self.share is not None and self.share.committing < COMMITTING_AT_ONCE:
            self.give_turn_back()
            self._is_committing = True
            self.share.committing += 1

    @property
    def is_alone(self) -> bool:
        """Whether it is its organisation's only open request."""
        return self.share is not None and self.share.requests.used == 1

    @property
    def has_followers(self) -> bool:
        """Whether others of its organisation stand in line for the same route."""
        return self.share is not None and self._route in self.share.waiting

    async def wait(self, event: asyncio.Event, seconds: float | None) -> None:
        """Without a turn, until the event or the time. Raises if the caller goes or its key is revoked."""
        self.give_turn_back()
        await self._sleep(event, seconds)
        event.clear()

    async def _sleep(self, event: asyncio.Event, seconds: float | None) -> None:
        if self._listener is None and self._has_whole_body:
            self._listener = asyncio.create_task(self._listen_for_leaving())
            self.callback(self._listener.cancel)
        with ExitStack() as stack, suppress(TimeoutError):
            key = None
            if self._key_id is not None:
                key = stack.enter_context(self._context.watches.watch(self._key_id, still_live, event))
            self._awaited = event
            async with asyncio.timeout(0 if self._has_gone else seconds):
                await event.wait()
        if self._has_gone:
            raise ClientDisconnect
        if key is not None and key.has_finished:
            raise unauthorised()

    async def _listen_for_leaving(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass
        self._has_gone = True
        if self._awaited is not None:
            self._awaited.set()

    async def receive(self) -> Message:
        if self._unread:
            return self._unread.popleft()
        if self._has_whole_body:
            return await self._receive()
        self.give_turn_back()
        message = await self._next_piece()
        if self.share is not None:
            self.hold(self.share.disk, len(message["body"]))
        if self._has_whole_body:
            await self.take_turn()
        return message

    async def _next_piece(self) -> Message:
        """Waiting uses up patience and bytes earn it back, so a body can neither stall nor drip for ever."""
        began, longest = time.monotonic(), self._context.backend.settings.max_stall_seconds
        try:
            async with asyncio.timeout(self._patience_seconds):
                message = await self._receive()
        except TimeoutError:
            detail = f"The body stalled for {longest:g} s, or came at under {SLOWEST_BYTES_PER_SECOND:,} bytes/s."
            raise HTTPException(408, detail, {"Connection": "close"}) from None
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        earned = len(message["body"]) / SLOWEST_BYTES_PER_SECOND - (time.monotonic() - began)
        self._patience_seconds = min(self._patience_seconds + earned, longest)
        self._has_whole_body = not message["more_body"]
        return message
