"""Where a geostationary satellite stands in a station's sky, over a spherical Earth and without refraction."""

from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats

EARTH_RADIUS_KM = 6378.137
ORBIT_RADIUS_KM = 42_164.0


class LookAngles(NamedTuple):
    azimuth_deg: FloatArray
    """Clockwise from north, 0 to 360."""
    elevation_deg: FloatArray
    """Negative below the horizontal."""
    range_km: FloatArray


def wrap_longitude_deg(longitude_deg: Floats) -> FloatArray:
    """The same meridian, from −180 up to but not including 180."""
    wrapped = np.mod(longitude_deg + 180, 360) - 180
    return np.where((longitude_deg >= -180) & (longitude_deg < 180), longitude_deg, wrapped)


def look_angles(
    latitude_deg: Floats, longitude_deg: Floats, satellite_longitude_deg: Floats, altitude_m: Floats = 0.0
) -> LookAngles:
    """From a station at `altitude_m` above sea level to a satellite over the equator."""
    latitude, apart = np.radians(latitude_deg), np.radians(satellite_longitude_deg - longitude_deg)
    east = ORBIT_RADIUS_KM * np.sin(apart)
    north = -ORBIT_RADIUS_KM * np.cos(apart) * np.sin(latitude)
    up = ORBIT_RADIUS_KM * np.cos(apart) * np.cos(latitude) - (EARTH_RADIUS_KM + altitude_m / 1000)
    level = np.hypot(east, north)
    return LookAngles(np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, level)), np.hypot(level, up))


def footprint_radius_deg(least_elevation_deg: Floats = 0.0, altitude_m: Floats = 0.0) -> FloatArray:
    """The angle at the Earth's centre from the point under the satellite to where it stands at that elevation."""
    ratio = (EARTH_RADIUS_KM + altitude_m / 1000) / ORBIT_RADIUS_KM
    return np.asarray(np.degrees(np.arccos(ratio * np.cos(np.radians(least_elevation_deg)))) - least_elevation_deg)


def visible_half_arc_deg(
    latitude_deg: Floats, least_elevation_deg: Floats = 0.0, altitude_m: Floats = 0.0
) -> FloatArray:
    """How far east or west of the station, in longitude, the orbit stays at that elevation or above. 0 if nowhere."""
    edge = np.cos(np.radians(footprint_radius_deg(least_elevation_deg, altitude_m)))
    return np.asarray(np.degrees(np.arccos(edge / np.maximum(np.abs(np.cos(np.radians(latitude_deg))), edge))))
