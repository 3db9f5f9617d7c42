"""What every placement offers."""

from abc import ABC, abstractmethod
from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.core.model import Model
from guardband.numerics.arrays import Floats
from guardband.radio.sampling.draws import Draws, Shape

Coordinate = Annotated[float, Field(ge=-10_000, le=10_000)]
PointKm = tuple[Coordinate, Coordinate]
SizeKm = Annotated[float, Field(ge=1e-4, le=10_000)]

Point: TypeAlias = tuple[float, float]
Offsets: TypeAlias = tuple[Floats, Floats]
"""Kilometres east and north."""


class PlacementShape(Model, ABC):
    """Positions are offsets from an anchor, so that single precision resolves a small area far from the origin."""

    @property
    @abstractmethod
    def anchor_km(self) -> Point: ...

    @property
    @abstractmethod
    def reach_km(self) -> float:
        """No position is further from the anchor."""

    @property
    def clearance_km(self) -> float:
        """No position is nearer to the anchor."""
        return 0.0

    @property
    @abstractmethod
    def area_km2(self) -> float:
        """0 where stations stand on fixed points."""

    @abstractmethod
    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        """Evenly spread over the area."""

    @abstractmethod
    def outlines(self) -> list[list[Point]]:
        """For a plan, from the anchor. A list of one is a point."""
