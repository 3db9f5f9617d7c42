"""The vector geometry and the compiled loops, against the angles and the double precision that they stand in for."""

import numpy as np
import pytest

from guardband.radio.antennas.f699 import F699Antenna
from guardband.radio.budget.rays import Ray, Rotation, arctan2_deg, ray_gain
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.sampling.draws import Draws
from guardband.studies.study import chunk_generator


@pytest.mark.parametrize("furthest_km", [99, 19_000])
@pytest.mark.parametrize(("from_m", "to_m"), [(30.0, 1.5), (2.0, 12_000.0), (3.6e7, 0.0)])
def test_a_ray_has_the_elevation_of_the_curved_earth(furthest_km, from_m, to_m):
    distance = np.geomspace(1e-6, furthest_km, 500).astype(np.float32)
    ray = Ray.between(0.6 * distance, 0.8 * distance, distance**2, from_m, to_m)
    assert ray.up.dtype == np.float32
    assert ray.elevation_deg == pytest.approx(elevation_angle_deg(distance.astype(float), from_m, to_m), abs=5e-5)


def test_the_single_precision_arctangent_holds_all_round_and_on_the_axes():
    axes = [[0, 0, 1, -1, 0], [1, -1, 0, 0, 0]]
    opposite, adjacent = np.hstack([np.random.default_rng(1).normal(size=(2, 100_000)) ** 3, axes]).astype(np.float32)
    expected = np.degrees(np.arctan2(opposite, adjacent, dtype=float))
    np.testing.assert_allclose(arctan2_deg(opposite, adjacent), expected, atol=3e-5, rtol=0)


@pytest.mark.parametrize("gain_dbi", [20, 51, 70])
def test_a_tabulated_dish_is_within_a_hundredth_of_a_db_from_boresight_to_the_back(gain_dbi):
    dish, angle = F699Antenna(gain_dbi=gain_dbi), np.append(0, np.geomspace(1e-6, 180, 20_000))
    right, ahead = np.sin(np.radians(angle)).astype(np.float32), np.cos(np.radians(angle)).astype(np.float32)
    found = ray_gain(dish, 6000.0)(Ray(right, ahead, 0.0), Rotation.of(0.0), Rotation.of(0.0), 6000.0)
    error_db = np.abs(found - dish.gain_off_axis(angle, 6000.0))
    assert error_db[np.abs(angle - 48) > 0.01].max() < 0.01  # the pattern has a step at 48°


@pytest.mark.parametrize(
    "draw", [lambda draws: draws.normal((3, 100_001), 2.0), lambda draws: draws.in_ring((300_001,), 1, 3)]
)
def test_both_precisions_make_the_same_draws(draw):
    single, double = (np.array(draw(Draws(chunk_generator(4), precision))) for precision in (np.float32, np.float64))
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, double, atol=1e-4, rtol=0)
