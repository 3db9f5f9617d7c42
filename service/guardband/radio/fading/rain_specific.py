"""The specific attenuation of rain, γ = k·R^α (ITU-R P.838-3). Valid from 1 to 1000 GHz."""

from typing import NamedTuple

import numpy as np

from guardband.core.notices import Method
from guardband.numerics.arrays import FloatArray, Floats

METHOD = Method(name="ITU-R P.838", edition="P.838-3")
LOWEST_MHZ, HIGHEST_MHZ = 1e3, 1e6
HORIZONTAL_TILT_DEG, VERTICAL_TILT_DEG = 0.0, 90.0


class _Fit(NamedTuple):
    """A straight line in log f, plus Gaussians (a, b, c) of height a, centre b and width c: equations 2 and 3."""

    slope: float
    intercept: float
    gaussians: tuple[tuple[float, float, float], ...]

    def at(self, log_ghz: FloatArray) -> FloatArray:
        bumps = sum(a * np.exp(-(((log_ghz - b) / c) ** 2)) for a, b, c in self.gaussians)
        return np.asarray(self.slope * log_ghz + self.intercept + bumps)


# Tables 1 to 4.
_LOG_K_H = _Fit(-0.18961, 0.71147, (
    (-5.33980, -0.10008, 1.13098), (-0.35351, 1.26970, 0.45400), (-0.23789, 0.86036, 0.15354),
    (-0.94158, 0.64552, 0.16817),
))  # fmt: skip
_LOG_K_V = _Fit(-0.16398, 0.63297, (
    (-3.80595, 0.56934, 0.81061), (-3.44965, -0.22911, 0.51059), (-0.39902, 0.73042, 0.11899),
    (0.50167, 1.07319, 0.27195),
))  # fmt: skip
_ALPHA_H = _Fit(0.67849, -1.95537, (
    (-0.14318, 1.82442, -0.55187), (0.29591, 0.77564, 0.19822), (0.32177, 0.63773, 0.13164),
    (-5.37610, -0.96230, 1.47828), (16.1721, -3.29980, 3.43990),
))  # fmt: skip
_ALPHA_V = _Fit(-0.053739, 0.83433, (
    (-0.07771, 2.33840, -0.76284), (0.56727, 0.95545, 0.54039), (-0.20238, 1.14520, 0.26809),
    (-48.2991, 0.791669, 0.116226), (48.5833, 0.791459, 0.116479),
))  # fmt: skip


class RainCoefficients(NamedTuple):
    k: FloatArray
    alpha: FloatArray

    def specific_db_per_km(self, rain_rate_mm_per_h: Floats) -> FloatArray:
        """The specific attenuation γ_R, dB/km: equation 1."""
        return np.asarray(self.k * rain_rate_mm_per_h**self.alpha)


def rain_coefficients(frequency_mhz: Floats, tilt_deg: Floats, elevation_deg: Floats = 0.0) -> RainCoefficients:
    """k and α for a polarisation's tilt from the horizontal and a path's elevation: equations 4 and 5.

    The arguments broadcast together.
    """
    log_ghz = np.asarray(np.log10(frequency_mhz / 1000))
    horizontal_share = (1 + np.cos(np.radians(elevation_deg)) ** 2 * np.cos(2 * np.radians(tilt_deg))) / 2
    horizontal = horizontal_share * 10 ** _LOG_K_H.at(log_ghz)
    vertical = (1 - horizontal_share) * 10 ** _LOG_K_V.at(log_ghz)
    k = horizontal + vertical
    return RainCoefficients(k, (horizontal * _ALPHA_H.at(log_ghz) + vertical * _ALPHA_V.at(log_ghz)) / k)
