"""Where a transmitter stands, as a request says it: by a position, or by a distance from the receiver."""

from typing import Self

from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg, DistanceKm, Model
from guardband.core.notices import warn
from guardband.radio.equipment import MountedRadio
from guardband.radio.geodesy import Position
from guardband.radio.link import GroundTrack


class Sited(Model):
    position: Position | None = None
    """Of the transmitter. The receiver then needs a position too."""
    distance_km: DistanceKm | None = None
    """From the receiver, along the ground, km: in place of a position."""
    bearing_deg: AzimuthDeg | None = None
    """Of the transmitter from the receiver, where a distance is given. North, if left out."""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        for name in ("distance_km", "bearing_deg"):
            if self.position is not None and getattr(self, name) is not None:
                raise InputError(name, "The position fixes this already; give one or the other.")
        return self

    @property
    def siting_field(self) -> str:
        return "distance_km" if self.position is None else "position"

    def track_to(self, receiver: Position | None) -> GroundTrack:
        if self.position is not None:
            if receiver is None:
                raise InputError("position", "The receiver needs a position too.")
            return GroundTrack.between(self.position, receiver)
        if self.distance_km is None:
            raise InputError("distance_km", "Give a distance, or positions for both ends.")
        return GroundTrack.from_receiver(self.distance_km, self.bearing_deg or 0.0, receiver)

    def check_bearing(self, *radios: MountedRadio) -> None:
        if self.position is None:
            warn_if_bearing_assumed(self.bearing_deg, *radios)


def warn_if_bearing_assumed(bearing_deg: float | None, *radios: MountedRadio) -> None:
    if bearing_deg is None and any(each.azimuth_deg is not None and each.antenna.depends_on_azimuth for each in radios):
        warn(
            "bearing_assumed",
            "An antenna has an azimuth but its path has no bearing_deg, so the transmitter is taken to be due north "
            "of the receiver.",
        )
