"""How the loss varies from place to place within one small square (section 4.8)."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import normal_deviate

RAREST_PERCENT = 1e-4  # the approximation to the normal law goes no further
FADES_OVER_M = 10.0


def location_sigma_db(frequency_mhz: Floats, resolution_m: float, height_m: Floats, clutter_m: Floats) -> FloatArray:
    """The standard deviation u(h)·σL, dB. It is whole within the clutter, and gone 10 m above it."""
    within_clutter_db = (0.52 + 0.024 * frequency_mhz / 1000) * resolution_m**0.28
    return np.asarray(within_clutter_db * np.clip(1 - (height_m - clutter_m) / FADES_OVER_M, 0, 1))


def location_deviate(location_percent: Floats) -> FloatArray:
    """How many standard deviations the loss at that percentage of locations lies above the median."""
    percent = np.asarray(location_percent, float)
    tail_percent = np.maximum(np.minimum(percent, 100 - percent), RAREST_PERCENT)
    return np.asarray(np.sign(50 - percent) * normal_deviate(tail_percent))
