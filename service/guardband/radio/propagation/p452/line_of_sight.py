"""Line of sight, with its short-term enhancements (section 4.1)."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats


def free_space_and_gases_db(frequency_mhz: Floats, straight_km: Floats, gases_db_per_km: Floats) -> FloatArray:
    """The loss in free space and gases, Lbfsg, dB, with the Recommendation's rounded constant (equation 8)."""
    return np.asarray(92.4 + 20 * np.log10(frequency_mhz / 1000 * straight_km) + gases_db_per_km * straight_km)


def focusing_db_per_decade(both_horizons_km: Floats) -> FloatArray:
    """Multipath and focusing take this much off the loss for each decade of time under 50 % (10)."""
    return np.asarray(-2.6 * np.expm1(-0.1 * both_horizons_km))
