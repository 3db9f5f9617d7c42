"""A station, as the register holds it and as the assignment studies take it. It may be incomplete."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.licences.station_radios import StationRadio, StationReceiver, StationTransmitter
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.service_volume import ServiceVolume

__all__ = ["ProtectedRadius", "ProtectedVolume", "Station", "StationReceiver", "StationTransmitter"]

Side: TypeAlias = Literal["transmitter", "receiver"]
SIDES: tuple[Side, Side] = ("transmitter", "receiver")
MAX_ATTRIBUTES = 100

StationId = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
Label = Annotated[str, Field(max_length=200)]
Attributes = Annotated[
    dict[Label, Annotated[str, Field(max_length=2000)]],
    Field(max_length=MAX_ATTRIBUTES),
    AfterValidator(lambda given: dict(sorted(given.items()))),  # so that their order makes no new version
]


class ProtectedArea(Model):
    transmitter_roams: bool = False
    """The transmitter too may be anywhere in it, as a mobile's or an aircraft's is. If not, it is at the centre."""


class ProtectedRadius(ProtectedArea):
    """The receiver may be anywhere within this distance of the station's position, at its own height."""

    type: Literal["radius"] = "radius"
    radius_km: Annotated[float, Field(ge=0, le=2000)]
    """km."""

    @property
    def range_km(self) -> float:
        return self.radius_km


class ProtectedVolume(ProtectedArea, ServiceVolume):
    """The receiver may be anywhere in a cylinder round the station's position, from its own height to the ceiling."""

    type: Literal["volume"] = "volume"


class StationBase(Model):
    name: Label | None = None
    """For people."""
    position: Position | None = None
    """On WGS84."""
    transmitter: StationTransmitter | None = None
    """Null if it does not transmit."""
    receiver: StationReceiver | None = None
    """Null if it has no receiver to protect."""
    protection: Annotated[ProtectedRadius | ProtectedVolume, Field(discriminator="type")] | None = None
    """Where the receiver is protected. If left out, at the station's position."""
    network: Label | None = None
    """Stations that name one network share a frequency on purpose, so on tune they do not conflict."""
    valid_from: date | None = None
    """The first day of use. Null for no limit."""
    valid_until: date | None = None
    """The last day of use. Null for no limit."""
    attributes: Attributes = {}
    """Anything else to keep on record, such as the licensee. No calculation reads it."""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.valid_from is not None and self.valid_until is not None and self.valid_until < self.valid_from:
            raise InputError("valid_until", f"It is before valid_from, {self.valid_from}.")
        return self

    @property
    def period(self) -> tuple[date, date]:
        return self.valid_from or date.min, self.valid_until or date.max

    def radio(self, side: Side) -> StationRadio | None:
        return self.transmitter if side == "transmitter" else self.receiver

    def with_antenna(self, side: Side, antenna: AntennaPattern | None) -> Self:
        radio = self.radio(side)
        return self.model_copy(update={side: radio and radio.model_copy(update={"antenna": antenna})})

    def area_of(self, side: Side) -> ProtectedRadius | ProtectedVolume | None:
        """Where that radio may roam."""
        area = self.protection
        return area if area is not None and (side == "receiver" or area.transmitter_roams) else None

    def missing_from(self, side: Side) -> list[str]:
        """What keeps that radio from being assessed."""
        if (radio := self.radio(side)) is None:
            return []
        names = radio.missing(needs_height=not isinstance(self.area_of(side), ProtectedVolume))
        return ([] if self.position else ["position"]) + [f"{side}.{name}" for name in names]

    def missing(self) -> list[str]:
        """The fields that keep it, or one side of it, from being assessed."""
        if self.transmitter is None and self.receiver is None:
            return ([] if self.position else ["position"]) + ["transmitter or receiver"]
        return list(dict.fromkeys(self.missing_from("transmitter") + self.missing_from("receiver")))


class _Identified(Model):
    id: StationId
    """The caller's own, unique in the organisation."""


class Station(StationBase, _Identified):
    """One site with one transmit and one receive frequency. Whatever is unknown may be left out."""

    def before(self, day: date | None) -> Self | None:
        """As it stands until a change takes effect on that day, if there is one. None if no day is left."""
        if day is None or day > self.period[1]:
            return self
        return self.model_copy(update={"valid_until": day - timedelta(days=1)}) if day > self.period[0] else None
