"""`client.imports`: files of licences."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any
from uuid import UUID, uuid4

from guardband.client.errors import ImportFailedError, StillOpenError
from guardband.client.models import Progress
from guardband.client.transport import holding_times, path_of

if TYPE_CHECKING:
    from guardband.client.client import Client

Json = dict[str, Any]
File = str | PathLike[str] | bytes | IO[bytes]
"""A path, the content, or a file that is open for reading bytes."""


class Imports:
    """`options` are the parameters of `POST /v1/station-imports`, such as `dry_run` and `mapping`."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def run(
        self,
        file: File,
        *,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
        **options: Any,
    ) -> Json:
        """Submit and wait. What is returned has succeeded."""
        return self._succeeded(self.submit(file, **options), on_progress, timeout_seconds)

    def submit(self, file: File, *, idempotency_key: str | None = None, **options: Any) -> Json:
        """A small file is imported at once, or refused with `InvalidRequestError`. A large one is queued."""
        key = idempotency_key or str(uuid4())
        with Path(file).open("rb") if isinstance(file, str | PathLike) else nullcontext(file) as content:
            return dict(
                self._client.call("POST", "/v1/station-imports", content=content, query=options, idempotency_key=key)
            )

    def wait(
        self,
        import_id: UUID | str,
        *,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
    ) -> Json:
        """Until it has succeeded. Raises `ImportFailedError` or `StillOpenError` otherwise."""
        return self._succeeded(self.get(import_id), on_progress, timeout_seconds)

    def _succeeded(
        self, report: Json, on_progress: Callable[[Progress], None] | None, timeout_seconds: float | None
    ) -> Json:
        holds = holding_times(timeout_seconds, is_watched=on_progress is not None)
        while report["progress"] is not None:
            if on_progress is not None:
                on_progress(Progress.model_validate(report["progress"]))
            if (hold := next(holds, None)) is None:
                raise StillOpenError("Import", report["id"])
            report = self._client.call("GET", path_of("station-imports", report["id"]), wait_seconds=hold)
        if report["status"] != "succeeded":
            raise ImportFailedError(report)
        return report

    def get(self, import_id: UUID | str) -> Json:
        return dict(self._client.call("GET", path_of("station-imports", import_id)))

    def cancel(self, import_id: UUID | str) -> Json:
        return dict(self._client.call("POST", path_of("station-imports", import_id, "cancel"), is_repeatable=True))

    def search(self) -> Iterator[Json]:
        """Newest first, without their reports."""
        return self._client.items("/v1/station-imports")

    def save_mapping(self, name: str, mapping: Mapping[str, Any]) -> Json:
        return dict(self._client.call("PUT", path_of("import-mappings", name), json=mapping))
