"""The azimuthal equidistant plane round a place: azimuths and distances from that place are true on it.

A point is the complex number east + j·north, in km.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.geodesy import Position, destination, geodesic

Points: TypeAlias = NDArray[np.complex128]


def to_plane(centre: Position, latitude_deg: Floats, longitude_deg: Floats) -> Points:
    distance_km, azimuth_deg, _ = geodesic(centre.latitude_deg, centre.longitude_deg, latitude_deg, longitude_deg)
    return np.asarray(1j * distance_km * np.exp(-1j * np.radians(azimuth_deg)))


def azimuth_of(points: Points) -> FloatArray:
    """From the centre: at least 0° and under 360°."""
    return np.asarray(np.degrees(np.arctan2(points.real, points.imag)) % 360 % 360)


def from_plane(centre: Position, points: Points) -> tuple[FloatArray, FloatArray]:
    """Latitudes and longitudes."""
    return destination(centre.latitude_deg, centre.longitude_deg, azimuth_of(points), np.abs(points))[:2]


def projection(centre: Position) -> str:
    """The same plane in metres, as PROJ reads it."""
    return f"+proj=aeqd +lat_0={centre.latitude_deg:.10f} +lon_0={centre.longitude_deg:.10f} +datum=WGS84"
