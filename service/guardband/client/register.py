"""`client.register`: stations, links and mobile systems."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

from guardband.client.transport import path_of

if TYPE_CHECKING:
    from guardband.client.client import Client

Json = dict[str, Any]
_PAGE = 1000


class Register:
    """An answer about one licence is a version: the licence is under `station`, beside `version` and `missing`."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def add(self, licence: Mapping[str, Any]) -> Json:
        """With no check of its interference. Raises `ConflictError` if its id is in use."""
        return dict(self._client.call("POST", "/v1/stations", json=dict(licence)))

    def upsert(self, licences: Iterable[Mapping[str, Any]], *, if_versions: Mapping[str, int] | None = None) -> Json:
        """Add or replace by id, all or none. Gives the `revision`, and how many were `created` or `updated`."""
        body = {"stations": list(map(dict, licences))} | _given({"if_versions": if_versions and dict(if_versions)})
        return dict(self._client.call("POST", "/v1/stations/bulk", json=body, is_repeatable=not if_versions))

    def get(self, licence_id: str) -> Json:
        return dict(self._client.call("GET", path_of("stations", licence_id)))

    def versions(self, licence_id: str) -> Iterator[Json]:
        """Newest first."""
        return self._client.items(path_of("stations", licence_id, "versions"))

    def retire(self, licence_id: str, *, if_version: int | None = None) -> Json:
        path, query = path_of("stations", licence_id, "retire"), {"if_version": if_version}
        return dict(self._client.call("POST", path, query=query, is_repeatable=if_version is None))

    def search(self, **conditions: Any) -> Iterator[Json]:
        """By the parameters of `GET /v1/stations`. Unlike that route, it finds every kind unless given a `type`."""
        return self._client.items("/v1/stations", **{"type": "any", "limit": _PAGE} | _given(conditions))

    def export(self, file_format: Literal["csv", "geojson"] = "csv", **conditions: Any) -> bytes:
        """Every match of the same search, as a file that can be imported again."""
        return self._client.download(f"/v1/stations.{file_format}", **{"type": "any"} | _given(conditions))

    def changes(self, after_revision: int = 0) -> Iterator[Json]:
        """Every version since then, in the order of commit. Read to the end, and keep the last one's `revision`."""
        return self._client.items("/v1/register/changes", after_revision=after_revision, limit=_PAGE)


def _given(conditions: Json) -> Json:
    return {name: value for name, value in conditions.items() if value is not None}
