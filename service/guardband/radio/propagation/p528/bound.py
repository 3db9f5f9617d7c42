"""A loss that P.528 never goes under: at this distance and frequency or greater, and these heights or lower."""

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.p528.beyond_horizon import LAST_STEP_KM
from guardband.radio.propagation.p528.constants import EFFECTIVE_RADIUS_KM
from guardband.radio.propagation.p528.loss_components import free_space_db
from guardband.radio.propagation.p528.prediction import link_key
from guardband.radio.propagation.p528.troposcatter import least_scatter_loss_db
from guardband.radio.propagation.p528.variability import most_level_db

_SLACK = 1.03  # no ray is shorter than the ground distance, nor a scatter path longer, by this much
_LEAST_DIFFRACTION_DB_PER_KM = 0.07  # at 1 MHz; the line's slope tends to 0.092, and goes as the cube root


def least_loss_db(paths: Paths, time_percent: float) -> FloatArray:
    """A lower bound on the basic transmission loss, dB, for a time percentage of 1 to 99. It is our own derivation."""
    mhz, low_km, high_km = link_key(paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m)
    distance_km = np.asarray(paths.distance_km, dtype=float)
    # Rays bend less aloft than the effective Earth has them do, so this horizon is never the nearer.
    past_km = distance_km - radio_horizon_km(1000 * low_km, 1000 * high_km, EFFECTIVE_RADIUS_KM)
    # After the last possible crossover the loss is the scatter's or the unlowered diffraction line's.
    far_km = np.maximum(past_km, LAST_STEP_KM)
    excess_loss_db = np.minimum(
        least_scatter_loss_db(mhz, far_km, _SLACK * np.maximum(distance_km, LAST_STEP_KM)),
        _LEAST_DIFFRACTION_DB_PER_KM * np.cbrt(mhz) * far_km,
    )
    level_db = most_level_db(np.where(past_km > LAST_STEP_KM, np.maximum(excess_loss_db, 0), 0), time_percent)
    free_db = free_space_db(np.minimum(mhz, paths.frequency_mhz), distance_km / _SLACK)  # even under the model's band
    return np.asarray(np.maximum(free_db - level_db, 0))
