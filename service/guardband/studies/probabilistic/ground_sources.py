"""Many like sources on the ground below an aircraft (ITU-R SM.1271, Annex 1).

A source's voltage is proportional to a/d: d is its range, and a the cosine of its angle from the nadir.
"""

import math

from guardband.radio.units import MEAN_EARTH_RADIUS_KM, wavelength_m

_EARTH_RADIUS_M = MEAN_EARTH_RADIUS_KM * 1e3


def dipole_factor_m(frequency_mhz: float) -> float:
    """CA of equation 2: the voltage across 50 Ω for a unit field at a half-wave dipole."""
    return float(wavelength_m(frequency_mhz)) / (2 * math.pi) * math.sqrt(50 / 73)


def horizon_m(altitude_m: float) -> float:
    """Ground distance to the geometric horizon."""
    return _EARTH_RADIUS_M * math.atan(math.sqrt(altitude_m * (2 * _EARTH_RADIUS_M + altitude_m)) / _EARTH_RADIUS_M)


def _power_integral(exponent: int, start: float, span: float) -> float:
    """∫ s^−exponent ds from start to start + span, accurate for a short span too."""
    growth = math.log1p(span / start)
    return growth if exponent == 1 else start ** (1 - exponent) * math.expm1((1 - exponent) * growth) / (1 - exponent)


def flat_moment(order: int, radius_m: float, altitude_m: float) -> float:
    """Mean of (a/d)^order over a disc. Order 2 is equation 15: 1/(R² + h²)."""
    return altitude_m**order * _power_integral(order, altitude_m**2, radius_m**2) / radius_m**2


def curved_moment(order: int, radius_m: float, altitude_m: float) -> float:
    """Mean of (a/d)^order over a spherical cap, its radius taken along the ground. Hidden sources add nothing.

    Equal areas of the sphere are equal steps of s = d². With H the aircraft's distance from the Earth's centre and
    q = H² − R², the cosine rule gives a/d = (1 + q/s)/2H, and the horizon is at s = q.
    """
    orbit = _EARTH_RADIUS_M + altitude_m
    horizon_squared = altitude_m * (_EARTH_RADIUS_M + orbit)
    span = 4 * _EARTH_RADIUS_M * orbit * math.sin(radius_m / (2 * _EARTH_RADIUS_M)) ** 2
    visible_span = min(span, 2 * _EARTH_RADIUS_M * altitude_m)
    integral = sum(
        math.comb(order, power) * horizon_squared**power * _power_integral(power, altitude_m**2, visible_span)
        for power in range(order + 1)
    )
    return integral / (2 * orbit) ** order / span
