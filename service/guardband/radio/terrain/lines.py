"""Evenly spaced points along many geodesics."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import destination

MIN_INTERVALS = 4
KNOT_SPACING_M = 500  # a straight line in degrees between knots strays under 3 cm, up to the latitude below
HIGHEST_KNOTTED_LATITUDE_DEG = 80


class Geodesics(NamedTuple):
    """One-dimensional arrays of one length."""

    latitude_deg: FloatArray
    longitude_deg: FloatArray
    azimuth_deg: FloatArray
    length_km: FloatArray

    def part(self, which: slice) -> "Geodesics":
        return Geodesics(*(values[which] for values in self))


class LinePoints(NamedTuple):
    """The points of all the lines, end to end."""

    line: NDArray[np.int64]
    distance_km: NDArray[np.float64]
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    first: NDArray[np.int64]
    last: NDArray[np.int64]


def interval_count(length_km: FloatArray, step_m: float) -> NDArray[np.int64]:
    """The fewest equal intervals that are no longer than the step."""
    return np.asarray(np.maximum(np.ceil(length_km * 1000 / step_m - 1e-6), MIN_INTERVALS).astype(np.int64))


def points_along(lines: Geodesics, step_m: float) -> LinePoints:
    intervals = interval_count(lines.length_km, step_m)
    step_km = lines.length_km / intervals
    line, index = _counted(intervals + 1)
    last = np.cumsum(intervals + 1) - 1
    first = last - intervals

    def exactly(line: NDArray[np.int64], index: NDArray[np.int64]) -> tuple[FloatArray, FloatArray]:
        start = lines.latitude_deg[line], lines.longitude_deg[line], lines.azimuth_deg[line]
        return destination(*start, index * step_km[line])[:2]

    # Solving the geodesic costs twenty times as much as reading a height, so it is solved only at knots.
    stride = max(int(KNOT_SPACING_M / step_m), 1)
    knot_line, knot = _counted(-(-intervals // stride) + 1)
    knot = np.minimum(knot * stride, intervals[knot_line])
    knot_latitude, knot_longitude = exactly(knot_line, knot)
    points, knots = np.arange(len(line), dtype=float), first[knot_line] + knot
    latitude = np.interp(points, knots, knot_latitude)
    longitude = np.interp(points, knots, knot_longitude)

    is_awkward = (np.abs(latitude) > HIGHEST_KNOTTED_LATITUDE_DEG) & (stride > 1)
    for before in np.flatnonzero(np.abs(np.diff(knot_longitude)) > 180):  # across the antimeridian
        is_awkward[knots[before] + 1 : knots[before + 1]] = True
    if is_awkward.any():
        latitude[is_awkward], longitude[is_awkward] = exactly(line[is_awkward], index[is_awkward])
    return LinePoints(line, index * step_km[line], latitude, longitude, first, last)


def _counted(counts: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For groups of these sizes laid end to end: each member's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - np.repeat(np.cumsum(counts) - counts, counts)
