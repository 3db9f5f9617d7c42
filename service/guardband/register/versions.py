"""A change that names the version it was made from cannot overwrite one that its author never saw."""

from typing import Annotated

from pydantic import Field

from guardband.core.errors import ConflictError

SeenVersion = Annotated[int, Field(ge=0, le=10**9)]
"""0 stands for none."""


def check_version(what: str, latest: int, seen: int | None) -> None:
    """With the register held."""
    if seen is None or seen == latest:
        return
    if not latest:
        raise ConflictError(f"{what} does not exist. Nothing was changed.")
    standing = f"is at version {latest}, not {seen}" if seen else f"exists already, at version {latest}"
    raise ConflictError(f"{what} {standing}. Nothing was changed.")
