"""`client.reservations`: hold a channel, then confirm or release it. The API calls these assignments."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from guardband.client.transport import path_of

if TYPE_CHECKING:
    from guardband.client.client import Client

Json = dict[str, Any]


class Reservations:
    def __init__(self, client: "Client") -> None:
        self._client = client

    def reserve(self, scenario_id: UUID | str, *, idempotency_key: str | None = None, **fields: Any) -> Json:
        """What the scenario recommended or checked. Raises `ConflictError` if something now stands in its way.

        `fields` are those of `POST /v1/assignments`, such as `frequency_mhz` and `expires_in_seconds`.
        """
        body = {"scenario_id": str(scenario_id)} | {name: value for name, value in fields.items() if value is not None}
        key = idempotency_key or str(uuid4())
        return dict(self._client.call("POST", "/v1/assignments", json=body, idempotency_key=key))

    def confirm(self, reservation_id: UUID | str) -> Json:
        """Its licences join the register."""
        return dict(self._client.call("POST", path_of("assignments", reservation_id, "confirm"), is_repeatable=True))

    def release(self, reservation_id: UUID | str) -> Json:
        return dict(self._client.call("POST", path_of("assignments", reservation_id, "release"), is_repeatable=True))

    def get(self, reservation_id: UUID | str) -> Json:
        return dict(self._client.call("GET", path_of("assignments", reservation_id)))

    def search(self, *, status: str | None = None, reference: str | None = None) -> Iterator[Json]:
        """Newest first."""
        return self._client.items("/v1/assignments", status=status, reference=reference)
