"""Random draws from a fading law."""

import math

import numpy as np

from guardband.numerics.arrays import Floats
from guardband.radio.fading.laws import FadingLaw
from guardband.radio.sampling.draws import Draws, Shape
from guardband.radio.units import NEPERS_PER_DB, to_db

_LEAST_POWER = 1e-30  # where the two parts cancel exactly


def draw_fading_db(law: FadingLaw, draws: Draws, shape: Shape) -> Floats:
    """The level against the unfaded signal: a log-normal direct ray plus Gaussian multipath."""
    mean_db, sigma_db, multipath_db = law.as_loo()
    direct_db: Floats = draws.normal(shape, sigma_db) + mean_db if sigma_db else mean_db
    if multipath_db == -math.inf:
        return direct_db
    reference_db = max(mean_db, multipath_db)  # keeps the powers near 1, and so within single precision
    scattered = draws.rayleigh(shape, math.exp((multipath_db - reference_db) * NEPERS_PER_DB / 2) / math.sqrt(2))
    if mean_db == -math.inf:
        return reference_db + to_db(scattered * scattered + _LEAST_POWER)
    phase = draws.angle(shape)
    direct = math.e ** ((direct_db - reference_db) * (NEPERS_PER_DB / 2))
    in_phase, quadrature = direct + scattered * np.cos(phase), scattered * np.sin(phase)
    return reference_db + to_db(in_phase * in_phase + quadrature * quadrature + _LEAST_POWER)
