"""How the loss varies with time: hourly medians in a continental temperate climate, and multipath within the hour.

P.528-5, sections 12 to 14. Levels here are of the signal against free space, so that more is less loss.
"""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p528.constants import LEAST_PERCENT, MOST_PERCENT
from guardband.radio.propagation.p528.multipath import RAYLEIGH_K_DB, multipath_loss_db
from guardband.radio.propagation.p528.terminals import Terminals

# NBS Technical Note 101's curves against effective distance. Columns: the median's shift, then the rise at 10 % and
# the fall at 90 % of the time. Rows: c1, n1, c2, n2, c3, n3, and the values fm and f∞.
_CURVES = np.array(
    [
        (1.59e-5, 5.25e-4, 2.93e-4),
        (2.32, 1.97, 2.00),
        (1.56e-11, 1.57e-6, 3.78e-8),
        (4.08, 2.31, 2.88),
        (2.77e-8, 4.70e-7, 1.02e-7),
        (3.25, 2.90, 3.15),
        (3.9, 10.0, 8.2),
        (0.0, 5.4, 3.2),
    ]
)[..., np.newaxis]
_MOST_FREQUENCY_FACTOR = 1.28 + 0.21

_RARE_PERCENTS = (1, 2, 5, 10)
_RARE_MULTIPLES = (1.9507, 1.7166, 1.3265, 1.0)  # of the rise at 10 %
_RARE_CEILINGS_DB = (5.0, 4.5, 3.7, 0.0)
_CEILING_AT_10_PERCENT_DB = 3.0


class Spread(NamedTuple):
    """All that the time percentage acts on, in dB."""

    median_level_db: FloatArray
    """Of the hourly medians."""
    rise_db: FloatArray
    """Above it, for 10 % of the hours."""
    fall_db: FloatArray
    """Below it, for 10 % of the hours."""
    k_db: FloatArray
    """Scattered over steady power, within the hour."""


def _curves_db(effective_km: FloatArray) -> FloatArray:
    c1, n1, c2, n2, c3, n3, near, far = _CURVES
    log_km = np.log(np.maximum(effective_km, 1e-9))
    plateau = far + (near - far) * np.exp(-c2 * np.exp(n2 * log_km))
    return np.asarray(plateau + (c1 * np.exp(n1 * log_km) - plateau) * np.exp(-c3 * np.exp(n3 * log_km)))


def long_term_db(
    terminals: Terminals, distance_km: FloatArray, excess_loss_db: FloatArray, weight: Floats
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The hourly median level, its rise at 10 % and its fall at 90 % of the time, dB (equations 14-1 to 14-6 and 14-20
    to 14-25); and by how much the level was held down to stay plausible.
    """
    mhz = terminals.frequency_mhz
    knee_km = terminals.horizon_km + 65 * np.cbrt(100 / mhz)
    effective_km = np.where(distance_km <= knee_km, 130 * distance_km / knee_km, 130 + distance_km - knee_km)
    shift, rise, fall = weight * _curves_db(effective_km)
    wave = np.sin(5.22 * np.log10(mhz / 200))
    rise, fall = (
        rise * np.where(mhz > 1600, 1.05, 1.28 + 0.21 * wave),
        fall * np.where(mhz > 1600, 1.05, 1.23 + 0.18 * wave),
    )
    held_db = np.maximum(shift - excess_loss_db + rise - _CEILING_AT_10_PERCENT_DB, 0)
    return shift - excess_loss_db - held_db, rise, fall, held_db


@cache
def _multiples_table() -> tuple[FloatArray, FloatArray]:
    percents = np.linspace(10, MOST_PERCENT, 1781)
    deviates = np.array([NormalDist().inv_cdf(percent / 100) for percent in percents.tolist()])
    return np.r_[_RARE_PERCENTS[:-1], percents], np.r_[_RARE_MULTIPLES[:-1], deviates / deviates[0]]


def _multiple(time_percent: Floats) -> FloatArray:
    """Of the rise, or where negative of the fall: normal from 10 % on."""
    return np.asarray(np.interp(time_percent, *_multiples_table()))


def level_db(spread: Spread, time_percent: Floats) -> FloatArray:
    """The level against free space, dB, that is exceeded for 1 to 99 % of the time (sections 12 and 13).

    The two kinds of fading add as a root sum of squares.
    """
    multiple = _multiple(time_percent)
    hourly = multiple * np.where(multiple > 0, spread.rise_db, spread.fall_db)
    ceiling = np.where(time_percent < 10, np.interp(time_percent, _RARE_PERCENTS, _RARE_CEILINGS_DB), np.inf)
    hourly = np.minimum(hourly, ceiling - spread.median_level_db)
    both = np.sqrt(hourly * hourly + multipath_loss_db(spread.k_db, time_percent) ** 2)
    return np.asarray(spread.median_level_db + np.where(time_percent < 50, both, -both))


@cache
def _curve_peaks_db() -> FloatArray:
    return np.asarray(_curves_db(np.arange(2000.0)).max(axis=1) + 0.01)


def most_level_db(least_excess_loss_db: FloatArray, time_percent: float) -> FloatArray:
    """A bound on `level_db`, on any path with at least that excess loss, for this percentage or any greater."""
    percent = min(max(time_percent, LEAST_PERCENT), 50)
    shift, rise, _ = _curve_peaks_db()
    hourly = shift + _multiple(percent) * rise * _MOST_FREQUENCY_FACTOR - least_excess_loss_db
    ceiling = _RARE_CEILINGS_DB[0] if percent < 10 else _CEILING_AT_10_PERCENT_DB
    return np.asarray(np.minimum(hourly, ceiling) - multipath_loss_db(RAYLEIGH_K_DB, percent))
