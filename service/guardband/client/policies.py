"""`client.policies`: the named terms under which applications are judged."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from guardband.client.transport import path_of

if TYPE_CHECKING:
    from guardband.client.client import Client

Json = dict[str, Any]


class Policies:
    """An answer is one version of a policy, with what it lays down under `rules`."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def save(self, name: str, rules: Mapping[str, Any], *, if_version: int | None = None) -> Json:
        """A change makes a new version, which is in force at once."""
        path, query = path_of("policies", name), {"if_version": if_version}
        return dict(self._client.call("PUT", path, json=dict(rules), query=query))

    def get(self, name: str, version: int | None = None) -> Json:
        return dict(self._client.call("GET", path_of("policies", name), query={"version": version}))

    def versions(self, name: str) -> Iterator[Json]:
        """Newest first."""
        return self._client.items(path_of("policies", name, "versions"))

    def withdraw(self, name: str, *, if_version: int | None = None) -> Json:
        path, query = path_of("policies", name, "withdraw"), {"if_version": if_version}
        return dict(self._client.call("POST", path, query=query, is_repeatable=if_version is None))

    def search(self) -> Iterator[Json]:
        """Those in force, by name."""
        return self._client.items("/v1/policies")
