"""Where a simulation puts its stations, on a local plane: x east and y north, in km."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.sampling.placements.hex_grid import HexGridPlacement
from guardband.radio.sampling.placements.polygon import PolygonPlacement
from guardband.radio.sampling.placements.shapes import DiscPlacement, PointPlacement, RectanglePlacement, RingPlacement

__all__ = ["HexGridPlacement", "Placement", "PointPlacement"]

Placement: TypeAlias = Annotated[
    PointPlacement | DiscPlacement | RingPlacement | RectanglePlacement | PolygonPlacement | HexGridPlacement,
    Field(discriminator="type"),
]
