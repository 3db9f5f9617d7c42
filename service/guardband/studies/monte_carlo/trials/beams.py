"""A fixed panel's beam, steered to a user."""

from typing import NamedTuple, Self

import numpy as np

from guardband.numerics.arrays import Floats, clip, float_if_scalar, quick_where, sqrt
from guardband.radio.antennas.m2101 import M2101Antenna
from guardband.radio.budget.rays import Ray, Rotation, arctan2_deg
from guardband.radio.geometry.angles import sin_deg
from guardband.studies.monte_carlo.scenario import ScanLimits

_TINY_KM2 = 1e-30


class Beam(NamedTuple):
    """Direction cosines along the panel's rows and up its columns."""

    sideways: Floats
    upwards: Floats

    @classmethod
    def along(cls, ray: Ray, azimuth: Rotation, elevation: Rotation, limits: ScanLimits) -> Self:
        """For a panel so pointed. The azimuth and the tilt each stop at their own limit."""
        right, above, ahead = _seen(ray, azimuth, elevation)
        level_km2, widest = right * right + ahead * ahead + _TINY_KM2, sin_deg(limits.max_azimuth_deg)
        sine = quick_where(ahead >= 0, right / sqrt(level_km2), float_if_scalar(np.sign(right)))
        upwards = above / sqrt(level_km2 + above * above)
        upwards = clip(upwards, -sin_deg(limits.max_downtilt_deg), -sin_deg(limits.min_downtilt_deg))
        return cls(clip(sine, -widest, widest) * sqrt(1 - upwards * upwards), upwards)

    @property
    def angles_deg(self) -> tuple[float, float]:
        """The azimuth and the downtilt of a single beam."""
        ahead = sqrt(clip(1 - self.sideways**2 - self.upwards**2, 0))
        return float(arctan2_deg(self.sideways, ahead)), -float(np.degrees(np.arcsin(self.upwards)))


def steered_gain_dbi(
    antenna: M2101Antenna, beams: tuple[Beam, ...], ray: Ray, azimuth: Rotation, elevation: Rotation
) -> Floats:
    """Against the whole power, which the beams share equally. Their signals differ, so their powers add."""
    right, above, ahead = _seen(ray, azimuth, elevation)
    level_km2 = right * right + ahead * ahead + _TINY_KM2
    per_km = 1 / sqrt(level_km2 + above * above)
    sideways, upwards = right * per_km, above * per_km
    first, *others = (antenna.array_gain(sideways - beam.sideways, upwards - beam.upwards) for beam in beams)
    array_gain = sum(others, first) / len(beams) if others else first
    return antenna.composite_dbi(arctan2_deg(right, ahead), arctan2_deg(above, sqrt(level_km2)), array_gain)


def _seen(ray: Ray, azimuth: Rotation, elevation: Rotation) -> tuple[Floats, Floats, Floats]:
    """To the right of the boresight, above it and along it."""
    right, level_ahead = azimuth.seen(ray.east, ray.north)
    return right, *elevation.seen(ray.up, level_ahead)
