"""Diffraction by the delta-Bullington method (section 4.2)."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import Climate
from guardband.radio.propagation.p452.profile_parameters import ENHANCED_RADIUS_KM, ProfileParameters
from guardband.radio.propagation.spherical_diffraction import spherical_diffraction_db


def knife_edge_db(nu: Floats) -> FloatArray:
    """The knife-edge diffraction loss J(ν), dB, which is 0 for ν up to −0.78 (equation 13)."""
    return np.where(nu > -0.78, 6.9 + 20 / np.log(10) * np.arcsinh(nu - 0.1), 0)


def bullington_db(obstruction_mrad: Floats, length_km: Floats, frequency_mhz: Floats) -> FloatArray:
    """The Bullington diffraction loss Lbull, dB, given the obstruction of the equivalent edge (equation 22)."""
    edge_db = knife_edge_db(obstruction_mrad * np.sqrt(0.002 * length_km * frequency_mhz / 299.8))
    return np.asarray(edge_db - np.expm1(-edge_db / 6) * (10 + 0.02 * length_km))


def diffraction_db(shape: ProfileParameters, frequency_mhz: Floats, climate: Climate) -> tuple[FloatArray, FloatArray]:
    """The diffraction losses Ld50 and Ldβ in excess of free space, dB: at the median and for β0 % of the time (equation
    40).
    """

    def delta_bullington_db(actual_mrad: Floats, smooth_mrad: Floats, radius_km: Floats) -> FloatArray:
        sphere_db = spherical_diffraction_db(
            frequency_mhz,
            shape.length_km,
            shape.tx_smooth_height_m,
            shape.rx_smooth_height_m,
            radius_km,
            climate.polarisation,
            shape.sea_fraction,
        )
        actual_db, smooth_db = (
            bullington_db(mrad, shape.length_km, frequency_mhz) for mrad in (actual_mrad, smooth_mrad)
        )
        return np.asarray(actual_db + np.maximum(sphere_db - smooth_db, 0))  # (40)

    return (
        delta_bullington_db(shape.median_obstruction_mrad, shape.median_smooth_obstruction_mrad, climate.radius_km),
        delta_bullington_db(
            shape.enhanced_obstruction_mrad, shape.enhanced_smooth_obstruction_mrad, ENHANCED_RADIUS_KM
        ),
    )
