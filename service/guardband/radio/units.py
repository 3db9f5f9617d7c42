"""Physical constants and decibels."""

import math

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats, log10

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
BOLTZMANN_J_PER_K = 1.380649e-23
REFERENCE_TEMPERATURE_K = 290.0
MEAN_EARTH_RADIUS_KM = 6371.0
EFFECTIVE_EARTH_RADIUS_KM = 4 / 3 * MEAN_EARTH_RADIUS_KM  # makes rays straight in a standard atmosphere
KM_PER_NAUTICAL_MILE = 1.852
METRES_PER_FOOT = 0.3048
NEPERS_PER_DB = math.log(10) / 10  # of power


def to_db(power_ratio: Floats) -> FloatArray:
    """A power ratio in dB. No power is minus infinity, without a warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * log10(power_ratio))


def from_db(level_db: Floats) -> FloatArray:
    """A level in dB as a power ratio."""
    return np.asarray(np.exp(level_db * NEPERS_PER_DB))


def wavelength_m(frequency_mhz: Floats) -> Floats:
    """The wavelength in free space, m."""
    return SPEED_OF_LIGHT_M_PER_S / 1e6 / frequency_mhz


def thermal_noise_dbw(bandwidth_khz: float, noise_figure_db: float) -> float:
    """The noise at a receiver's input, dBW: 10 log(k·290·B) + NF."""
    return 10 * math.log10(BOLTZMANN_J_PER_K * REFERENCE_TEMPERATURE_K * bandwidth_khz * 1e3) + noise_figure_db
