import numpy as np
import pytest
from pyproj import Transformer

from guardband.radio.geometry.geostationary import (
    footprint_radius_deg,
    look_angles,
    visible_half_arc_deg,
    wrap_longitude_deg,
)
from guardband.radio.geometry.refraction import MAX_BENDING_DEG, apparent_elevation_deg, bending_deg


def test_look_angles_agree_with_proj_in_both_hemispheres():
    rng = np.random.default_rng(1)
    for latitude, longitude, satellite, altitude in rng.uniform([-89, -180, -180, 0], [89, 180, 180, 4000], (50, 4)):
        local = Transformer.from_pipeline(
            f"+proj=topocentric +R=6378137 +lat_0={latitude} +lon_0={longitude} +h_0={altitude}"
        )
        turn = np.radians(satellite)
        east, north, up = local.transform(42_164e3 * np.cos(turn), 42_164e3 * np.sin(turn), 0)
        distance = np.linalg.norm([east, north, up])
        expected = np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(up / distance)), distance / 1000
        assert look_angles(latitude, longitude, satellite, altitude) == pytest.approx(expected, abs=1e-6)


def test_overhead_and_at_the_pole():
    assert look_angles(0, 30, 30)[1:] == pytest.approx((90, 42_164 - 6378.137))
    assert look_angles(90, 0, 123).elevation_deg == pytest.approx(-np.degrees(np.arctan(6378.137 / 42_164)))


def test_the_orbit_sets_at_81_3_degrees():
    assert footprint_radius_deg() == pytest.approx(81.3, abs=0.001)
    assert visible_half_arc_deg(np.array([81.4, -85, 90])).tolist() == [0, 0, 0]


@pytest.mark.parametrize(("latitude", "elevation", "altitude"), [(0, 0, 0), (45, 5, 2000), (-70, -1, 12_000)])
def test_the_visible_arc_ends_at_the_least_elevation(latitude, elevation, altitude):
    end = visible_half_arc_deg(latitude, elevation, altitude)
    assert look_angles(latitude, 0, end, altitude).elevation_deg == pytest.approx(elevation, abs=1e-9)


def test_longitudes_wrap_and_those_in_range_keep_their_digits():
    assert wrap_longitude_deg(np.array([180, -180, 190, -541, 0.1])).tolist() == [-180, -180, -170, 179, 0.1]


def test_bending_at_sea_level():
    assert bending_deg(np.array([0, 2, 5])) == pytest.approx([0.5787, 0.3379, 0.1864], abs=5e-5)


@pytest.mark.parametrize("altitude_km", [0, 1, 3])
def test_the_companion_fit_from_apparent_to_geometric_undoes_the_bending(altitude_km):
    geometric, h = np.linspace(-0.5, 10, 50), altitude_km
    seen = apparent_elevation_deg(geometric, 1000 * h)
    inverse = 1.314 + 0.6437 * seen + 0.02869 * seen**2 + h * (0.2305 + 0.09428 * seen + 0.01096 * seen**2)
    assert seen - 1 / (inverse + 0.008583 * h**2) == pytest.approx(geometric, abs=0.02)


@pytest.mark.parametrize("altitude_m", [-400, 0, 3000, 10_000])
def test_apparent_elevation_never_falls_and_bending_is_bounded(altitude_m):
    geometric = np.linspace(-90, 90, 18_001)
    seen = apparent_elevation_deg(geometric, altitude_m)
    assert (np.diff(seen) >= 0).all()
    assert seen[-1] == 90
    assert (seen - geometric).max() <= MAX_BENDING_DEG
