"""The greatest gain that an antenna can have towards a range of directions, or with its pointing left open."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.geometry.angles import DEGREES_PER_RADIAN, angle_between_deg, cos_deg, sin_deg
from guardband.radio.geometry.directions import Directions, Interval

TOLERANCE_DB = 0.01
_MOST_HALVINGS = 24
_MOST_CELLS = 256  # for one range; where more stay in doubt, their bound stands
_RANGES_PER_BLOCK = 2000
_STEPS_OFF_AXIS = np.array([0, 1 / 64, 1 / 8, 1])[:, None]  # reference envelopes step up by hundredths of a dB


def greatest_gain_dbi(
    antenna: AntennaPattern,
    towards: Directions,
    pointing_azimuth_deg: Floats,
    pointing_elevation_deg: Floats,
    frequency_mhz: Floats,
) -> FloatArray:
    """Never under the gain in any of those directions, and seldom over the greatest by more than the tolerance, dBi.

    A pointing angle of NaN is open, and takes whichever value gives most. The arguments broadcast together.
    """
    given = np.broadcast_arrays(
        *towards.azimuth_deg, *towards.elevation_deg, pointing_azimuth_deg, pointing_elevation_deg, frequency_mhz
    )
    left, right, low, high, facing, tilt, frequency = (each.astype(float).ravel() for each in given)
    is_open = np.isnan(facing)
    turn = Interval(np.where(is_open, -180, left - facing), np.where(is_open, 180, right - facing))
    seen, gain_dbi = Directions(turn, Interval(low, high)), np.empty(len(tilt))
    if (is_free := np.isnan(tilt)).any():
        frequencies, which = np.unique(frequency[is_free], return_inverse=True)
        # An antenna is slow to hash, so the cache is asked only where it saves a search.
        highest = antenna.peak_gain_dbi if antenna.reaches_peak_gain else partial(highest_gain_dbi, antenna)
        gain_dbi[is_free] = np.array(list(map(highest, frequencies.tolist())))[which]
    rows = np.flatnonzero(~is_free)
    for first in range(0, len(rows), _RANGES_PER_BLOCK):
        block = rows[first : first + _RANGES_PER_BLOCK]
        checkpoint()
        gain_dbi[block] = _greatest_dbi(antenna, seen.part(block), tilt[block], frequency[block])
    return gain_dbi.reshape(given[0].shape)


@lru_cache(maxsize=4096)
def highest_gain_dbi(antenna: AntennaPattern, frequency_mhz: float) -> float:
    """In any direction: the peak gain, less what steering costs an array."""
    peak_dbi = antenna.peak_gain_dbi(frequency_mhz)
    if antenna.reaches_peak_gain:
        return peak_dbi
    sphere = Directions(Interval.around(np.zeros(1), 180.0), Interval.around(np.zeros(1), 90.0))
    return min(peak_dbi, _greatest_dbi(antenna, sphere, np.zeros(1), np.full(1, frequency_mhz)).item())


def _greatest_dbi(
    antenna: AntennaPattern, seen: Directions, tilt_deg: FloatArray, frequency_mhz: FloatArray
) -> FloatArray:
    """Azimuths are from the antenna's own. By branch and bound: a cell is cut up while it could hold a higher gain."""
    if isinstance(antenna, SymmetricPattern):
        nearest, furthest = _off_axis_deg(seen, tilt_deg)
        return np.asarray(antenna.gain_off_axis(nearest + (furthest - nearest) * _STEPS_OFF_AXIS, frequency_mhz).max(0))
    found, bound = np.full((2, len(tilt_deg)), -np.inf)
    owner = np.arange(len(tilt_deg))
    for halvings in range(_MOST_HALVINGS + 1):
        tilt, frequency = tilt_deg[owner], frequency_mhz[owner]
        middle_dbi = antenna.gain_pointed(seen.azimuth_deg.middle, seen.elevation_deg.middle, 0.0, tilt, frequency)
        np.maximum.at(found, owner, middle_dbi)
        most_dbi = shaped_like(antenna.gain_bound_dbi(seen.tilted(tilt), frequency), tilt)
        is_in_doubt = (most_dbi > found[owner] + TOLERANCE_DB) & (halvings < _MOST_HALVINGS)
        if antenna.has_exact_bound:
            is_in_doubt &= tilt != 0
        is_in_doubt &= np.bincount(owner[is_in_doubt], minlength=len(found))[owner] <= _MOST_CELLS
        np.maximum.at(bound, owner[~is_in_doubt], most_dbi[~is_in_doubt])
        if not is_in_doubt.any():
            break
        seen, parents = _cut(seen.part(is_in_doubt))
        owner = owner[is_in_doubt][parents]
    return np.asarray(np.maximum(found, bound))


def _cut(cells: Directions) -> tuple[Directions, np.ndarray]:
    """In half across each side that is not much the shorter, and the cell that each piece came from."""
    parents = np.arange(len(cells.azimuth_deg.low))
    longest = np.maximum(cells.azimuth_deg.width, cells.elevation_deg.width)
    for axis in range(2):
        side = cells[axis]
        halved = np.flatnonzero(side.width > longest[parents] / 8)
        pieces = np.append(np.arange(len(parents)), halved)
        cells = cells.part(pieces)
        cells[axis].high[halved] = cells[axis].low[len(parents) :] = side.middle[halved]
        parents = parents[pieces]
    return cells, parents


def _off_axis_deg(seen: Directions, tilt_deg: FloatArray) -> Interval:
    """The least angle from boresight, and a greater one within the range."""
    least_turn, most_turn = seen.azimuth_deg.off_zero_deg()
    closest_deg = np.arctan2(sin_deg(tilt_deg), cos_deg(tilt_deg) * cos_deg(least_turn)) * DEGREES_PER_RADIAN
    elevations = (seen.elevation_deg.nearest(closest_deg), *seen.elevation_deg)
    return Interval.holding(
        *(angle_between_deg(turn, each, 0.0, tilt_deg) for turn in (least_turn, most_turn) for each in elevations)
    )


@lru_cache(maxsize=16)
def turning_gain_table(
    antenna: AntennaPattern, tilts_deg: tuple[float, float], frequencies_mhz: tuple[float, float]
) -> Callable[[Floats, Floats], FloatArray]:
    """By a path's elevation and the antenna's tilt, the greatest gain at any azimuth: for millions of paths.

    Each node costs a search, so there are far fewer than `CheckedTable` would take. A test holds it to a fine grid.
    """
    tilts = np.linspace(*tilts_deg, 1 if tilts_deg[0] == tilts_deg[1] else 25)
    steps = np.linspace(-1, 1, 2401 if len(tilts) == 1 else 401)
    elevations = 90 * steps * (0.25 + 0.75 * steps**2)  # closest near the horizontal
    paths = Directions(Interval.around(0.0, 0.0), Interval.around(elevations, 0.0))
    table = np.max([greatest_gain_dbi(antenna, paths, np.nan, tilts[:, None], at) for at in set(frequencies_mhz)], 0)

    def gain_dbi(elevation_deg: Floats, tilt_deg: Floats) -> FloatArray:
        from scipy.ndimage import map_coordinates

        places = (
            np.interp(at, nodes, np.arange(len(nodes)))
            for at, nodes in ((tilt_deg, tilts), (elevation_deg, elevations))
        )
        rows, columns = np.broadcast_arrays(*places)
        found = map_coordinates(table, [rows.ravel(), columns.ravel()], order=1, mode="nearest")
        return shaped_like(found.reshape(rows.shape), elevation_deg, tilt_deg)

    return gain_dbi
