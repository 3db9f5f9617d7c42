"""Directions in three dimensions. Azimuth runs clockwise from north; elevation is positive upwards."""

import numpy as np

from guardband.radio.units import FloatArray, Floats


def in_antenna_frame(
    azimuth_deg: Floats, elevation_deg: Floats, pointing_azimuth_deg: Floats, pointing_elevation_deg: Floats
) -> tuple[FloatArray, FloatArray]:
    """A direction as seen by an antenna that is turned, then tilted, but not rolled. Boresight is (0, 0)."""
    turn, up, tilt = (
        np.radians(angle) for angle in (azimuth_deg - pointing_azimuth_deg, elevation_deg, pointing_elevation_deg)
    )
    level_ahead, right = np.cos(up) * np.cos(turn), np.cos(up) * np.sin(turn)
    ahead = level_ahead * np.cos(tilt) + np.sin(up) * np.sin(tilt)
    above = np.sin(up) * np.cos(tilt) - level_ahead * np.sin(tilt)
    return np.degrees(np.arctan2(right, ahead)), np.degrees(np.arctan2(above, np.hypot(ahead, right)))


def off_axis_deg(azimuth_deg: Floats, elevation_deg: Floats) -> FloatArray:
    """The angle from boresight, 0 to 180. By the arctangent, since the arccosine is coarse near 0."""
    turn, up = np.radians(azimuth_deg), np.radians(elevation_deg)
    aside = np.hypot(np.cos(up) * np.sin(turn), np.sin(up))
    return np.asarray(np.degrees(np.arctan2(aside, np.cos(up) * np.cos(turn))))
