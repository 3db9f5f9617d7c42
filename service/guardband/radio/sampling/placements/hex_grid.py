"""A cellular network: sites on a hexagonal grid, each in the middle of its cell, with sectors."""

import math
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.model import AzimuthDeg
from guardband.numerics.arrays import FloatArray
from guardband.radio.sampling.draws import Draws, Shape
from guardband.radio.sampling.placements.base import Offsets, Point
from guardband.radio.sampling.placements.shapes import CentredPlacement, turned, turned_outline

MAX_RINGS = 200
MAX_OUTLINED_SITES = 127
WEDGES = 12
"""A hexagon is this many equal right triangles round its middle, and a sector takes whole ones."""

Sectors = NDArray[np.intp]
"""Numbered site by site, from the middle outwards."""


class HexGridPlacement(CentredPlacement):
    """Rings of hexagonal cells round a middle one. A station at a site measures its azimuth from its sector's."""

    type: Literal["hex_grid"] = "hex_grid"
    rings: Annotated[int, Field(ge=0, le=MAX_RINGS)]
    """0 gives one site, 1 gives 7 and 2 gives 19."""
    site_spacing_km: Annotated[float, Field(ge=1e-3, le=1000)]
    """Between neighbouring sites, km."""
    sectors: Literal[1, 2, 3, 6] = 1
    """At each site, evenly spaced."""
    bearing_deg: AzimuthDeg = 0
    """Of the first sector, and of a neighbouring site: degrees clockwise from north."""
    stations: Literal["at_sites", "in_cells"] = "at_sites"
    """Base stations stand at the sites; users are anywhere in their sector of the cell."""

    @property
    def site_count(self) -> int:
        return 3 * self.rings * (self.rings + 1) + 1

    @property
    def sector_count(self) -> int:
        return self.site_count * self.sectors

    @property
    def cell_radius_km(self) -> float:
        return self.site_spacing_km / math.sqrt(3)

    @property
    def reach_km(self) -> float:
        return self.rings * self.site_spacing_km + (self.cell_radius_km if self.stations == "in_cells" else 0)

    @property
    def area_km2(self) -> float:
        return self.site_count * math.sqrt(3) / 2 * self.site_spacing_km**2 if self.stations == "in_cells" else 0.0

    @property
    def sites_km(self) -> FloatArray:
        """East and north of the middle."""
        right, ahead = _unit_sites(self.rings) * self.site_spacing_km
        return np.array(turned(right, ahead, self.bearing_deg))

    def any_sectors(self, draws: Draws, shape: Shape) -> Sectors:
        return (draws.fine_uniform(shape) * self.sector_count).astype(np.intp)

    def sector_azimuth_deg(self, sectors: Sectors) -> FloatArray:
        return np.asarray(self.bearing_deg + sectors % self.sectors * (360 / self.sectors))

    def site_of(self, sectors: Sectors, draws: Draws) -> Offsets:
        right, ahead = _unit_sites(self.rings)[:, sectors // self.sectors] * self.site_spacing_km
        return turned(right.astype(draws.precision), ahead.astype(draws.precision), self.bearing_deg)

    def draw_from_site(self, sectors: Sectors, draws: Draws, shape: Shape) -> Offsets:
        """Evenly over each sector's part of the cell."""
        share = WEDGES // self.sectors
        wedge = sectors % self.sectors * share - share // 2 + (draws.fine_uniform(shape) * share).astype(np.intp)
        outwards, across = np.sqrt(draws.uniform(shape)) * self.site_spacing_km, draws.uniform(shape)
        right, ahead = (
            outwards * (edges.take(wedge, mode="wrap") + across * (np.roll(edges, -1) - edges).take(wedge, mode="wrap"))
            for edges in _WEDGE_EDGES.astype(draws.precision)
        )
        return turned(right, ahead, self.bearing_deg)

    def draw_in(self, sectors: Sectors, draws: Draws, shape: Shape) -> Offsets:
        east, north = self.site_of(sectors, draws)
        if self.stations == "at_sites":
            return east, north
        east_of_site, north_of_site = self.draw_from_site(sectors, draws, shape)
        return east + east_of_site, north + north_of_site

    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        return self.draw_in(self.any_sectors(draws, shape), draws, shape)

    def outlines(self) -> list[list[Point]]:
        """Each cell, or the line through the outermost sites of a large grid."""
        sites = _unit_sites(self.rings)
        if self.site_count > MAX_OUTLINED_SITES:
            shapes = [_unit_sites(1)[:, 1:] * self.rings]
        else:
            shapes = [_CORNERS + site[:, None] for site in sites.T]
        return [turned_outline(shape * self.site_spacing_km, self.bearing_deg) for shape in shapes]


def _round_the_clock(degrees: FloatArray, radius: FloatArray | float) -> FloatArray:
    return np.asarray(np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))]) * radius)


_CORNERS = _round_the_clock(np.arange(30.0, 360, 60), 1 / math.sqrt(3))
_WEDGE_EDGES = _round_the_clock(np.arange(0.0, 360, 30), np.tile([0.5, 1 / math.sqrt(3)], 6))


@lru_cache(maxsize=8)
def _unit_sites(rings: int) -> FloatArray:
    """Across and along the bearing, for a spacing of 1. Each ring runs clockwise from the bearing."""
    steps = _round_the_clock(np.arange(0.0, 360, 60), 1.0)
    sides = [
        ring * steps[:, [side]] + np.arange(ring) * steps[:, [(side + 2) % 6]]
        for ring in range(1, rings + 1)
        for side in range(6)
    ]
    return np.hstack([np.zeros((2, 1)), *sides])
