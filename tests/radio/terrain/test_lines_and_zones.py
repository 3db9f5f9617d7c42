import numpy as np
import pytest
from pyproj import Geod

from guardband.radio.terrain.lines import Geodesics, points_along
from guardband.radio.terrain.profiles import ZONE_NAMES, zones_from_heights

LINES = [
    (44.5, -71.5, 63, 80.01),
    (0, 0, 90, 3),
    (-16.5, 179.9, 95, 40),
    (79, 10, 90, 100),
    (89.9, 0, 1, 60),
    (1, 1, 0, 0.01),
]


@pytest.mark.parametrize("step_m", [10, 50, 700])
def test_points_lie_evenly_on_the_geodesic_across_the_antimeridian_and_over_a_pole(step_m):
    points, earth = points_along(Geodesics(*np.array(LINES, float).T), step_m), Geod(ellps="WGS84")
    for (latitude, longitude, azimuth, length_km), first, last in zip(LINES, points.first, points.last, strict=True):
        on_line, ones = slice(first, last + 1), np.ones(last + 1 - first)
        along_m = np.linspace(0, 1000 * length_km, len(ones))
        assert along_m[1] <= step_m + 1e-6
        assert points.distance_km[on_line] == pytest.approx(along_m / 1000)
        east, north, _ = earth.fwd(longitude * ones, latitude * ones, azimuth * ones, along_m)
        assert earth.inv(east, north, points.longitude_deg[on_line], points.latitude_deg[on_line])[2].max() < 0.05
    assert np.abs(points.longitude_deg).max() <= 180


def test_low_land_near_the_sea_of_its_own_line_is_coastal():
    distance_km = np.array([0, 10, 20, 45, 50, 60, 70, 0, 1, 2.0])
    height_m = np.array([0, 0, 30, 150, -3, 100, 20, 5, 5, 5.0])
    zones = zones_from_heights(distance_km, height_m, np.repeat([0, 1], [7, 3]))
    assert [ZONE_NAMES[code] for code in zones] == ["sea", "sea", "coastal", "inland", "coastal", "coastal"] + [
        "inland"
    ] * 4
