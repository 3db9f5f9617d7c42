"""The air on a path: how often it is anomalous, and how much it absorbs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.gases import Air, specific_attenuation_db_per_km
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters, median_radius_km
from guardband.radio.propagation.spherical_diffraction import Polarisation

SCATTER_VAPOUR_G_PER_M3 = 3.0
_GASES_PER_STEP = 2048


@dataclass(frozen=True, kw_only=True)
class Climate:
    """What a prediction depends on beside the ground, the frequency and the time percentage."""

    delta_n: Floats
    n0: Floats
    latitude_deg: Floats
    polarisation: Polarisation

    @property
    def radius_km(self) -> Floats:
        return median_radius_km(self.delta_n)


@dataclass(frozen=True, kw_only=True)
class Conditions(Climate):
    """With what only P.452 needs, for the gases and for troposcatter."""

    pressure_hpa: float
    temperature_c: float
    both_gains_dbi: Floats
    """The sum of the two antennas' gains towards their horizons."""


class Absorption(NamedTuple):
    surface_db_per_km: Floats
    scatter_db_per_km: Floats
    """In the drier air that a scattered ray passes through."""


def absorption(frequency_mhz: Floats, sea_fraction: Floats, conditions: Conditions) -> Absorption:
    """The specific attenuation by gases, dB/km, at the surface (equation 9) and for troposcatter."""
    return Absorption(
        _gases_db_per_km(frequency_mhz, 7.5 + 2.5 * sea_fraction, conditions),  # (9a)
        _gases_db_per_km(frequency_mhz, SCATTER_VAPOUR_G_PER_M3, conditions),
    )


def _gases_db_per_km(frequency_mhz: Floats, vapour_g_per_m3: Floats, conditions: Conditions) -> FloatArray:
    """The sum over the spectral lines is costly, so it is made once for each distinct pair."""
    pairs = np.asarray(frequency_mhz + 1j * np.asarray(vapour_g_per_m3))
    if pairs.size and np.all(pairs == pairs.flat[0]):
        distinct, which = pairs.ravel()[:1], np.zeros(pairs.shape, np.intp)
    else:
        distinct, which = np.unique(pairs, return_inverse=True)
    found = np.empty(len(distinct))
    for start in range(0, len(distinct), _GASES_PER_STEP):
        checkpoint()
        some = distinct[start : start + _GASES_PER_STEP]
        air = Air(
            dry_pressure_hpa=conditions.pressure_hpa,
            temperature_k=conditions.temperature_c + 273.15,
            vapour_density_g_per_m3=some.imag,
        )
        found[start : start + len(some)] = specific_attenuation_db_per_km(some.real, air).total
    return np.asarray(found[which]).reshape(pairs.shape)


def inland_weight(shape: ProfileParameters) -> FloatArray:
    """τ, 0 to 1: how far inland the path is (equation 3a)."""
    return np.asarray(-np.expm1(-4.12e-4 * shape.longest_inland_km**2.41))


def beta0_percent(shape: ProfileParameters, latitude_deg: Floats) -> FloatArray:
    """β0, %: the time for which the lapse rate in the lowest 100 m is over 100 N-units/km (equations 2 to 4)."""
    tau, latitude = inland_weight(shape), np.abs(latitude_deg)
    over_land = 10 ** (-shape.longest_land_km / (16 - 6.6 * tau)) + 10 ** (-2.48 - 1.77 * tau)
    log_mu1 = np.minimum(0.2 * np.log10(over_land), 0)
    temperate = 1.67 - 0.015 * latitude + (0.065 + 0.0176 * latitude) * log_mu1
    return np.asarray(10 ** np.where(latitude <= 70, temperate, np.log10(4.17) + 1.3 * log_mu1))


def normal_deviate(time_percent: Floats) -> FloatArray:
    """The Recommendation's own approximation (172), up to 50 %. The exact inverse would move a loss by 0.01 dB."""
    t = np.sqrt(-2 * np.log(time_percent / 100))
    ratio = ((0.010328 * t + 0.802853) * t + 2.515516698) / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1)
    return np.asarray(ratio - t)


def enhancement_weight(time_percent: Floats, beta0: Floats) -> FloatArray:
    """The interpolation factor Fi (equation 41): 0 at the median, and 1 from β0 down."""
    return np.asarray(np.clip(normal_deviate(time_percent) / normal_deviate(beta0), 0, 1))
