"""Points, discs, rings and rectangles."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.sampling.draws import Draws, Shape
from guardband.radio.sampling.placements.base import Offsets, PlacementShape, Point, PointKm, SizeKm


class PointPlacement(PlacementShape):
    """One fixed position."""

    type: Literal["point"] = "point"
    at_km: PointKm
    """East and north, km."""

    @property
    def anchor_km(self) -> Point:
        return self.at_km

    @property
    def reach_km(self) -> float:
        return 0.0

    @property
    def area_km2(self) -> float:
        return 0.0

    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        return 0.0, 0.0

    def outlines(self) -> list[list[Point]]:
        return [[(0.0, 0.0)]]


class CentredPlacement(PlacementShape):
    centre_km: PointKm = (0, 0)
    """East and north, km."""

    @property
    def anchor_km(self) -> Point:
        return self.centre_km


class _RoundPlacement(CentredPlacement):
    @property
    def area_km2(self) -> float:
        return math.pi * (self.reach_km**2 - self.clearance_km**2)

    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        return draws.in_ring(shape, self.clearance_km, self.reach_km)

    def outlines(self) -> list[list[Point]]:
        turns = [math.radians(degrees) for degrees in range(0, 360, 5)]
        radii = sorted({self.reach_km, self.clearance_km} - {0})
        return [[(radius * math.sin(turn), radius * math.cos(turn)) for turn in turns] for radius in radii]


class DiscPlacement(_RoundPlacement):
    """Anywhere within a circle."""

    type: Literal["disc"] = "disc"
    radius_km: SizeKm
    """km."""

    @property
    def reach_km(self) -> float:
        return self.radius_km


class RingPlacement(_RoundPlacement):
    """Anywhere between two circles, or on one circle if the radii are equal."""

    type: Literal["ring"] = "ring"
    inner_radius_km: Annotated[float, Field(ge=0, le=10_000)]
    """km."""
    outer_radius_km: SizeKm
    """km."""

    @model_validator(mode="after")
    def _check_radii(self) -> Self:
        if self.outer_radius_km < self.inner_radius_km:
            raise InputError("outer_radius_km", f"must not be under the inner radius ({self.inner_radius_km:g} km)")
        return self

    @property
    def reach_km(self) -> float:
        return self.outer_radius_km

    @property
    def clearance_km(self) -> float:
        return self.inner_radius_km


def turned(right: Floats, ahead: Floats, bearing_deg: float) -> Offsets:
    """Offsets across and along a bearing, as east and north."""
    sine, cosine = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return right * cosine + ahead * sine, ahead * cosine - right * sine


def turned_outline(corners: FloatArray, bearing_deg: float) -> list[Point]:
    return [(east, north) for east, north in np.array(turned(corners[0], corners[1], bearing_deg)).T.tolist()]


class RectanglePlacement(CentredPlacement):
    """Anywhere within a rectangle. One with no width is a line, such as a road."""

    type: Literal["rectangle"] = "rectangle"
    width_km: Annotated[float, Field(ge=0, le=10_000)]
    """Across the bearing, km: west to east by default."""
    length_km: SizeKm
    """Along the bearing, km: south to north by default."""
    bearing_deg: AzimuthDeg = 0
    """Degrees clockwise from north."""

    @property
    def reach_km(self) -> float:
        return math.hypot(self.width_km, self.length_km) / 2

    @property
    def area_km2(self) -> float:
        return self.width_km * self.length_km

    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        right, ahead = (draws.uniform(shape, side) - side / 2 for side in (self.width_km, self.length_km))
        return turned(right, ahead, self.bearing_deg)

    def outlines(self) -> list[list[Point]]:
        corners = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) * [[self.width_km / 2], [self.length_km / 2]]
        return [turned_outline(corners, self.bearing_deg)]
