"""A station, as the register holds it and as the assignment studies take it. It may be incomplete."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from guardband.core.model import Model
from guardband.licences.station_radios import StationRadio, StationReceiver, StationTransmitter, made_of
from guardband.licences.terms import MAX_ATTRIBUTES, Identified, Named, Polarisation, StationId, Terms
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.service_volume import ServiceVolume

__all__ = [
    "MAX_ATTRIBUTES",
    "ProtectedRadius",
    "ProtectedVolume",
    "Station",
    "StationId",
    "StationReceiver",
    "StationTransmitter",
]

Side: TypeAlias = Literal["transmitter", "receiver"]
SIDES: tuple[Side, Side] = ("transmitter", "receiver")
Role: TypeAlias = Literal["a", "b", "base", "mobiles"]
XpdDb = Annotated[
    Annotated[float, Field(ge=0, le=100)] | None,
    Field(description="The antenna's cross-polar discrimination: its cross-polar gain is this far under its peak, dB."),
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


class _Site(Model):
    position: Position | None = None
    """On WGS84."""
    transmitter: StationTransmitter | None = None
    """Null if it does not transmit."""
    receiver: StationReceiver | None = None
    """Null if it has no receiver to protect."""
    protection: Annotated[ProtectedRadius | ProtectedVolume, Field(discriminator="type")] | None = None
    """Where the receiver is protected. If left out, at the station's position."""
    polarisation: Polarisation | None = None
    """If unknown, it gives no discrimination."""
    xpd_db: XpdDb = None


class StationBase(Terms, _Site, Named):
    antenna_places = SIDES

    type: Annotated[Literal["station"], Field(exclude=True)] = "station"
    """It may be left out, and is never written."""

    @model_validator(mode="after")
    def _point_at_satellites(self) -> Self:
        for side in SIDES:
            point_part_at_satellite(self, side, None if self.area_of(side) else self.position)
        return self

    def radio(self, side: Side) -> StationRadio | None:
        return self.transmitter if side == "transmitter" else self.receiver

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

    def tuned(self, transmit_mhz: float, receive_mhz: float) -> Self:
        given = zip(SIDES, (transmit_mhz, receive_mhz), strict=True)
        moved: dict[str, StationRadio] = {
            side: own.model_copy(update={"frequency_mhz": at})
            for side, at in given
            if (own := self.radio(side)) and own.frequency_mhz != at
        }
        return self.model_copy(update=moved) if moved else self

    def parts(self) -> list["Part"]:
        return [made_of(Part, vars(self) | {"licence": self})]


class Station(StationBase, Identified):
    """One site with one transmit and one receive frequency. Whatever is unknown may be left out."""


class Part(Station):
    """One emitter and one protected receiver of a licence, at one place. The studies assess nothing but these."""

    licence: Any = None
    role: Role | None = None
    time_percent: float | None = None
    """For a receiver's short-term criterion. The study's own, if None."""

    @classmethod
    def of(cls, licence: Terms, role: Role, **figures: object) -> "Part":
        terms = {name: getattr(licence, name) for name in ("id", "name", *Terms.model_fields)}
        return made_of(cls, terms | figures | {"licence": licence, "role": role})

    @property
    def is_reversed(self) -> bool:
        """It sends on the frequency that its licence is said to receive on."""
        return self.role in ("b", "mobiles")

    @property
    def is_link_end(self) -> bool:
        return self.role in ("a", "b")

    @property
    def is_on_site(self) -> bool:
        """Its radios are real ones at its position: not mobiles, nor a second criterion of one receiver."""
        return self.role != "mobiles" and self.time_percent is None
