"""The plane on the Earth: an azimuthal equidistant projection about the scenario's origin."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.equipment.satellite_pointing import visible_look_angles
from guardband.radio.geometry.geodesy import Position, destination, geodesic

MAX_FROM_ORIGIN_KM = 1000
"""There the plane stretches lengths by up to 0.4 % and turns directions by up to 0.12°."""


def on_earth(origin: Position, east_km: Floats, north_km: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Latitude and longitude, and the true azimuth of the plane's north there, in degrees."""
    east_km, north_km = np.asarray(east_km, float), np.asarray(north_km, float)
    bearing_deg = np.degrees(np.arctan2(east_km, north_km))
    latitude_deg, longitude_deg, back_deg = destination(
        origin.latitude_deg, origin.longitude_deg, bearing_deg, np.hypot(east_km, north_km)
    )
    return latitude_deg, longitude_deg, back_deg + 180 - bearing_deg


def on_plane(origin: Position, position: Position) -> tuple[float, float, float]:
    """East and north in km, and the true azimuth of the plane's north there."""
    distance_km, bearing_deg, _ = geodesic(
        origin.latitude_deg, origin.longitude_deg, position.latitude_deg, position.longitude_deg
    )
    east_km, north_km = (float(distance_km * part(np.radians(bearing_deg))) for part in (np.sin, np.cos))
    return east_km, north_km, float(on_earth(origin, east_km, north_km)[2])


def satellite_pointing_deg(
    origin: Position, east_km: Floats, north_km: Floats, satellite_longitude_deg: float
) -> tuple[FloatArray, FloatArray]:
    """The azimuth from the plane's north, and the elevation."""
    latitude_deg, longitude_deg, north_deg = on_earth(origin, east_km, north_km)
    azimuth_deg, elevation_deg, _ = visible_look_angles(latitude_deg, longitude_deg, satellite_longitude_deg)
    return azimuth_deg - north_deg, elevation_deg
