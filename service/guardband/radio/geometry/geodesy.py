"""Positions on the WGS84 ellipsoid, and the geodesics between them."""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from guardband.core.model import LatitudeDeg, LongitudeDeg, Model
from guardband.numerics.arrays import FloatArray, Floats

if TYPE_CHECKING:
    from pyproj import Geod

_EQUATOR_KM, _FLATTENING = 6378.137, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


class Position(Model):
    """A place on the WGS84 ellipsoid."""

    latitude_deg: LatitudeDeg
    """Degrees north."""
    longitude_deg: LongitudeDeg
    """Degrees east."""

    def geodesic_to(self, other: "Position") -> "Geodesic":
        return geodesic(self.latitude_deg, self.longitude_deg, other.latitude_deg, other.longitude_deg)


class Geodesic(NamedTuple):
    distance_km: FloatArray
    azimuth_deg: FloatArray
    """At the start, towards the end: at least 0 and under 360."""
    back_azimuth_deg: FloatArray
    """At the end, towards the start."""


class Destination(NamedTuple):
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    back_azimuth_deg: FloatArray
    """Towards the start."""


def geodesic(
    from_latitude_deg: Floats, from_longitude_deg: Floats, to_latitude_deg: Floats, to_longitude_deg: Floats
) -> Geodesic:
    """The shortest way between two places. The arguments broadcast together."""
    shape, flat = _flattened(from_longitude_deg, from_latitude_deg, to_longitude_deg, to_latitude_deg)
    found = np.array(_wgs84().inv(*flat)).reshape(3, *shape)
    azimuths_deg = _from_north(found[:2])
    return Geodesic(np.asarray(found[2] / 1000), azimuths_deg[0, ...], azimuths_deg[1, ...])


def chord_km(
    from_latitude_deg: Floats, from_longitude_deg: Floats, to_latitude_deg: Floats, to_longitude_deg: Floats
) -> FloatArray:
    """Straight through the Earth: under the geodesic by 1 m in 100 km and 1 km in 1,000, and far quicker."""
    from_axis_km, from_up_km = _in_meridian_km(from_latitude_deg)
    to_axis_km, to_up_km = _in_meridian_km(to_latitude_deg)
    across = 4 * from_axis_km * to_axis_km * np.sin(np.radians(to_longitude_deg - from_longitude_deg) / 2) ** 2
    return np.asarray(np.sqrt((to_axis_km - from_axis_km) ** 2 + (to_up_km - from_up_km) ** 2 + across))


def _in_meridian_km(latitude_deg: Floats) -> tuple[FloatArray, FloatArray]:
    """From the Earth's axis, and from the plane of the equator."""
    sine, cosine = np.sin(latitude := np.radians(latitude_deg)), np.cos(latitude)
    normal_km = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
    return normal_km * cosine, normal_km * (1 - _ECCENTRICITY_SQUARED) * sine


def destination(latitude_deg: Floats, longitude_deg: Floats, azimuth_deg: Floats, distance_km: Floats) -> Destination:
    """Where a geodesic of that first azimuth and that length ends. The arguments broadcast together."""
    shape, flat = _flattened(longitude_deg, latitude_deg, azimuth_deg, distance_km * np.float64(1000))
    longitude, latitude, back_azimuth = (np.reshape(part, shape) for part in _wgs84().fwd(*flat))
    return Destination(latitude, longitude, _from_north(back_azimuth))


@cache
def _wgs84() -> "Geod":
    from pyproj import Geod  # slow to import, and most processes never need it

    return Geod(ellps="WGS84")


def _flattened(*values: Floats) -> tuple[tuple[int, ...], tuple[Floats, Floats, Floats, Floats]]:
    table = np.empty((4, *(shape := np.broadcast(*values).shape)))
    table[0], table[1], table[2], table[3] = values
    # pyproj would convert an array of one element to a number, which NumPy deprecates.
    a, b, c, d = table.ravel().tolist() if table.size == 4 else table.reshape(4, table.size // 4)
    return shape, (a, b, c, d)


def _from_north(azimuth_deg: FloatArray) -> FloatArray:
    """From between −180 and 180."""
    turned_deg = azimuth_deg + 360 * (azimuth_deg < 0)
    return np.asarray(turned_deg * (turned_deg < 360))  # a tiny negative angle is rounded up to 360
