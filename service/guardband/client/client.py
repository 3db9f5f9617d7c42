"""Submit studies, wait for them, and page through what is stored."""

import os
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from typing import IO, Any, Self
from urllib.parse import quote
from uuid import UUID, uuid4

import httpx

from guardband import __version__
from guardband.client.batches import Batches
from guardband.client.errors import GuardbandError, ScenarioFailedError, WaitTimeoutError
from guardband.client.imports import Imports
from guardband.client.models import Progress, Scenario, ScenarioSummary
from guardband.client.policies import Policies
from guardband.client.register import Register
from guardband.client.reservations import Reservations
from guardband.client.transport import holding_times, json_bytes, path_of, send

DEFAULT_URL = "http://127.0.0.1:8000"


def _path_of(scenario_id: UUID | str) -> str:
    return path_of("scenarios", scenario_id)


class Client:
    """One organisation's connection to the service. Threads may share it.

    `url` and `api_key` default to GUARDBAND_URL and GUARDBAND_API_KEY. While the service is unreachable or says "try
    later", a request is retried for up to `retry_seconds`.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retry_seconds: float = 90,
        timeout_seconds: float = 300,
    ) -> None:
        headers = {"User-Agent": f"guardband-python/{__version__}"}
        if key := (os.environ.get("GUARDBAND_API_KEY", "") if api_key is None else api_key).strip():
            if not (key.isascii() and key.isprintable()):
                raise GuardbandError("The API key holds characters that no key has.")
            headers["Authorization"] = f"Bearer {key}"
        try:
            base = httpx.URL(url or os.environ.get("GUARDBAND_URL") or DEFAULT_URL)
        except httpx.InvalidURL as error:
            raise GuardbandError(f"The service's URL is not valid: {error}") from None
        is_local = base.host in ("localhost", "127.0.0.1", "::1")  # a proxy's loopback is not ours
        timeout = httpx.Timeout(timeout_seconds, connect=10)
        self._http = httpx.Client(base_url=base, headers=headers, timeout=timeout, trust_env=not is_local)
        self.retry_seconds = retry_seconds
        self.register, self.imports, self.reservations = Register(self), Imports(self), Reservations(self)
        self.batches, self.policies = Batches(self), Policies(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def run(
        self,
        kind: str,
        request: Mapping[str, Any],
        *,
        idempotency_key: str | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
    ) -> Scenario:
        """Submit and wait. What is returned has succeeded."""
        scenario = self.submit(kind, request, idempotency_key=idempotency_key)
        return self._succeeded(scenario, on_progress, timeout_seconds)

    def submit(self, kind: str, request: Mapping[str, Any], *, idempotency_key: str | None = None) -> Scenario:
        """Returns once it is stored. Retries share one idempotency key, so they never make a second scenario."""
        path = path_of("studies", kind)
        return Scenario.model_validate(
            self.call("POST", path, json=dict(request), idempotency_key=idempotency_key or str(uuid4()))
        )

    def wait(
        self,
        scenario_id: UUID | str,
        *,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
    ) -> Scenario:
        """Until it has succeeded. Raises `ScenarioFailedError` or `WaitTimeoutError` otherwise."""
        return self._succeeded(self.get(scenario_id), on_progress, timeout_seconds)

    def _succeeded(
        self, scenario: Scenario, on_progress: Callable[[Progress], None] | None, timeout_seconds: float | None
    ) -> Scenario:
        holds = holding_times(timeout_seconds, is_watched=on_progress is not None)
        while True:
            if on_progress is not None and scenario.progress is not None:
                on_progress(scenario.progress)
            if scenario.status == "succeeded":
                return scenario
            if scenario.is_finished:
                raise ScenarioFailedError(scenario)
            if (hold := next(holds, None)) is None:
                raise WaitTimeoutError(scenario)
            scenario = Scenario.model_validate(self.call("GET", _path_of(scenario.id), wait_seconds=hold))

    def get(self, scenario_id: UUID | str) -> Scenario:
        return Scenario.model_validate(self.call("GET", _path_of(scenario_id)))

    def cancel(self, scenario_id: UUID | str) -> Scenario:
        return Scenario.model_validate(self.call("POST", f"{_path_of(scenario_id)}/cancel", is_repeatable=True))

    def replay(self, scenario_id: UUID | str) -> Scenario:
        """Run it again and wait. The answer's `comparison` says whether the result is the same."""
        started = self.call("POST", f"{_path_of(scenario_id)}/replay", idempotency_key=str(uuid4()))
        return self._succeeded(Scenario.model_validate(started), None, None)

    def compare(self, scenario_id: UUID | str, other_id: UUID | str) -> dict[str, Any]:
        """What differed in their inputs, and in their results."""
        return dict(self.call("GET", path_of("scenarios", scenario_id, "comparison", quote(str(other_id), safe=""))))

    def scenarios(
        self,
        *,
        kind: str | None = None,
        status: str | None = None,
        reference: str | None = None,
        created_after: datetime | None = None,
        created_before: datetime | None = None,
        outcome: str | None = None,
        reference_prefix: str | None = None,
    ) -> Iterator[ScenarioSummary]:
        """Newest first, fetched a page at a time."""
        filters = {"kind": kind, "status": status, "reference": reference}
        filters |= {"outcome": outcome, "reference_prefix": reference_prefix}
        found = self.items("/v1/scenarios", **filters, created_after=created_after, created_before=created_before)
        return map(ScenarioSummary.model_validate, found)

    def items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        """Every item of any paged route, such as `/v1/stations` or `/v1/audit`."""
        while True:
            page = self.call("GET", path, query=query)
            yield from page["items"]
            if page.get("next_cursor") is None:
                return
            query = query | {"cursor": page["next_cursor"]}

    def download(self, path: str, **query: Any) -> bytes:
        """A report, table or bundle: `download(scenario.links["report"])`."""
        return send(self._http, "GET", path, self.retry_seconds, is_repeatable=True, params=_spelt(query)).content

    def call(
        self,
        method: str,
        path: str,
        *,
        json: Any = None,
        content: bytes | IO[bytes] | None = None,
        query: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        wait_seconds: float | None = None,
        is_repeatable: bool = False,
    ) -> Any:
        """Any route that answers with JSON.

        A POST is retried only if it had no effect, unless it has an idempotency key or `is_repeatable`.
        """
        headers = {} if idempotency_key is None else {"Idempotency-Key": idempotency_key}
        if wait_seconds is not None:
            headers["Prefer"] = f"wait={wait_seconds:.3f}"
        if json is not None:
            content, headers["Content-Type"] = json_bytes(json), "application/json"
        is_repeatable = is_repeatable or method.upper() != "POST" or idempotency_key is not None
        options = {"content": content, "params": _spelt(query or {}), "headers": headers}
        response = send(self._http, method, path, self.retry_seconds, is_repeatable=is_repeatable, **options)
        try:
            return response.json() if response.content else None
        except ValueError:
            raise GuardbandError(f"The answer from {path} is not JSON. Is this a Guardband service?") from None


def _spelt(query: Mapping[str, Any]) -> dict[str, Any] | None:
    given = {name: value.isoformat() if isinstance(value, date) else value for name, value in query.items()}
    return {name: value for name, value in given.items() if value is not None} or None
