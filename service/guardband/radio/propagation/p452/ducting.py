"""Ducting and layer reflection (section 4.4)."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.p452.climate import inland_weight
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters


def ducting_db(
    shape: ProfileParameters,
    frequency_mhz: Floats,
    time_percent: Floats,
    beta0_percent: Floats,
    gases_db_per_km: Floats,
    radius_km: Floats,
) -> FloatArray:
    """The ducting and layer-reflection loss Lba, dB, for 0.001 to 50 % of the time (equations 46 to 56).

    It is the coupling into the duct, the loss along it, and how seldom it is there.
    """
    ghz = frequency_mhz / 1000
    long_waves_db = np.where(ghz < 0.5, 45.375 - 137 * ghz + 92.5 * ghz**2, 0)  # (47a)
    coupling_db = 102.45 + 20 * np.log10(ghz * (shape.tx_horizon_km + shape.rx_horizon_km)) + long_waves_db
    angle_mrad = 1000 * shape.length_km / radius_km
    for horizon_mrad, horizon_km, altitude_m, coast_km in zip(
        shape.horizon_angles_mrad(radius_km),
        (shape.tx_horizon_km, shape.rx_horizon_km),
        (shape.tx_altitude_m, shape.rx_altitude_m),
        (shape.tx_coast_km, shape.rx_coast_km),
        strict=True,
    ):
        # A horizon steeper than 0.1 mrad for each km shields the site; the rest of its angle is travelled in the duct.
        shielded_mrad = np.maximum(horizon_mrad - 0.1 * horizon_km, 0)
        angle_mrad = angle_mrad + horizon_mrad - shielded_mrad  # (52)
        coupling_db = coupling_db + _shielding_db(shielded_mrad, horizon_km, ghz)
        is_at_sea = (shape.sea_fraction >= 0.75) & (coast_km <= np.minimum(horizon_km, 5))
        if np.any(is_at_sea):  # (49)
            over_sea_db = 3 * np.exp(-0.25 * coast_km**2) * (1 + np.tanh(0.07 * (50 - altitude_m)))
            coupling_db = coupling_db - is_at_sea * over_sea_db
    along_db = 5e-5 * radius_km * np.cbrt(ghz) * angle_mrad + gases_db_per_km * shape.length_km  # (51)
    return np.asarray(coupling_db + along_db + _variability_db(shape, time_percent, beta0_percent, radius_km))


def _shielding_db(shielded_mrad: Floats, horizon_km: Floats, ghz: Floats) -> Floats:
    """The site-shielding loss Ast or Asr, dB (equation 48)."""
    if not np.any(shielded_mrad):
        return 0.0
    edge_db = 20 * np.log10(1 + 0.361 * shielded_mrad * np.sqrt(ghz * horizon_km))
    return np.asarray(edge_db + 0.264 * shielded_mrad * np.cbrt(ghz))


def _variability_db(shape: ProfileParameters, time_percent: Floats, beta0_percent: Floats, radius_km: Floats) -> Floats:
    """A(p) (53 to 56), in logarithms: on a long or rough path β is far too small to hold otherwise."""
    length_km = shape.length_km
    alpha = np.maximum(-0.6 - 3.5e-9 * length_km**3.1 * inland_weight(shape), -3.4)
    in_horizons = length_km / (np.sqrt(shape.tx_duct_height_m) + np.sqrt(shape.rx_duct_height_m))
    log_of_geometry = np.minimum(alpha * np.log10(500 / radius_km * in_horizons**2), 0)
    between_km = np.minimum(length_km - shape.tx_horizon_km - shape.rx_horizon_km, 40)
    log_of_roughness = -4.6e-5 / np.log(10) * np.maximum(shape.roughness_m - 10, 0) * (43 + 6 * between_km)
    log_beta = np.log10(beta0_percent) + log_of_geometry + log_of_roughness
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * length_km**1.13
    gamma = 1.076 * np.exp(-decay) / (2.0058 - log_beta) ** 1.012
    decades = np.log10(time_percent) - log_beta
    return np.asarray((1.2 + 3.7e-3 * length_km) * decades + 12 * np.expm1(np.log(10) * gamma * decades))
