"""Directions in three dimensions. Azimuth runs clockwise from north; elevation is positive upwards."""

import math

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar, shaped_like
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM

# A product is several times quicker than np.radians and np.degrees, which are not vectorised.
RADIANS_PER_DEGREE = math.pi / 180
DEGREES_PER_RADIAN = 180 / math.pi


def sin_deg(angle_deg: Floats) -> Floats:
    return float_if_scalar(np.sin(angle_deg * RADIANS_PER_DEGREE))


def cos_deg(angle_deg: Floats) -> Floats:
    return float_if_scalar(np.cos(angle_deg * RADIANS_PER_DEGREE))


def wrapped_deg(angle_deg: Floats) -> Floats:
    """The same direction, from −180 to 180."""
    return float_if_scalar(angle_deg - 360 * np.rint(angle_deg / 360))


def in_antenna_frame(
    azimuth_deg: Floats, elevation_deg: Floats, pointing_azimuth_deg: Floats, pointing_elevation_deg: Floats
) -> tuple[FloatArray, FloatArray]:
    """A direction as seen by an antenna that is turned, then tilted, but not rolled. Boresight is (0, 0)."""
    angles = azimuth_deg, elevation_deg, pointing_azimuth_deg, pointing_elevation_deg
    turn_deg = azimuth_deg - pointing_azimuth_deg
    if not np.any(pointing_elevation_deg):
        return shaped_like(wrapped_deg(turn_deg), *angles), shaped_like(elevation_deg, *angles)
    level, up = cos_deg(elevation_deg), sin_deg(elevation_deg)
    level_ahead, right = level * cos_deg(turn_deg), level * sin_deg(turn_deg)
    cos_tilt, sin_tilt = cos_deg(pointing_elevation_deg), sin_deg(pointing_elevation_deg)
    ahead = level_ahead * cos_tilt + up * sin_tilt
    above = up * cos_tilt - level_ahead * sin_tilt
    return (
        np.asarray(np.arctan2(right, ahead) * DEGREES_PER_RADIAN),
        np.asarray(np.arctan2(above, np.sqrt(ahead * ahead + right * right)) * DEGREES_PER_RADIAN),
    )


def angle_between_deg(
    azimuth_deg: Floats, elevation_deg: Floats, other_azimuth_deg: Floats, other_elevation_deg: Floats
) -> FloatArray:
    """0 to 180. By haversines, since the arccosine is coarse near 0, where beams are narrow."""
    across = sin_deg((azimuth_deg - other_azimuth_deg) / 2) ** 2
    apart = sin_deg((elevation_deg - other_elevation_deg) / 2) ** 2
    haversine = apart + cos_deg(elevation_deg) * cos_deg(other_elevation_deg) * across
    return np.asarray(np.arcsin(np.sqrt(np.clip(haversine, 0, 1))) * (2 * DEGREES_PER_RADIAN))


def off_axis_deg(azimuth_deg: Floats, elevation_deg: Floats) -> FloatArray:
    """The angle from boresight, 0 to 180."""
    return angle_between_deg(azimuth_deg, elevation_deg, 0.0, 0.0)


def elevation_angle_deg(
    distance_km: Floats, from_height_m: Floats, to_height_m: Floats, earth_radius_km: float = EFFECTIVE_EARTH_RADIUS_KM
) -> FloatArray:
    """Of the straight line to an antenna `distance_km` away along the ground. It may pass under the horizon."""
    arc = distance_km / earth_radius_km
    far_radius_km = earth_radius_km + to_height_m / 1000
    drop_km = 2 * far_radius_km * float_if_scalar(np.sin(arc / 2)) ** 2  # r(1 − cos), without the cancellation
    rise_km = (to_height_m - from_height_m) / 1000 - drop_km
    return np.asarray(np.arctan2(rise_km, far_radius_km * float_if_scalar(np.sin(arc))) * DEGREES_PER_RADIAN)


def radio_horizon_km(
    tx_height_m: Floats, rx_height_m: Floats, earth_radius_km: float = EFFECTIVE_EARTH_RADIUS_KM
) -> Floats:
    """√(2a·h1) + √(2a·h2): the longest line of sight over a smooth Earth, for heights far under its radius."""
    return math.sqrt(earth_radius_km / 500) * (
        float_if_scalar(np.sqrt(tx_height_m)) + float_if_scalar(np.sqrt(rx_height_m))
    )
