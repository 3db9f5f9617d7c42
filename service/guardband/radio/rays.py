"""Directions as vectors, and antenna gains along them: what `geometry` does with angles, for millions of links.

NumPy has no vector arctangent on most processors, so angles are taken late, by a polynomial, or not at all.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.geometry import DEGREES_PER_RADIAN, cos_deg, sin_deg
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM, FloatArray, Floats, plain

NUDGE_KM = 1e-9
"""Added northwards, so that a station straight above another, or in the same place, still has an azimuth."""
_SHORT_ARC_KM2 = 100.0**2
_STEP_BITS = 13
_SMALLEST_KEY = 2.0**-22


class Ray(NamedTuple):
    """From one antenna towards another. The level part is as long as the ground distance, in km."""

    east: Floats
    north: Floats
    up: Floats

    @classmethod
    def between(cls, east: Floats, north: Floats, ground_km2: Floats, from_m: Floats, to_m: Floats) -> Self:
        """Over a curved Earth: up = d·tan(elevation) = a·γ/sin γ − d·tan(γ/2), for an arc γ = d/R."""
        radius_km = EFFECTIVE_EARTH_RADIUS_KM
        rise_km = (to_m - from_m) / (1000 + to_m / radius_km)  # a = R·Δh/(R + h)
        if np.max(ground_km2) < _SHORT_ARC_KM2:  # the next term of the series is under 10⁻⁷ radians
            return cls(east, north, rise_km + ground_km2 * (rise_km / (6 * radius_km**2) - 0.5 / radius_km))
        arc = plain(np.minimum(np.sqrt(ground_km2) / radius_km, 3.14))
        sag_km = 2 * radius_km * plain(np.sin(arc / 2)) ** 2
        return cls(east, north, (rise_km - sag_km) * arc / plain(np.sin(arc)))

    @property
    def azimuth_deg(self) -> Floats:
        return arctan2_deg(self.east, self.north)

    @property
    def elevation_deg(self) -> Floats:
        return arctan2_deg(self.up, _length(self.east, self.north))


class Turn(NamedTuple):
    """An azimuth or an elevation."""

    sine: Floats
    cosine: Floats

    @classmethod
    def of(cls, angle_deg: Floats) -> Self:
        return cls(sin_deg(angle_deg), cos_deg(angle_deg))

    @classmethod
    def along(cls, opposite: Floats, adjacent: Floats) -> Self:
        length = _length(opposite, adjacent)
        return cls(opposite / length, adjacent / length)

    @classmethod
    def azimuth_of(cls, ray: Ray) -> Self:
        return cls.along(ray.east, ray.north)

    @classmethod
    def elevation_of(cls, ray: Ray) -> Self:
        return cls.along(ray.up, _length(ray.east, ray.north))

    def plus(self, other: Self) -> Self:
        return type(self)(*type(self)(-other.sine, other.cosine).seen(self.sine, self.cosine))

    def seen(self, across: Floats, along: Floats) -> tuple[Floats, Floats]:
        """A vector's two parts, for one who has turned by this angle from `along` towards `across`."""
        if isinstance(self.sine, float) and self == (0, 1):
            return across, along
        return across * self.cosine - along * self.sine, across * self.sine + along * self.cosine


RayGain: TypeAlias = Callable[[Ray, Turn, Turn, Floats], Floats]
"""dBi along a ray, given the boresight's azimuth and elevation, and the frequency in MHz."""


def ray_gain(antenna: AntennaPattern, only_frequency_mhz: float | None = None) -> RayGain:
    """At one frequency, a symmetric pattern is read from a table wherever the rays are in single precision."""
    table = cache(lambda: _gain_table(antenna, only_frequency_mhz))

    def gain_dbi(ray: Ray, azimuth: Turn, elevation: Turn, frequency_mhz: Floats) -> Floats:
        right, level_ahead = azimuth.seen(ray.east, ray.north)
        above, ahead = elevation.seen(ray.up, level_ahead)
        if not isinstance(antenna, SymmetricPattern):
            seen_azimuth_deg = arctan2_deg(right, ahead) if antenna.depends_on_azimuth else 0.0
            return plain(
                antenna.gain_towards(seen_azimuth_deg, arctan2_deg(above, _length(right, ahead)), frequency_mhz)
            )
        aside = _length(right, above)
        if only_frequency_mhz is not None and _is_single(aside) and _is_single(ahead):
            return table().take(_table_index(aside, ahead), mode="clip")
        return plain(antenna.gain_off_axis(arctan2_deg(aside, ahead), frequency_mhz))

    return gain_dbi


def uniform_gain_dbi(antenna: AntennaPattern) -> float | None:
    """The gain of an antenna that needs no geometry."""
    return antenna.gain_dbi if isinstance(antenna, FixedAntenna) else None


def arctan2_deg(opposite: Floats, adjacent: Floats) -> Floats:
    """In single precision, good to 0.00003°."""
    if np.result_type(opposite, adjacent) != np.float32:
        return plain(np.arctan2(opposite, adjacent) * DEGREES_PER_RADIAN)
    rise, run = abs(opposite), abs(adjacent) + 1e-30
    tangent = (run - rise) / (run + rise)  # of the angle's shortfall from 45°
    square = tangent * tangent
    first, *others, last = _arctan_coefficients()
    angle = np.asarray(square * first)
    for coefficient in others:
        angle += coefficient
        angle *= square
    angle += last
    angle *= tangent
    angle += 45
    angle = np.abs(90 - np.copysign(angle, adjacent))
    return np.asarray(np.copysign(np.minimum(angle, 180, out=angle), opposite))


@cache
def _arctan_coefficients() -> list[float]:
    """Of arctan(t)/t in degrees, as a polynomial in t², highest power first."""
    nodes = np.cos((np.arange(64) + 0.5) * math.pi / 128)
    return [float(term) for term in np.polyfit(nodes**2, np.degrees(np.arctan(nodes)) / nodes, 7, w=nodes)]


def _length(first: Floats, second: Floats) -> Floats:
    return plain(np.sqrt(first * first + second * second))


def _is_single(values: Floats) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == np.float32


def _step_of(key: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    """A float's leading bits count steps that are even in its logarithm: fine where beams are narrow."""
    return np.asarray(key, dtype=np.float32).view(np.int32) >> (23 - _STEP_BITS)


_FIRST_STEP = int(_step_of(_SMALLEST_KEY))


def _table_index(aside: Floats, ahead: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    """By a key that rises with the angle from boresight: nearly the angle in radians at first, 1 at 90°, 2 at 180°."""
    reach = abs(ahead)
    steps = _step_of((reach - ahead + aside) / (reach + aside))
    steps -= _FIRST_STEP
    return steps


@lru_cache(maxsize=16)
def _gain_table(antenna: SymmetricPattern, frequency_mhz: float) -> FloatArray:
    """At the middle of each step."""
    steps = np.arange(_FIRST_STEP, _step_of(2.0), dtype=np.int32)
    key = (2 * steps + 1 << 22 - _STEP_BITS).view(np.float32).astype(float)
    return antenna.gain_off_axis(np.degrees(np.arctan2(1 - abs(1 - key), 1 - key)), frequency_mhz).astype(np.float32)
