"""Any simple polygon, convex or not."""

from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.numerics.arrays import FloatArray
from guardband.radio.sampling.draws import Draws, Shape
from guardband.radio.sampling.placements.base import Offsets, PlacementShape, Point, PointKm

MAX_VERTICES = 1000


class PolygonPlacement(PlacementShape):
    """Anywhere within a polygon whose sides do not cross."""

    type: Literal["polygon"] = "polygon"
    vertices_km: Annotated[tuple[PointKm, ...], Field(min_length=3, max_length=MAX_VERTICES)]
    """East and north, km, in order round the polygon, either way. The first need not be repeated."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if (crossing := _first_crossing(self._corners)) is not None:
            raise InputError("vertices_km", "the sides that start at vertices {} and {} cross".format(*crossing))
        if self.area_km2 < 1e-8:
            raise InputError("vertices_km", "the polygon encloses no area")
        return self

    @property
    def anchor_km(self) -> Point:
        east, north = _middle(np.array(self.vertices_km)).tolist()
        return east, north

    @property
    def _corners(self) -> FloatArray:
        return np.asarray(np.array(self.vertices_km) - self.anchor_km)

    @property
    def reach_km(self) -> float:
        return float(np.hypot(*self._corners.T).max())

    @property
    def area_km2(self) -> float:
        return float(_triangles(self.vertices_km)[0][-1:].sum())

    def draw(self, draws: Draws, shape: Shape) -> Offsets:
        areas, triangles = _triangles(self.vertices_km)
        chosen = np.searchsorted(areas, draws.fine_uniform(shape) * areas[-1])
        outwards, across = np.sqrt(draws.uniform(shape)), draws.uniform(shape)
        east, north = (
            apex.take(chosen) + outwards * (side.take(chosen) + across * base.take(chosen))
            for apex, side, base in triangles
        )
        return east.astype(draws.precision), north.astype(draws.precision)

    def spread_km(self, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
        """East and north, as the vertices are. Points spread evenly over the unit square are spread evenly over it."""
        areas, triangles = _triangles(self.vertices_km)
        chosen = np.searchsorted(areas, first * areas[-1])
        outwards = np.sqrt(np.clip(1 - (areas[chosen] - first * areas[-1]) / np.diff(areas, prepend=0)[chosen], 0, 1))
        east, north = (
            middle + apex.take(chosen) + outwards * (side.take(chosen) + second * base.take(chosen))
            for middle, (apex, side, base) in zip(self.anchor_km, triangles, strict=True)
        )
        return east, north

    def outlines(self) -> list[list[Point]]:
        return [[(east, north) for east, north in self._corners.tolist()]]


def _middle(corners: FloatArray) -> FloatArray:
    return np.asarray((corners.min(axis=0) + corners.max(axis=0)) / 2)


def _first_crossing(corners: FloatArray) -> tuple[int, int] | None:
    start = corners[:, 0] + 1j * corners[:, 1]
    side = np.roll(start, -1) - start
    # Twice the area of the triangle from side i to vertex j: its sign tells which hand of the side the vertex is on.
    hand = (side.conj()[:, None] * (start - start[:, None])).imag
    hand[np.abs(hand) <= 1e-12 * np.abs(start).max() ** 2] = 0
    straddles = hand * np.roll(hand, -1, axis=1) < 0
    found = np.argwhere(straddles & straddles.T)
    return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


@lru_cache(maxsize=16)
def _triangles(vertices: tuple[Point, ...]) -> tuple[FloatArray, FloatArray]:
    """Running areas, and for east and north each triangle's apex, side and base.

    Between the eastings of two neighbouring vertices the sides do not cross, so they pair off from south to north
    into trapezia. A trapezium runs on until its pair of sides changes, and is then cut in two.
    """
    start = np.array(vertices) - _middle(np.array(vertices))
    run = np.roll(start, -1, axis=0) - start
    wests, easts = np.sort([start[:, 0], np.roll(start[:, 0], -1)], axis=0)
    slope = run[:, 1] / np.where(easts - wests > 1e-12, run[:, 0], np.inf)
    spans: dict[tuple[int, int, float], float] = {}
    opened: dict[tuple[int, int], float] = {}
    eastings = np.unique(start[:, 0]).tolist()
    for west, east in pairwise(eastings):
        sides = np.flatnonzero((wests <= west) & (easts >= east))
        rising = sides[np.argsort(start[sides, 1] + slope[sides] * ((west + east) / 2 - start[sides, 0]))].tolist()
        opened = {pair: opened.get(pair, west) for pair in zip(rising[::2], rising[1::2], strict=True)}
        spans |= {(*pair, since): east for pair, since in opened.items()}
    if not spans:
        return np.zeros(0), np.zeros((2, 3, 0))
    lower, upper, west_ends = map(np.array, zip(*spans, strict=True))
    east_ends = np.array(list(spans.values()))
    south_west, north_west, south_east, north_east = (
        np.array([end, start[side, 1] + slope[side] * (end - start[side, 0])])
        for end in (west_ends, east_ends)
        for side in (lower, upper)
    )
    apex = np.hstack([south_west, north_east])
    side = np.hstack([south_east - south_west, north_west - north_east])
    base = np.hstack([north_east - south_east, south_west - north_west])
    return np.cumsum(np.abs(side[0] * base[1]) / 2), np.stack([apex, side, base], axis=1)
