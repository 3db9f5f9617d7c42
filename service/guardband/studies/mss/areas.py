"""Areas on a spherical Earth, and the least angle between two of them."""

import math
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import DistanceKm, LatitudeDeg, LongitudeDeg, Model
from guardband.radio.geometry.angles import angle_between_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.geostationary import EARTH_RADIUS_KM


class Region(NamedTuple):
    """Everything within `margin_deg` of a box of latitudes and longitudes. The box may be a line or a point."""

    south_deg: float
    north_deg: float
    west_deg: float
    width_deg: float
    margin_deg: float = 0.0

    def gap_deg(self, other: "Region") -> float:
        """The least angle at the Earth's centre between the two; 0 where they touch or overlap."""
        if self._spans(other.west_deg) or other._spans(self.west_deg):
            gap = max(self.south_deg - other.north_deg, other.south_deg - self.north_deg)
        else:  # the nearest points lie on two meridians, and one of them is a corner
            gap = min(self._from_corners_of(other), other._from_corners_of(self))
        return max(gap - self.margin_deg - other.margin_deg, 0.0)

    def _spans(self, longitude_deg: float) -> bool:
        return (longitude_deg - self.west_deg) % 360 <= self.width_deg

    @property
    def _meridians_deg(self) -> tuple[float, float]:
        return self.west_deg, self.west_deg + self.width_deg

    def _from_corners_of(self, other: "Region") -> float:
        return min(
            self._from_meridian(latitude, longitude - meridian)
            for latitude in (other.south_deg, other.north_deg)
            for longitude in other._meridians_deg
            for meridian in self._meridians_deg
        )

    def _from_meridian(self, latitude_deg: float, apart_deg: float) -> float:
        latitude, apart = math.radians(latitude_deg), math.radians(apart_deg)
        foot_deg = math.degrees(math.atan2(math.sin(latitude), math.cos(latitude) * math.cos(apart)))
        candidates = self.south_deg, self.north_deg, min(max(foot_deg, self.south_deg), self.north_deg)
        return min(float(angle_between_deg(apart_deg, latitude_deg, 0.0, each)) for each in candidates)


class MssCircle(Model):
    """A circle on the Earth, or one place."""

    type: Literal["circle"] = "circle"
    centre: Position
    radius_km: DistanceKm = 0
    """Along the ground, km."""

    @property
    def region(self) -> Region:
        latitude, radius_deg = self.centre.latitude_deg, math.degrees(self.radius_km / EARTH_RADIUS_KM)
        return Region(latitude, latitude, self.centre.longitude_deg, 0, radius_deg)


class MssBox(Model):
    """A box that runs east from `west_deg`, across the antimeridian if need be."""

    type: Literal["box"] = "box"
    south_deg: LatitudeDeg
    """Latitude of its southern edge, degrees north."""
    north_deg: LatitudeDeg
    """Latitude of its northern edge, degrees north."""
    west_deg: LongitudeDeg
    """Longitude of its western edge, degrees east."""
    east_deg: LongitudeDeg
    """Longitude of its eastern edge, degrees east."""

    @model_validator(mode="after")
    def _south_comes_first(self) -> Self:
        if self.south_deg > self.north_deg:
            raise InputError("north_deg", f"must not be south of south_deg ({self.south_deg:g})")
        return self

    @property
    def region(self) -> Region:
        width_deg = self.east_deg - self.west_deg
        return Region(self.south_deg, self.north_deg, self.west_deg, width_deg if width_deg >= 0 else width_deg + 360)


MssArea: TypeAlias = Annotated[MssCircle | MssBox, Field(discriminator="type")]
