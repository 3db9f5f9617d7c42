"""Diffraction round a smooth sphere, as in ITU-R P.452-18 section 4.2.2, whose equation numbers these are.

Losses are in addition to free space. Every numeric argument broadcasts.
"""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, log10, magnitude, quick_where, sqrt

Polarisation: TypeAlias = Literal["horizontal", "vertical"]

LEAST_DISTANCE_KM = 1e-6
LEAST_HEIGHT_M = 1e-6


class Ground(NamedTuple):
    permittivity: float
    conductivity_s_per_m: float


LAND = Ground(22, 0.003)
SEA = Ground(80, 5)


def reflection_offset(distance_km: Floats, tx_height_m: Floats, rx_height_m: Floats, radius_km: Floats) -> Floats:
    """b of (25c): the point of reflection is d(1 + b)/2 from the transmitter."""
    heights_m = clip(tx_height_m + rx_height_m, LEAST_HEIGHT_M)
    m = clip(250 * distance_km * distance_km / (radius_km * heights_m), 1e-12)
    scale = sqrt(3 * m / (m + 1))
    # cos(π/3 + acos(x)/3) = sin(asin(x)/3), which stays accurate on short paths, where x is small.
    x = clip(1.5 * (tx_height_m - rx_height_m) / heights_m * scale / (m + 1), -1, 1)
    return float_if_scalar(2 / scale * np.sin(np.arcsin(x) / 3))


def grazing_slope(distance_km: Floats, tx_height_m: Floats, rx_height_m: Floats, radius_km: Floats) -> Floats:
    """The tangent of the reflected ray's angle to the ground; 0 at the horizon and beyond."""
    # Taken on the side of the higher antenna: the other side's length may be a small difference of large numbers.
    longer_km = distance_km / 2 * (1 + magnitude(reflection_offset(distance_km, tx_height_m, rx_height_m, radius_km)))
    return clip(clip(tx_height_m, rx_height_m) / 1000 / longer_km - longer_km / (2 * radius_km), 0)


def reach_km(height_m: Floats, slope: Floats, radius_km: Floats) -> Floats:
    """How far a ray that leaves the ground at this slope goes to gain this height."""
    height_km = clip(height_m, LEAST_HEIGHT_M) / 1000
    return 2 * height_km / (slope + sqrt(slope * slope + 2 * height_km / radius_km))


def spherical_diffraction_db(
    frequency_mhz: Floats,
    distance_km: Floats,
    tx_height_m: Floats,
    rx_height_m: Floats,
    radius_km: Floats,
    polarisation: Polarisation,
    sea_fraction: Floats = 0.0,
    land: Ground = LAND,
) -> FloatArray:
    """The spherical-Earth diffraction loss Ldsph, dB, at any distance (equations 23 to 28).

    It is 0 on a clear path, grows as the Earth obstructs it, and is the first term past the horizon.
    """
    distance_km = clip(distance_km, LEAST_DISTANCE_KM)
    heights_m = clip(tx_height_m, LEAST_HEIGHT_M), clip(rx_height_m, LEAST_HEIGHT_M)
    grazing_radius_km = 500 * (distance_km / (sqrt(heights_m[0]) + sqrt(heights_m[1]))) ** 2  # (27)
    first_term_db = first_term_loss_db(
        frequency_mhz,
        distance_km,
        *heights_m,
        clip(grazing_radius_km, most=radius_km),
        polarisation,
        sea_fraction,
        land,
    )
    is_beyond = grazing_radius_km >= radius_km
    if np.all(is_beyond):
        return first_term_db
    slope = grazing_slope(distance_km, *heights_m, radius_km)
    sides_km = reach_km(heights_m[0], slope, radius_km) * reach_km(heights_m[1], slope, radius_km) / distance_km
    # The clearance (24) is 2000·slope·sides metres, and the clearance required (26) is 17.456·√(sides·λ).
    clearance_share = 2000 / 17.456 * slope * sqrt(sides_km * (frequency_mhz / 299.8))
    within_db = clip(1 - clearance_share, 0) * clip(first_term_db, 0)  # (28)
    return np.asarray(quick_where(is_beyond, first_term_db, within_db))


def first_term_loss_db(
    frequency_mhz: Floats,
    distance_km: Floats,
    tx_height_m: Floats,
    rx_height_m: Floats,
    radius_km: Floats,
    polarisation: Polarisation,
    sea_fraction: Floats = 0.0,
    land: Ground = LAND,
) -> FloatArray:
    """The first-term diffraction loss Ldft, dB, which holds from the horizon outwards (equations 29 to 37)."""
    frequency_ghz = frequency_mhz / 1000
    root_f, root_a = float_if_scalar(np.cbrt(frequency_ghz)), float_if_scalar(np.cbrt(radius_km))

    def over(ground: Ground) -> Floats:
        lossy = (18 * ground.conductivity_s_per_m / frequency_ghz) ** 2
        admittance = 0.036 / (root_a * root_f) / sqrt(sqrt((ground.permittivity - 1) ** 2 + lossy))  # K (30a)
        if polarisation == "vertical":
            admittance = admittance * sqrt(ground.permittivity**2 + lossy)  # (30b)
        k2 = clip(admittance, most=1e6) ** 2  # β has long settled by then, and K⁴ would overflow float32
        scale = root_f / root_a * (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))  # with β (31)
        per_metre = 0.9575 * scale * scale * root_a  # (33), (36b)
        least_gain_db = 2 + 20 * log10(admittance)
        return (
            _distance_loss_db(21.88 * scale / root_a * clip(distance_km, LEAST_DISTANCE_KM))  # (32)
            - clip(_height_gain_db(per_metre * clip(tx_height_m, LEAST_HEIGHT_M)), least_gain_db)
            - clip(_height_gain_db(per_metre * clip(rx_height_m, LEAST_HEIGHT_M)), least_gain_db)
        )

    if np.ndim(sea_fraction) == 0 and sea_fraction in (0, 1):
        return np.asarray(over(SEA if sea_fraction else land))
    return np.asarray(sea_fraction * over(SEA) + (1 - sea_fraction) * over(land))


def _distance_loss_db(x: Floats) -> Floats:
    """The distance term −F(X), dB (equation 34)."""
    log_x = log10(x)
    near_db = 20 * log_x + 5.6488 * float_if_scalar(np.exp(1.425 * math.log(10) * log_x))
    return quick_where(x >= 1.6, 17.6 * x - 10 * log_x - 11, near_db)


def _height_gain_db(b: Floats) -> Floats:
    """The height-gain term G(Y), dB (equation 35)."""
    high, low = clip(b, 2) - 1.1, clip(b, most=2)
    return quick_where(b > 2, 17.6 * sqrt(high) - 5 * log10(high) - 8, 20 * log10(low * (1 + 0.1 * low * low)))
