"""Smooth-earth diffraction, as a straight line in distance (P.528-5, sections 3 and 10, after Vogler)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.constants import (
    EFFECTIVE_RADIUS_KM,
    GROUND_LOSS_AT_1_MHZ,
    GROUND_PERMITTIVITY,
)
from guardband.radio.propagation.p528.terminals import Columns, Terminals
from guardband.radio.propagation.spherical_diffraction import Polarisation


def _distance_term_db(x: FloatArray) -> FloatArray:
    """The distance function G(x), dB, of a normalised distance x (section 10)."""
    return np.asarray(0.05751 * x - 10 * np.log10(x))


def _height_term_db(x: FloatArray, admittance: FloatArray) -> FloatArray:
    """The height function F(x), dB, for a ground of that surface admittance K (section 10)."""
    low = 40 * np.log10(x) - 117
    grounded = 20 * np.log10(admittance) - 15 + 2.5e-5 * x * x / admittance
    weight = np.where(x > 2000, 0, 0.0134 * x * np.exp(-0.005 * x))
    near_ground = np.where(x >= -450 / np.log10(admittance) ** 3, np.maximum(low, -117), grounded)
    return np.asarray(np.where(x > 200, weight * low + (1 - weight) * _distance_term_db(x), near_ground))


@dataclass(frozen=True, kw_only=True)
class DiffractionLine(Columns):
    horizon_db: FloatArray
    """The loss over free space at the horizon."""
    db_per_km: FloatArray

    @classmethod
    def of(cls, terminals: Terminals, polarisation: Polarisation) -> Self:
        """The line through the smooth-earth diffraction loss at two points past the horizon (equations 3-2 to 3-6)."""
        root_mhz, imaginary = np.cbrt(terminals.frequency_mhz), GROUND_LOSS_AT_1_MHZ / terminals.frequency_mhz
        admittance = 0.01778 / root_mhz / np.sqrt(np.hypot(GROUND_PERMITTIVITY - 1, imaginary))
        if polarisation == "vertical":
            admittance = admittance * np.hypot(GROUND_PERMITTIVITY, imaginary)
        per_km = (1.607 - admittance) * root_mhz
        heights_db = _height_term_db(per_km * terminals.horizons_km, admittance).sum(axis=0)
        unit_km = EFFECTIVE_RADIUS_KM ** (2 / 3) / root_mhz
        near, far = (_distance_term_db(per_km * (terminals.horizon_km + units * unit_km)) for units in (0.5, 1.5))
        return cls(horizon_db=near - (far - near) / 2 - heights_db - 20, db_per_km=(far - near) / unit_km)

    def loss_db(self, past_horizon_km: FloatArray) -> FloatArray:
        """The diffraction loss in excess of free space, dB, so far past the radio horizon (equation 3-14)."""
        return self.horizon_db + self.db_per_km * past_horizon_km
