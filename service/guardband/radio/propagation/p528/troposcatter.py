"""Forward scatter from the volume that both terminals see (P.528-5, section 11)."""

import math
from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.constants import EFFECTIVE_RADIUS_KM, SURFACE_REFRACTIVITY
from guardband.radio.propagation.p528.terminals import Terminals
from guardband.radio.units import MEAN_EARTH_RADIUS_KM, to_db

_SURFACE_BENDING_PER_KM = 1 / MEAN_EARTH_RADIUS_KM - 1 / EFFECTIVE_RADIUS_KM
_SCALE_HEIGHT_KM = SURFACE_REFRACTIVITY * 1e-6 / _SURFACE_BENDING_PER_KM
_HIGH_DECAY_PER_KM = 0.1424
_LOW_DECAY_PER_KM = _HIGH_DECAY_PER_KM * (1.031 + 5.67e-6 * SURFACE_REFRACTIVITY**2 - 0.00232 * SURFACE_REFRACTIVITY)
_SURFACE_EFFICIENCY_DB = 0.0002 * SURFACE_REFRACTIVITY**2 - 0.06 * SURFACE_REFRACTIVITY + 6.6
_DB_PER_NEPER = 20 / math.log(10)
_LEAST_VOLUME_TERM = 12.0
_ROOT_2 = math.sqrt(2)


class CommonVolume(NamedTuple):
    """Where the two horizon rays cross."""

    height_km: FloatArray
    scatter_angle_rad: FloatArray


def _curvature_per_km(height_km: FloatArray) -> FloatArray:
    """Of the Earth against a level ray at that height."""
    return np.asarray(1 / MEAN_EARTH_RADIUS_KM - _SURFACE_BENDING_PER_KM * np.exp(-height_km / _SCALE_HEIGHT_KM))


def common_volume(past_horizon_km: FloatArray) -> CommonVolume:
    """The volume's height in km and the scatter angle in radians (equations 11-6 to 11-19).

    The curvature is integrated by Simpson's rule along each ray, on heights that are first refined once.
    """
    run, start = past_horizon_km / 2, 1 / EFFECTIVE_RADIUS_KM
    square = run * run
    middle, end = _curvature_per_km(square * start / 8), _curvature_per_km(square * start / 2)
    middle, end = (
        _curvature_per_km(square * (7 * start + 6 * middle - end) / 96),
        _curvature_per_km(square * (start + 2 * middle) / 6),
    )
    return CommonVolume(square * (start + 2 * middle) / 6, run * (start + 4 * middle + end) / 3)


def _efficiency_db(height_km: FloatArray, decay_per_km: FloatArray | float) -> FloatArray:
    """The scattering efficiency term Se, dB, but for its part in the decay rate alone (equation 11-23)."""
    return 83.1 - _SURFACE_EFFICIENCY_DB / (1 + 0.07716 * height_km**2) + _DB_PER_NEPER * decay_per_km * height_km


def _wave_number_per_km(frequency_mhz: FloatArray) -> FloatArray:
    return frequency_mhz / 0.0477


def scatter_loss_db(terminals: Terminals, past_horizon_km: FloatArray, volume: CommonVolume) -> FloatArray:
    """The troposcatter loss in excess of free space, dB, past the horizon (equations 11-20 to 11-38)."""
    height, angle = volume
    decay = _HIGH_DECAY_PER_KM + (_LOW_DECAY_PER_KM - _HIGH_DECAY_PER_KM) * np.exp(-(((height / 4) ** 2) ** 3))
    efficiency_db = _efficiency_db(height, decay) + 4 * to_db(_HIGH_DECAY_PER_KM / decay)

    effective_km, wave_number = terminals.effective_heights_km, _wave_number_per_km(terminals.frequency_mhz)
    legs = np.sqrt(effective_km * (2 * EFFECTIVE_RADIUS_KM + effective_km)) + past_horizon_km / 2
    length = legs.sum(axis=0)
    sides = 2 * legs / length  # 1 + s and 1 − s, for the asymmetry s
    symmetry = sides.prod(axis=0)  # 1 − s²
    depth = decay * angle * length / 2  # η
    rho = 2 * wave_number * angle * effective_km
    x_squared = (sides * sides * depth) ** 2
    share = x_squared / (x_squared + rho * rho)  # X²/q
    linear = (
        14
        - 8 * symmetry
        + 8 * np.sum((2 - sides) * share * (1 - share), axis=0)
        + 2 * symmetry * np.prod(1 + 2 * share, axis=0)
    )
    constant = _LEAST_VOLUME_TERM * np.prod(1 + _ROOT_2 / rho, axis=0) ** 2 / (1 + 2 * _ROOT_2 / rho.sum(axis=0))
    volume_term = (symmetry**2 * depth + linear) * depth * np.prod(1 + x_squared / (rho * rho), axis=0) + constant
    return np.asarray(efficiency_db + to_db(volume_term * wave_number * angle * angle * angle / length))


def least_scatter_loss_db(frequency_mhz: FloatArray, past_horizon_km: FloatArray, length_km: FloatArray) -> FloatArray:
    """`scatter_loss_db` with each term at its least, whatever the heights. `length_km` is at least the legs' sum."""
    height, angle = common_volume(past_horizon_km)
    spread = _LEAST_VOLUME_TERM * _wave_number_per_km(frequency_mhz) * angle**3 / length_km
    return _efficiency_db(height, _LOW_DECAY_PER_KM) + to_db(spread)
