"""Where a transmitter stands, as a request says it: by a position, or by a distance from the receiver."""

from dataclasses import replace
from typing import Self

from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg, DistanceKm, Model
from guardband.core.notices import warn
from guardband.radio.budget.link import GroundTrack
from guardband.radio.equipment.radios import MountedRadio
from guardband.radio.geometry.geodesy import Position

PROFILE_MISMATCH = 0.01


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

    @property
    def is_sited(self) -> bool:
        return self.position is not None or self.distance_km is not None

    def track_to(self, receiver: Position | None, profile_km: float | None = None) -> GroundTrack:
        """`profile_km` is the path's length where the propagation model's own profile fixes it."""
        if self.position is None:
            if (distance_km := profile_km if self.distance_km is None else self.distance_km) is None:
                raise InputError("distance_km", "Give a distance, or positions for both ends.")
            return GroundTrack.from_receiver(distance_km, self.bearing_deg or 0.0, receiver)
        if receiver is None:
            raise InputError("position", "The receiver needs a position too.")
        track = GroundTrack.between(self.position, receiver)
        if profile_km is None:
            return track
        if abs(float(track.distance_km) - profile_km) > PROFILE_MISMATCH * profile_km:
            message = f"The positions are {track.distance_km:g} km apart, but the profile's {profile_km:g} km is used."
            warn("profile_length_differs", message)
        return replace(track, distance_km=profile_km)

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
