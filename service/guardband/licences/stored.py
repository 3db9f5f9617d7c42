"""Licences kept as their text, and parsed only when asked for. A study needs few of its neighbours as objects."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import reduce
from typing import Any, NamedTuple, Self, overload
from uuid import UUID

from pydantic_core import from_json

from guardband.core.canonical import canonical_json
from guardband.core.notices import DataUse
from guardband.licences.licence import KINDS, Licence, LicenceType
from guardband.licences.terms import AntennaPlace, kind_of
from guardband.radio.antennas.stored import StoredAntenna
from guardband.radio.antennas.tabulated import TabulatedAntenna

_ALWAYS = date.min, date.max


class StoredPattern(NamedTuple):
    use: DataUse
    antenna: TabulatedAntenna
    text: bytes
    """Canonical JSON."""


@dataclass(slots=True, eq=False)
class StoredLicence:
    id: str
    type: LicenceType
    period: tuple[date, date]
    text: bytes
    """Canonical JSON, without its stored antennas."""
    patterns: tuple[tuple[AntennaPlace, StoredPattern], ...]
    equipment: dict[Hashable, Any] = field(repr=False)
    """Shared with other licences, so that equal antennas and spectra are held once."""
    figures: Any = None
    """What a study worked out from this licence alone, for later studies."""

    @classmethod
    def of(cls, document: dict[str, Any], patterns: Mapping[str, StoredPattern], equipment: dict[Any, Any]) -> Self:
        """It takes the stored antennas out of the document."""
        own = tuple((place, patterns[holder.pop("antenna")["id"]]) for place, holder in holders_of_stored(document))
        first, last, period = document.get("valid_from"), document.get("valid_until"), _ALWAYS
        if first or last:
            period = date.fromisoformat(first) if first else date.min, date.fromisoformat(last) if last else date.max
        return cls(document["id"], kind_of(document), period, canonical_json(document), own, equipment)

    def parsed(self, *, with_patterns: bool = True) -> Licence:
        """Without its patterns, it names them as it did when it was stored."""
        licence: Licence = KINDS[self.type].model_validate_json(self.text)
        for place, pattern in self.patterns:
            licence = licence.with_antenna(
                place, pattern.antenna if with_patterns else StoredAntenna(id=UUID(pattern.use.name))
            )
        return licence

    def before(self, day: date | None) -> Self | None:
        """As `Terms.before`."""
        if day is None or day > self.period[1]:
            return self
        if day <= self.period[0]:
            return None
        last = day - timedelta(days=1)
        text = canonical_json(from_json(self.text) | {"valid_until": last.isoformat()})
        return replace(self, period=(self.period[0], last), text=text, figures=None)


def holders_of_stored(document: dict[str, Any]) -> Iterator[tuple[AntennaPlace, dict[str, Any]]]:
    """The objects of a licence's document that name a stored antenna."""
    for place in KINDS[kind_of(document)].antenna_places:
        holder: Any = reduce(lambda at, name: at and at.get(name), place.split(".") if place else (), document)
        if holder and (antenna := holder.get("antenna")) and antenna.get("type") == "stored":
            yield place, holder


class StoredLicences(Sequence[Licence]):
    """It stands in for a request's list of licences, with their stored antennas in place."""

    def __init__(self, stored: Sequence[StoredLicence]) -> None:
        self.stored = stored

    def __len__(self) -> int:
        return len(self.stored)

    @overload
    def __getitem__(self, index: int) -> Licence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Licence]: ...
    def __getitem__(self, index: int | slice) -> Licence | list[Licence]:
        if isinstance(index, slice):
            return [each.parsed() for each in self.stored[index]]
        return self.stored[index].parsed()
