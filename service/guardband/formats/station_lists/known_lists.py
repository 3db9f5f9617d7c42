"""Regulators' exports that leave their units or meanings unsaid. The layouts are data, in known_lists.toml."""

import tomllib
from collections.abc import Collection
from functools import cache
from importlib.resources import files

from guardband.formats.station_lists.columns.column_names import plain_name
from guardband.formats.station_lists.mapping import ImportMapping


class KnownList(ImportMapping):
    """A mapping that applies of itself, beneath the caller's."""

    title: str
    signature: tuple[str, ...]
    has_attenuations: bool = False
    """The columns named 0, 10 and so on to 350 hold them."""


@cache
def known_lists() -> list[KnownList]:
    text = files(__package__).joinpath("known_lists.toml").read_text(encoding="utf-8")
    return [KnownList.model_validate(entry) for entry in tomllib.loads(text)["lists"]]


def lists_matching(plain_names: Collection[str]) -> list[KnownList]:
    """Joined tables may match several."""
    return [known for known in known_lists() if all(plain_name(name) in plain_names for name in known.signature)]
