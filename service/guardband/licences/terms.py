"""What every kind of licence has, whatever its radios."""

from datetime import date, timedelta
from functools import reduce
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.radio.antennas.base import AntennaPattern

MAX_ATTRIBUTES = 100

StationId = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
Label = Annotated[str, Field(max_length=200)]
Attributes = Annotated[
    dict[Label, Annotated[str, Field(max_length=2000)]],
    Field(max_length=MAX_ATTRIBUTES),
    AfterValidator(lambda given: dict(sorted(given.items()))),  # so that their order makes no new version
]
Polarisation: TypeAlias = Literal["horizontal", "vertical", "both"]
AntennaPlace: TypeAlias = Literal[
    "transmitter",
    "receiver",
    "",
    "a",
    "b",
    "base.transmitter",
    "base.receiver",
    "mobiles.transmitter",
    "mobiles.receiver",
]


class Identified(Model):
    id: StationId
    """The caller's own, unique in the organisation."""


class Named(Model):
    name: Label | None = None
    """For people."""


class Terms(Model):
    antenna_places: ClassVar[tuple[AntennaPlace, ...]]
    """The paths of the objects that may have an `antenna`."""

    network: Label | None = None
    """Licences that name one network share a frequency on purpose, so on tune they do not conflict."""
    valid_from: date | None = None
    """The first day of use. Null for no limit."""
    valid_until: date | None = None
    """The last day of use. Null for no limit."""
    attributes: Attributes = {}
    """Anything else to keep on record, such as the licensee. No calculation reads it."""
    assumed: Annotated[tuple[Label, ...], Field(max_length=50)] | None = None
    """The fields whose values are typical ones, not the licensee's own. A verdict that rests on one says so."""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.valid_from is not None and self.valid_until is not None and self.valid_until < self.valid_from:
            raise InputError("valid_until", f"It is before valid_from, {self.valid_from}.")
        return self

    @property
    def period(self) -> tuple[date, date]:
        return self.valid_from or date.min, self.valid_until or date.max

    def before(self, day: date | None) -> Self | None:
        """As it stands until a change takes effect on that day, if there is one. None if no day is left."""
        if day is None or day > self.period[1]:
            return self
        return self.model_copy(update={"valid_until": day - timedelta(days=1)}) if day > self.period[0] else None

    def holder_at(self, place: AntennaPlace) -> Any:
        """None if the licence has nothing there."""
        return reduce(lambda holder, name: holder and getattr(holder, name), filter(None, place.split(".")), self)

    def stored_antennas(self) -> dict[AntennaPlace, AntennaPattern]:
        holders = ((place, self.holder_at(place)) for place in self.antenna_places)
        return {place: at.antenna for place, at in holders if at and at.antenna and at.antenna.type == "stored"}

    def with_antenna(self, place: AntennaPlace, antenna: AntennaPattern | None) -> Self:
        changed: Self = _with(self, [*filter(None, place.split(".")), "antenna"], antenna)
        return changed


def _with(holder: Any, path: list[str], value: object) -> Any:
    name, *rest = path
    return holder and holder.model_copy(update={name: _with(getattr(holder, name), rest, value) if rest else value})


def kind_of(licence: Any) -> Any:
    """The `type` of a licence or of its document. A station need not say."""
    return licence.get("type", "station") if isinstance(licence, dict) else getattr(licence, "type", "station")
