"""What is known of a path before a time percentage is chosen."""

from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p528.variability import Spread, level_db
from guardband.radio.units import to_db

LINE_OF_SIGHT, DIFFRACTION, TROPOSCATTER = range(3)


def free_space_db(frequency_mhz: Floats, length_km: Floats) -> FloatArray:
    """The free-space loss along a ray, dB, with the Recommendation's rounded constant (equations 3-19 and 6-4)."""
    return 32.45 + 2 * to_db(frequency_mhz * length_km)


def loss_db(clear_db: FloatArray, spread: Spread, time_percent: Floats) -> FloatArray:
    """The basic transmission loss, dB, that is not exceeded for 1 to 99 % of the time (equation 3-20).

    `clear_db` is the free-space loss with the absorption.
    """
    return np.asarray(np.maximum(clear_db - level_db(spread, time_percent), 0))


class LossComponents(NamedTuple):
    mode: FloatArray
    """`LINE_OF_SIGHT`, `DIFFRACTION` or `TROPOSCATTER`."""
    free_space_db: FloatArray
    absorption_db: FloatArray
    excess_loss_db: FloatArray
    """What that mode adds."""
    median_level_db: FloatArray
    rise_db: FloatArray
    fall_db: FloatArray
    k_db: FloatArray
    rounding_db: FloatArray
    """The height of the saw teeth that the loss has against distance, where the direct ray dips."""

    @property
    def clear_db(self) -> FloatArray:
        """The free-space loss with the gaseous absorption, dB."""
        return self.free_space_db + self.absorption_db

    @property
    def spread(self) -> Spread:
        return Spread(self.median_level_db, self.rise_db, self.fall_db, self.k_db)

    def loss_db(self, time_percent: Floats) -> FloatArray:
        """The basic transmission loss, dB, that is not exceeded for that percentage of the time."""
        return loss_db(self.clear_db, self.spread, time_percent)
