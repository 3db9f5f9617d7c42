"""`client.batches`: many studies in one request."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from guardband.client.errors import BatchFailedError, StillOpenError
from guardband.client.models import Batch, BatchSummary, Progress
from guardband.client.transport import holding_times, path_of

if TYPE_CHECKING:
    from guardband.client.client import Client


class Batches:
    """An item is `{"kind": ..., "input": ...}`, with a `reference` if you like."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def run(
        self,
        items: Iterable[Mapping[str, Any]],
        *,
        first_come_first_served: bool = False,
        reference: str | None = None,
        idempotency_key: str | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
    ) -> Batch:
        """Submit and wait. Every item has then ended, but each in its own way: look at its `outcome`."""
        batch = self.submit(
            items, first_come_first_served=first_come_first_served, reference=reference, idempotency_key=idempotency_key
        )
        return self.wait(batch.id, on_progress=on_progress, timeout_seconds=timeout_seconds)

    def submit(
        self,
        items: Iterable[Mapping[str, Any]],
        *,
        first_come_first_served: bool = False,
        reference: str | None = None,
        idempotency_key: str | None = None,
    ) -> BatchSummary:
        """Returns once it is stored. Retries share one idempotency key, so they never make a second batch."""
        listed = [dict(item) if isinstance(item, Mapping) else item for item in items]
        body = {"items": listed, "first_come_first_served": first_come_first_served, "reference": reference}
        key = idempotency_key or str(uuid4())
        return _summary(self._client.call("POST", "/v1/batches", json=body, idempotency_key=key))

    def wait(
        self,
        batch_id: UUID | str,
        *,
        on_progress: Callable[[Progress], None] | None = None,
        timeout_seconds: float | None = None,
    ) -> Batch:
        """Until it has succeeded. Raises `BatchFailedError` or `StillOpenError` otherwise."""
        holds = holding_times(timeout_seconds, is_watched=on_progress is not None)
        hold: float | None = 0
        while hold is not None:
            page = self._client.call("GET", path_of("batches", batch_id), query={"limit": 1}, wait_seconds=hold)
            summary = _summary(page)
            if on_progress is not None and summary.progress is not None:
                on_progress(summary.progress)
            if summary.status == "succeeded":
                return self.get(batch_id)
            if summary.is_finished:
                raise BatchFailedError(self.get(batch_id))
            hold = next(holds, None)
        raise StillOpenError("Batch", batch_id)

    def get(self, batch_id: UUID | str) -> Batch:
        """With all its items, as they stand."""
        return self._whole(self._client.call("GET", path_of("batches", batch_id)))

    def cancel(self, batch_id: UUID | str) -> Batch:
        return self._whole(self._client.call("POST", path_of("batches", batch_id, "cancel"), is_repeatable=True))

    def _whole(self, page: dict[str, Any]) -> Batch:
        if (cursor := page.pop("next_cursor")) is not None:
            page["items"] += self._client.items(path_of("batches", page["id"]), cursor=cursor)
        return Batch.model_validate(page)

    def csv(self, batch_id: UUID | str) -> bytes:
        """A row for each item."""
        return self._client.download(path_of("batches", batch_id, "result.csv"))

    def search(self, *, status: str | None = None, reference: str | None = None) -> Iterator[BatchSummary]:
        """Newest first."""
        return map(_summary, self._client.items("/v1/batches", status=status, reference=reference))


def _summary(answer: dict[str, Any]) -> BatchSummary:
    """Without a first page of items, which could be taken for all of them."""
    return BatchSummary.model_validate({name: answer[name] for name in answer.keys() - {"items", "next_cursor"}})
