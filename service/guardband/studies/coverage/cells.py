"""The cells of a map, and the loss from a transmitter to each."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.plane import Points, azimuth_of, from_plane, to_plane
from guardband.radio.terrain.ground import batches
from guardband.radio.terrain.lines import Geodesics
from guardband.radio.units import MEAN_EARTH_RADIUS_KM
from guardband.studies.coverage.field_strength import Source

NEAR_STEPS = 20
"""A cell within so many steps of the transmitter has its own profile."""
_PATHS_PER_BLOCK = 4096  # few enough for a model to remember their profiles


class Disc(NamedTuple):
    """The cells of a square grid whose middles are within the radius."""

    centre: Position
    radius_km: float
    cell_km: float
    across: int

    def cells(self) -> tuple[NDArray[np.intp], Points]:
        """Their places in the flattened square, and their middles."""
        return _cells(self)

    def square(self, values: np.ndarray) -> FloatArray:
        """With NaN outside the disc."""
        whole = np.full(self.across**2, np.nan)
        whole[self.cells()[0]] = values
        return whole.reshape(self.across, self.across)

    def areas_km2(self, which: np.ndarray | slice) -> FloatArray:
        """The plane stretches a circle round its centre by θ / sin θ."""
        return np.asarray(self.cell_km**2 * np.sinc(np.abs(self.cells()[1][which]) / MEAN_EARTH_RADIUS_KM / np.pi))


@lru_cache(maxsize=2)
def _cells(disc: Disc) -> tuple[NDArray[np.intp], Points]:
    steps_km = (np.arange(disc.across) - (disc.across - 1) / 2) * disc.cell_km
    points = (steps_km - 1j * steps_km[:, None]).ravel()
    inside = np.flatnonzero(np.abs(points) <= disc.radius_km)
    return inside, points[inside]


@lru_cache(maxsize=2)
def seen_from(disc: Disc, position: Position) -> tuple[NDArray[np.intp], FloatArray, FloatArray]:
    """The disc's cells in order of azimuth from a place, so that a run of them is a sector: which, azimuth and km."""
    points = disc.cells()[1]
    if position != disc.centre:
        points = to_plane(position, *from_plane(disc.centre, points))
    azimuth_deg = azimuth_of(points)
    order = np.argsort(azimuth_deg, kind="stable")
    return order, azimuth_deg[order], np.abs(points)[order]


def own_losses(
    source: Source, paths_to: tuple[FloatArray, FloatArray], frequency_mhz: float, is_wanted: bool
) -> FloatArray:
    """The loss and the ray's elevation for each azimuth and distance, each by its own path."""
    found, model = np.empty((2, len(paths_to[0]))), source.propagation
    for first in range(0, found.shape[1], _PATHS_PER_BLOCK):
        checkpoint()
        block = slice(first, first + _PATHS_PER_BLOCK)
        paths = source.paths(paths_to[0][block], paths_to[1][block], frequency_mhz)
        found[0, block] = model.loss_db(paths) if is_wanted else model.area_loss_db(paths)
        found[1, block] = source.elevation_deg(paths)
    return found


def fan_losses(
    source: Source, paths_to: tuple[FloatArray, FloatArray], frequency_mhz: float, apart_km: float
) -> FloatArray:
    """The same from the nearest point of a fan of radials, which are at most so far apart. The azimuths rise."""
    (azimuth_deg, distance_km), model, here = paths_to, source.propagation, source.position
    step_km = model.terrain_step_km
    assert step_km is not None
    turn_deg = np.degrees(apart_km / distance_km.max())
    numbers, first, radial = np.unique(np.rint(azimuth_deg / turn_deg), return_index=True, return_inverse=True)
    steps = np.rint(distance_km / step_km).astype(np.int64)
    intervals, bounds = np.maximum.reduceat(steps, first), np.append(first, len(steps))
    fan = Geodesics(
        *np.broadcast_arrays(here.latitude_deg, here.longitude_deg, numbers * turn_deg, intervals * step_km)
    )
    found = np.empty((2, len(steps)))
    for lines in batches(intervals + 1):
        cells = slice(bounds[lines.start], bounds[lines.stop])
        starts = np.cumsum(intervals[lines] + 1) - (intervals[lines] + 1)
        points, which = np.unique(starts[radial[cells] - lines.start] + steps[cells], return_inverse=True)
        line = np.searchsorted(starts, points, "right") - 1
        paths = source.paths(fan.azimuth_deg[lines][line], (points - starts[line]) * step_km, frequency_mhz)
        losses = model.radial_losses(paths, fan.part(lines), points, outwards=True)
        found[:, cells] = losses.loss_db[which], losses.tx_elevation_deg[which]
    return found
