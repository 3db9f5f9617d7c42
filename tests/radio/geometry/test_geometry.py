import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from guardband.radio.geometry.angles import angle_between_deg, elevation_angle_deg, in_antenna_frame, radio_horizon_km
from guardband.radio.geometry.geodesy import chord_km, destination, geodesic


def unit(azimuth_deg, elevation_deg):
    """East, north, up."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.stack([np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)], -1)


@pytest.mark.parametrize("most_tilt_deg", [0, 90])
def test_the_antenna_frame_is_a_turn_and_then_a_tilt(most_tilt_deg):
    rng = np.random.default_rng(1)
    azimuth, turn = rng.uniform(-360, 360, (2, 500))
    elevation, tilt = rng.uniform(-90, 90, 500), rng.uniform(-most_tilt_deg, most_tilt_deg, 500)
    mount = Rotation.from_euler("ZX", np.column_stack([-turn, tilt]), degrees=True)
    expected = mount.inv().apply(unit(azimuth, elevation))
    assert unit(*in_antenna_frame(azimuth, elevation, turn, tilt)) == pytest.approx(expected, abs=1e-12)
    assert np.cos(np.radians(angle_between_deg(azimuth, elevation, turn, tilt))) == pytest.approx(expected[:, 1])


def test_a_tiny_angle_survives_single_precision():
    assert angle_between_deg(np.float32([0.001]), 0.0, 0.0, 0.0) == pytest.approx(0.001, rel=1e-5)


def test_elevation_agrees_with_plane_geometry():
    radius, distance, low, high = 6371.0, 700.0, 0.1, 12.0
    far = (radius + high) * np.exp(1j * distance / radius) - (radius + low)  # up is the real axis
    assert elevation_angle_deg(distance, 100, 12_000, radius) == pytest.approx(90 - np.angle(far, deg=True))


def test_elevation_overhead_at_one_point_and_at_the_horizon():
    assert elevation_angle_deg(0, 0, np.array([100.0, 0, -100])).tolist() == [90, 0, -90]
    assert radio_horizon_km(0, 100) == pytest.approx(41.2, abs=0.05)  # the rule of 4.12·√h
    assert elevation_angle_deg(radio_horizon_km(0, 100), 0, 100) == pytest.approx(0, abs=1e-5)


def test_geodesic_lengths_of_the_ellipsoid():
    assert geodesic(0, 0, 90, 0).distance_km == pytest.approx(10_001.965729, abs=1e-6)  # the quarter meridian
    assert geodesic(0, 179.5, 0, -179.5) == pytest.approx((6378.137 * np.pi / 180, 90, 270))


def test_azimuths_converge_away_from_the_equator():
    along = geodesic(60, 0, 60, 10)
    half_convergence = np.degrees(np.arctan(np.sin(np.radians(60)) * np.tan(np.radians(5))))
    assert along.azimuth_deg == pytest.approx(90 - half_convergence, abs=1e-4)
    assert along.back_azimuth_deg == pytest.approx(270 + half_convergence, abs=1e-4)


def test_the_forward_problem_undoes_the_inverse_and_broadcasts():
    azimuths, distances = np.array([[0.0], [123], [359]]), np.array([0.001, 50, 9000])
    end = destination(-48.0, 170.0, azimuths, distances)
    back = geodesic(-48.0, 170.0, end.latitude_deg, end.longitude_deg)
    assert back.distance_km == pytest.approx(np.broadcast_to(distances, (3, 3)), abs=1e-8)
    assert back.azimuth_deg == pytest.approx(np.broadcast_to(azimuths, (3, 3)), abs=1e-6)
    assert back.back_azimuth_deg == pytest.approx(end.back_azimuth_deg, abs=1e-6)


def test_coincident_points_have_finite_azimuths():
    assert np.isfinite(geodesic(51.5, 0, np.array([51.5]), 0)).all()


def test_a_chord_is_a_little_under_the_geodesic():
    assert chord_km(0, 0, np.array([0, 90]), np.array([180, 5])) == pytest.approx(
        [2 * 6378.137, np.hypot(6378.137, 6356.752314245)]  # the semi-axes of WGS84
    )
    rng = np.random.default_rng(3)
    for here in [(90, 0), (0, 180), *rng.uniform((-90, -180), (90, 180), (30, 2))]:
        distances_km = 10 ** rng.uniform(-4, 4.29, 200)
        chords_km = chord_km(*here, *destination(*here, rng.uniform(0, 360, 200), distances_km)[:2])
        assert np.all(chords_km <= distances_km + 1e-10)
        assert np.all(chords_km >= distances_km - distances_km**3 / (24 * 6335**2) - 1e-10)
