"""Directions as vectors, and antenna gains along them: what `geometry` does with angles, for millions of links.

The arctangent is slow, so angles are taken late or not at all.

A dish's table is indexed by a float's bits in a compiled loop, which `CheckedTable` cannot be. A test holds it to the
pattern.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import Floats, float_if_scalar
from guardband.numerics.singles import flat_singles
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.geometry.angles import DEGREES_PER_RADIAN, cos_deg, sin_deg
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM

NUDGE_KM = 2**-29.5
"""Added northwards, so that a station straight above another, or in the same place, still has an azimuth."""
_SHORT_ARC_KM2 = 100.0**2
_SHIFT = 10  # leaves 8,192 steps to an octave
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
        arc = float_if_scalar(np.minimum(np.sqrt(ground_km2) / radius_km, 3.14))
        sag_km = 2 * radius_km * float_if_scalar(np.sin(arc / 2)) ** 2
        return cls(east, north, (rise_km - sag_km) * arc / float_if_scalar(np.sin(arc)))

    @property
    def azimuth_deg(self) -> Floats:
        return arctan2_deg(self.east, self.north)

    @property
    def elevation_deg(self) -> Floats:
        return arctan2_deg(self.up, _length(self.east, self.north))


class Rotation(NamedTuple):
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


RayGain: TypeAlias = Callable[[Ray, Rotation, Rotation, Floats], Floats]
"""dBi along a ray, given the boresight's azimuth and elevation, and the frequency in MHz."""


def ray_gain(antenna: AntennaPattern, only_frequency_mhz: float | None = None) -> RayGain:
    """At one frequency, a symmetric pattern is read from a table wherever the rays are in single precision."""
    table = cache(lambda: _gain_table(antenna, only_frequency_mhz))

    def gain_dbi(ray: Ray, azimuth: Rotation, elevation: Rotation, frequency_mhz: Floats) -> Floats:
        right, level_ahead = azimuth.seen(ray.east, ray.north)
        above, ahead = elevation.seen(ray.up, level_ahead)
        if not isinstance(antenna, SymmetricPattern):
            seen_azimuth_deg = arctan2_deg(right, ahead) if antenna.depends_on_azimuth else 0.0
            return float_if_scalar(
                antenna.gain_towards(seen_azimuth_deg, arctan2_deg(above, _length(right, ahead)), frequency_mhz)
            )
        if only_frequency_mhz is None or (flat := flat_singles(right, above, ahead)) is None:
            return float_if_scalar(antenna.gain_off_axis(arctan2_deg(_length(right, above), ahead), frequency_mhz))
        from guardband.numerics.single_loops import fill_gains

        gains, parts = flat
        fill_gains(parts[0], parts[1], parts[2], table(), _step_of(_SMALLEST_KEY), _SHIFT, gains.reshape(-1))
        return gains

    return gain_dbi


def uniform_gain_dbi(antenna: AntennaPattern) -> float | None:
    """The gain of an antenna that needs no geometry."""
    return antenna.gain_dbi if isinstance(antenna, FixedAntenna) else None


def arctan2_deg(opposite: Floats, adjacent: Floats) -> Floats:
    """In single precision, good to 0.00003°."""
    if (flat := flat_singles(opposite, adjacent)) is None:
        return float_if_scalar(np.arctan2(opposite, adjacent) * DEGREES_PER_RADIAN)
    from guardband.numerics.single_loops import fill_arctangents_deg

    angles, parts = flat
    fill_arctangents_deg(parts[0], parts[1], angles.reshape(-1))
    return angles


def _length(first: Floats, second: Floats) -> Floats:
    return float_if_scalar(np.sqrt(first * first + second * second))


def _step_of(key: float) -> int:
    return int(np.float32(key).view(np.int32)) >> _SHIFT


@lru_cache(maxsize=16)
def _gain_table(antenna: SymmetricPattern, frequency_mhz: float) -> NDArray[np.float32]:
    """By the key (aside + |ahead| − ahead)/(aside + |ahead|): about the angle in radians at first, 1 at 90°, 2 at 180°.

    The key's leading bits count steps that are even in its logarithm, and so fine where beams are narrow.
    """
    steps = np.arange(_step_of(_SMALLEST_KEY), _step_of(2.0), dtype=np.int32)
    key = ((steps << _SHIFT) + (1 << _SHIFT - 1)).view(np.float32).astype(float)
    angle_deg = np.degrees(np.arctan2(1 - np.abs(1 - key), 1 - key))
    return antenna.gain_off_axis(angle_deg, frequency_mhz).astype(np.float32)
