"""Send an answer so that a slow reader holds neither a turn nor much memory."""

from contextlib import suppress
from typing import IO

from anyio import to_thread
from starlette.datastructures import Headers
from starlette.types import Message, Send

from guardband.api.http.scratch import scratch_file
from guardband.api.http.visit import Visit

PIECE_BYTES = 256 * 1024


class Answer:
    def __init__(self, visit: Visit, send: Send) -> None:
        self._visit, self._send = visit, send
        self._file: IO[bytes] | None = None

    async def send(self, message: Message) -> None:
        """A large body goes to a file, which `finish` sends once the route has let go of its own copy."""
        if (share := self._visit.share) is not None and message["type"] == "http.response.start":
            if (size := int(Headers(raw=message["headers"]).get("content-length", 0))) > PIECE_BYTES:
                self._visit.hold(share.disk, size, may_refuse=False)
        elif share is not None:
            if len(body := message.get("body", b"")) > PIECE_BYTES and not message.get("more_body"):
                with suppress(OSError):  # with no room on the disk, it is sent from memory
                    file = self._visit.enter_context(scratch_file())
                    await to_thread.run_sync(lambda: (file.write(body), file.flush()))
                    self._file = file
            self._visit.begin_answer()
        if self._file is None:
            await self._send(message)

    async def finish(self) -> None:
        if self._file is not None:
            self._file.seek(0)
            while piece := await to_thread.run_sync(self._file.read, PIECE_BYTES):
                await self._send({"type": "http.response.body", "body": piece, "more_body": True})
            await self._send({"type": "http.response.body"})
