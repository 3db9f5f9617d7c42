"""Constants, array types and decibels."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
Floats: TypeAlias = float | FloatArray
"""A number or an array. Arguments broadcast together, and float32 arrays stay float32 where that is accurate."""

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
BOLTZMANN_J_PER_K = 1.380649e-23
REFERENCE_TEMPERATURE_K = 290.0
MEAN_EARTH_RADIUS_KM = 6371.0
EFFECTIVE_EARTH_RADIUS_KM = 4 / 3 * MEAN_EARTH_RADIUS_KM  # makes rays straight in a standard atmosphere
KM_PER_NAUTICAL_MILE = 1.852
METRES_PER_FOOT = 0.3048
NEPERS_PER_DB = math.log(10) / 10  # of power
_LOG10_OF_E = math.log10(math.e)


def to_db(power_ratio: Floats) -> FloatArray:
    """No power is minus infinity, without a warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * log10(power_ratio))


def from_db(level_db: Floats) -> FloatArray:
    return np.asarray(np.exp(level_db * NEPERS_PER_DB))


def wavelength_m(frequency_mhz: Floats) -> Floats:
    return SPEED_OF_LIGHT_M_PER_S / 1e6 / frequency_mhz


def thermal_noise_dbw(bandwidth_khz: float, noise_figure_db: float) -> float:
    """N = 10 log(k·290·B) + NF."""
    return 10 * math.log10(BOLTZMANN_J_PER_K * REFERENCE_TEMPERATURE_K * bandwidth_khz * 1e3) + noise_figure_db


def plain(value: Floats) -> Floats:
    """A single number as a Python float: a NumPy float64 would turn a float32 array into float64."""
    return value if isinstance(value, np.ndarray) and value.ndim else float(value)


def choose(condition: bool | np.bool_ | NDArray[np.bool_], when_true: Floats, when_false: Floats) -> Floats:
    """`np.where` for a condition that seldom varies, such as a band: where it does not, no array is made."""
    if np.all(condition):
        return when_true
    return np.where(condition, when_true, when_false) if np.any(condition) else when_false


def log10(value: Floats) -> Floats:
    """Of a positive number or array, keeping a single number plain."""
    if isinstance(value, np.ndarray) and value.dtype == np.float32:
        return plain(np.log(value) * _LOG10_OF_E)  # twice as quick
    return plain(np.log10(value))


def shaped_like(values: Floats, *arguments: Floats) -> FloatArray:
    """`values` in the shape and the precision that arithmetic on all the arguments would give."""
    arrays = [argument for argument in arguments if isinstance(argument, np.ndarray) and argument.ndim]
    result = np.asarray(values, dtype=np.result_type(*arrays, 0.0))
    if all(array.shape == result.shape for array in arrays):
        return result
    shape = np.broadcast_shapes(result.shape, *(array.shape for array in arrays))
    return result if shape == result.shape else np.broadcast_to(result, shape).copy()


def sqrt(value: Floats) -> Floats:
    """Keeping a single number plain."""
    return plain(np.sqrt(value))


def clip(value: Floats, least: Floats | None = None, most: Floats | None = None) -> Floats:
    """Keeping a single number plain."""
    if least is not None:
        value = plain(np.maximum(value, least))
    return value if most is None else plain(np.minimum(value, most))


def magnitude(value: complex | NDArray[Any]) -> Floats:
    """Keeping a single number plain."""
    return plain(np.abs(value))
