"""The state of the air, and the mean annual global reference atmosphere (ITU-R P.835-6)."""

from dataclasses import dataclass

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats

TOP_OF_ATMOSPHERE_KM = 100.0
STANDARD_PRESSURE_HPA = 1013.25
STANDARD_TEMPERATURE_K = 288.15
STANDARD_VAPOUR_DENSITY_G_PER_M3 = 7.5

_VAPOUR_SCALE_HEIGHT_KM = 2.0
_LEAST_MIXING_RATIO = 2e-6
_GEOPOTENTIAL_RADIUS_KM = 6356.766
_HYDROSTATIC_K_PER_KM = 34.1632
_THERMOSPHERE_KM = 86.0

# Each stratum's base: geopotential height in km, temperature in K, its gradient in K/km, and pressure in hPa.
_STRATA = np.array(
    [
        (0, STANDARD_TEMPERATURE_K, -6.5, STANDARD_PRESSURE_HPA),
        (11, 216.65, 0, 226.3226),
        (20, 216.65, 1, 54.74980),
        (32, 228.65, 2.8, 8.680422),
        (47, 270.65, 0, 1.109106),
        (51, 270.65, -2.8, 0.6694167),
        (71, 214.65, -2, 0.03956649),
    ]
).T
_THERMOSPHERE_LOG_PRESSURE = (1.340543e-6, -4.789660e-4, 6.424731e-2, -4.011801, 95.571899)


@dataclass(frozen=True, kw_only=True)
class Air:
    """The fields broadcast together."""

    dry_pressure_hpa: Floats
    """The barometric pressure less the vapour's."""
    temperature_k: Floats
    vapour_density_g_per_m3: Floats

    @property
    def vapour_pressure_hpa(self) -> Floats:
        return vapour_pressure_hpa(self.vapour_density_g_per_m3, self.temperature_k)

    @property
    def refractive_index(self) -> FloatArray:
        """ITU-R P.453."""
        wet = (72 + 3.75e5 / self.temperature_k) * self.vapour_pressure_hpa
        return np.asarray(1 + 1e-6 * (77.6 * self.dry_pressure_hpa + wet) / self.temperature_k)


def vapour_pressure_hpa(density_g_per_m3: Floats, temperature_k: Floats) -> Floats:
    return density_g_per_m3 * temperature_k / 216.7


def _temperature_and_pressure(height_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    geopotential_km = _GEOPOTENTIAL_RADIUS_KM * height_km / (_GEOPOTENTIAL_RADIUS_KM + height_km)
    base_km, base_k, gradient, base_hpa = _STRATA[:, np.searchsorted(_STRATA[0, 1:], geopotential_km)]
    rise_km = geopotential_km - base_km
    temperature = base_k + gradient * rise_km
    isothermal = gradient == 0
    km_per_k = np.where(isothermal, rise_km / base_k, np.log(temperature / base_k) / np.where(isothermal, 1, gradient))
    pressure = base_hpa * np.exp(-_HYDROSTATIC_K_PER_KM * km_per_k)  # ln(P/P0) = −34.1632 ∫dh/T

    high = height_km >= _THERMOSPHERE_KM
    warming = np.maximum(height_km - 91, 0) / 19.9429
    return (
        np.where(high, 263.1905 - 76.3232 * np.sqrt(1 - warming**2), temperature),
        np.where(high, np.exp(np.polyval(_THERMOSPHERE_LOG_PRESSURE, height_km)), pressure),
    )


def reference_air(height_km: Floats, sea_level_vapour_g_per_m3: float = STANDARD_VAPOUR_DENSITY_G_PER_M3) -> Air:
    """The reference atmosphere at heights above sea level, up to 100 km."""
    height = np.asarray(height_km, dtype=float)
    temperature, pressure = _temperature_and_pressure(height)
    density = np.maximum(
        sea_level_vapour_g_per_m3 * np.exp(-height / _VAPOUR_SCALE_HEIGHT_KM),
        _LEAST_MIXING_RATIO * pressure / vapour_pressure_hpa(1.0, temperature),
    )
    return Air(
        dry_pressure_hpa=pressure - vapour_pressure_hpa(density, temperature),
        temperature_k=temperature,
        vapour_density_g_per_m3=density,
    )
