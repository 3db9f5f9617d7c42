"""One request: sent again where that is safe, and turned into an exception where it is refused."""

import math
import random
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import httpx
from pydantic_core import to_json

from guardband.client import errors
from guardband.client.models import FieldFault

_TRY_LATER = (429, 502, 503, 504)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_REFUSALS: dict[int, type[errors.ProblemError]] = {
    **dict.fromkeys((400, 413, 415, 422), errors.InvalidRequestError),
    **dict.fromkeys((401, 403), errors.AccessError),
    404: errors.NotFoundError,
    409: errors.ConflictError,
}
_LONGEST_PAUSE_SECONDS = 5.0
_HOLD_SECONDS, _HOLD_WHILE_WATCHED_SECONDS = 20, 1


def path_of(collection: str, name: object, *rest: str) -> str:
    """A name stays one step of the path, even a licence number with slashes, or one that is all dots."""
    step = quote(str(name), safe="")
    return "/".join(("/v1", collection, step if step.strip(".") else step.replace(".", "%2E"), *rest))


def json_bytes(document: Any) -> bytes:
    return to_json(document, fallback=_as_plain)


def _as_plain(value: Any) -> Any:
    """NumPy's arrays and numbers."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


def holding_times(timeout_seconds: float | None, *, is_watched: bool) -> Iterator[float]:
    """How long the service should hold each look at open work, until the time is up."""
    deadline = time.monotonic() + (math.inf if timeout_seconds is None else timeout_seconds)
    while (left := deadline - time.monotonic()) > 0:
        yield min(_HOLD_WHILE_WATCHED_SECONDS if is_watched else _HOLD_SECONDS, left)


def _problem(response: httpx.Response) -> errors.ProblemError:
    if response.headers.get("content-type") != "application/problem+json":  # a proxy's page, or another service
        return errors.ProblemError(
            response.status_code, f"The answer was HTTP {response.status_code}, and not Guardband's."
        )
    document = response.json()
    faults = [FieldFault.model_validate(fault) for fault in document.get("errors", ())]
    kind = _REFUSALS.get(response.status_code, errors.ProblemError)
    return kind(response.status_code, document.get("detail", ""), faults)


def send(
    http: httpx.Client, method: str, path: str, retry_seconds: float, *, is_repeatable: bool, **options: Any
) -> httpx.Response:
    """A request that may not be repeated is sent again only if it certainly had no effect."""
    deadline, pause = time.monotonic() + retry_seconds, 0.1
    if path.startswith(f"{(prefix := http.base_url.path.rstrip('/'))}/v1/"):  # a link holds a proxy's prefix already
        path = path.removeprefix(prefix)
    content = options.get("content")
    start = content.tell() if content is not None and hasattr(content, "tell") else None
    while True:
        asked_pause = ""
        try:
            response = http.request(method, path, **options)
        except httpx.TransportError as error:
            cause = f"No service answers at {http.base_url.copy_with(userinfo=b'')} ({error or type(error).__name__})."
            may_retry = (is_repeatable or isinstance(error, _NEVER_SENT)) and not isinstance(
                error, httpx.UnsupportedProtocol
            )
        else:
            if response.is_success:
                return response
            if response.status_code not in _TRY_LATER:
                raise _problem(response)
            cause, may_retry = _problem(response).detail, is_repeatable or response.status_code == 429
            asked_pause = response.headers.get("retry-after", "")
        wait = int(asked_pause) if asked_pause.isdecimal() else pause * random.uniform(0.5, 1)
        if not may_retry or time.monotonic() + wait > deadline:
            raise errors.UnavailableError(cause, options.get("headers", {}).get("Idempotency-Key"))
        time.sleep(wait)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        if content is not None and start is not None:
            content.seek(start)
