"""What a connection may hold before it has sent a whole request head, when no key says whose it is.

uvicorn sets no deadline on a head and no limit on its size, and any byte stops its keep-alive timer for good.
"""

import asyncio
from typing import Any, ClassVar

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from guardband.api.http.problems import problem_response, title_of

MAX_HEAD_BYTES = 64 * 1024
MAX_HEADERS = 200
MAX_IDLE_CONNECTIONS = 4000


class _Connection(HttpToolsProtocol):
    head_seconds: ClassVar[float]
    most_idle: ClassVar[int]
    idle: ClassVar[dict["_Connection", None]]
    """Those with no request to answer, the longest idle first."""

    _timer: asyncio.TimerHandle | None = None
    _is_in_head = False
    _room = MAX_HEAD_BYTES
    """For bytes that are no body's. A chunked body's trailers are held in memory too."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._begin_idling()
        self._start_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._end_idling()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        while data and not self.transport.is_closing():
            piece, data = data[: self._room], data[self._room :]
            self._room -= len(piece)
            super().data_received(piece)
            if not self._room:
                self._refuse(431, f"The request line and headers are over the limit of {MAX_HEAD_BYTES:,} bytes.")
        if self in self.idle:  # part of a head, blank lines, or the rest of a body that has been refused
            self._start_timer()

    def on_message_begin(self) -> None:
        self._is_in_head = True
        super().on_message_begin()

    def on_header(self, name: bytes, value: bytes) -> None:
        if len(self.headers) < MAX_HEADERS:
            super().on_header(name, value)
        else:
            self._refuse(431, f"The request has more than the limit of {MAX_HEADERS} headers.")

    def on_headers_complete(self) -> None:
        if not self.transport.is_closing():
            super().on_headers_complete()
            self._is_in_head, self._room = False, MAX_HEAD_BYTES
            self._end_idling()

    def on_body(self, body: bytes) -> None:
        if not self.transport.is_closing():
            self._room = MAX_HEAD_BYTES
            super().on_body(body)

    def on_message_complete(self) -> None:
        if not self.transport.is_closing():
            super().on_message_complete()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self.cycle.response_complete and not self.transport.is_closing():
            self._begin_idling()

    def _begin_idling(self) -> None:
        """The longest idle makes room. To refuse the newcomer would let idle connections shut everyone out."""
        if len(self.idle) >= self.most_idle:
            next(iter(self.idle))._refuse(408, "The headers had not all come when the connection's place was needed.")
        self.idle[self] = None

    def _end_idling(self) -> None:
        self.idle.pop(self, None)
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _start_timer(self) -> None:
        if self._timer is None:
            detail = f"The request line and headers did not all come within {self.head_seconds:g} s."
            self._timer = self.loop.call_later(self.head_seconds, self._refuse, 408, detail)

    def _refuse(self, status: int, detail: str) -> None:
        """With an answer only if a request has begun, and no earlier one is still being answered."""
        if self._is_in_head and self in self.idle and not self.transport.is_closing():
            problem = problem_response(status, detail, headers={"Connection": "close"})
            lines = [f"HTTP/1.1 {status} {title_of(status)}".encode(), *map(b": ".join, problem.raw_headers)]
            self.transport.write(b"\r\n".join([*lines, b"", problem.body]))
        self._end_idling()
        self.transport.close()


def limited_protocol(head_seconds: float, most_idle: int) -> type[asyncio.Protocol]:
    """For one server."""
    return type("Connection", (_Connection,), {"head_seconds": head_seconds, "most_idle": most_idle, "idle": {}})
