"""Round every request: its id, its log line, its metrics, its visit, and the guard of a service that has no keys."""

import random
import re
import time

import structlog
from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from guardband.api.http.answers import Answer
from guardband.api.http.metrics import observe_request
from guardband.api.http.problems import problem_response
from guardband.api.http.visit import Visit
from guardband.core.paths import public_path

_USABLE_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)

log = structlog.get_logger()


def _foreign_header(headers: Headers) -> str | None:
    """A web page elsewhere can aim a browser at loopback, directly (Origin) or by rebinding its own name (Host)."""
    host = headers.get("host", "")
    if not _LOOPBACK_HOST.fullmatch(host):
        return "Host"
    return None if headers.get("origin") in (None, f"http://{host}") else "Origin"


def _with_public_location(header: tuple[bytes, bytes]) -> tuple[bytes, bytes]:
    name, value = header
    return (name, public_path("").encode() + value) if name == b"location" and value.startswith(b"/v1/") else header


def _mount_under(prefix: str, scope: Scope) -> None:
    """A proxy may strip the prefix or pass it on, and health checks come with none."""
    scope["root_path"] = prefix
    if not f"{scope['path']}/".startswith(f"{prefix}/"):
        scope["path"], scope["raw_path"] = prefix + scope["path"], prefix.encode() + scope["raw_path"]


class RequestFrame:
    def __init__(self, app: ASGIApp, is_keyless: bool) -> None:
        self._app = app
        self._is_keyless = is_keyless

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, status, headers = time.perf_counter(), 0, Headers(scope=scope)
        request_id = headers.get("x-request-id", "")
        if not _USABLE_REQUEST_ID.fullmatch(request_id):
            request_id = random.randbytes(8).hex()
        scope["state"]["request_id"] = request_id
        structlog.contextvars.bind_contextvars(request_id=request_id)

        if prefix := public_path(""):
            _mount_under(prefix, scope)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*map(_with_public_location, message.get("headers", ())), *marks]
            await send(message)

        try:
            if self._is_keyless and (foreign := _foreign_header(headers)):
                detail = f"Without API keys the service answers only on loopback, and refuses this {foreign} header."
                await problem_response(403, detail)(scope, receive, send_marked)
            elif scope["path"] == prefix:  # the console's relative links need the slash
                await RedirectResponse(f"{prefix}/")(scope, receive, send_marked)
            else:
                with Visit(scope["state"]["context"], headers, receive) as visit:
                    answer = Answer(visit, send_marked)
                    await self._app(scope, visit.receive, answer.send)
                    await answer.finish()
        except Exception:
            log.exception("request_failed")
            if not status:
                detail = f"The service failed. Its log has the cause under request id {request_id}."
                await problem_response(500, detail)(scope, receive, send_marked)
        finally:
            seconds = time.perf_counter() - began
            route = getattr(scope.get("route"), "path", "other")
            observe_request(scope["method"], route, status, seconds)
            path = scope["path"][:200]
            log.info("request", method=scope["method"], path=path, status=status, ms=round(seconds * 1000, 1))
