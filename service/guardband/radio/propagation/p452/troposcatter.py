"""Tropospheric scatter (section 4.3)."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import Conditions


def frequency_loss_db(frequency_mhz: Floats) -> FloatArray:
    """The part of the troposcatter loss that depends on the frequency, Lf, dB (equation 45a)."""
    ghz = frequency_mhz / 1000
    return np.asarray(25 * np.log10(ghz) - 2.5 * np.log10(ghz / 2) ** 2)


def troposcatter_db(
    frequency_mhz: Floats,
    length_km: Floats,
    scatter_angle_mrad: Floats,
    time_percent: Floats,
    gases_db_per_km: Floats,
    conditions: Conditions,
) -> FloatArray:
    """The troposcatter loss Lbs, dB, that is not exceeded for 0.001 to 50 % of the time (equation 45)."""
    of_frequency_db = frequency_loss_db(frequency_mhz)
    coupling_db = 0.051 * np.exp(0.055 * conditions.both_gains_dbi)
    of_path_db = 20 * np.log10(length_km) + 0.573 * scatter_angle_mrad + gases_db_per_km * length_km
    enhancement_db = 10.1 * np.log10(50 / time_percent) ** 0.7
    return np.asarray(190 - 0.15 * conditions.n0 + of_frequency_db + coupling_db + of_path_db - enhancement_db)
