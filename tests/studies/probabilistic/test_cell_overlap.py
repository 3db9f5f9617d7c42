"""The closed forms against mobiles dropped at random."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from guardband.studies.probabilistic.cell_overlap import base_to_mobile_probability, mobile_to_base_probability

DROPS = 200_000


def dropped(rng, radius):
    return radius * np.sqrt(rng.random(DROPS)) * np.exp(2j * np.pi * rng.random(DROPS))


def assert_within_sampling_error(is_interfered, probability):
    assert abs(is_interfered.mean() - probability) <= 4.5 * np.sqrt(probability * (1 - probability) / DROPS) + 1e-5


@pytest.mark.parametrize("k", [0.2, 0.8, 1, 1.3, 4])
@pytest.mark.parametrize("separation", [0.5, 7, 20, 33, 90])
def test_both_modes_agree_with_a_simulation_of_the_geometry(k, separation):
    rng = np.random.default_rng(1271)
    wanted, other = dropped(rng, 20), separation + dropped(rng, 12)
    assert_within_sampling_error(
        abs(wanted - separation) < k * abs(wanted), base_to_mobile_probability(separation, k, 20)
    )
    assert_within_sampling_error(abs(other) < k * abs(wanted), mobile_to_base_probability(separation, k, 20, 12))


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9, -1e-15, -1e-12, -1e-9])
def test_near_k_of_one_the_boundary_is_a_straight_line(gap):
    # A chord halfway to the rim cuts off 1/3 − √3/4π of a disc.
    assert base_to_mobile_probability(10, 1 + gap, 10) == pytest.approx(1 / 3 - np.sqrt(3) / (4 * np.pi), abs=1e-8)


@pytest.mark.parametrize(("k", "downlink", "uplink"), [(0.5, 0, 0.5**2 / 2), (1, 0.5, 0.5), (2, 1, 1 - 1 / (2 * 2**2))])
def test_co_sited_equal_cells(k, downlink, uplink):
    # Each squared radius is uniform, so P(u < k²v) is k²/2 up to k = 1, and 1 − 1/2k² beyond.
    assert base_to_mobile_probability(0, k, 5) == downlink
    assert mobile_to_base_probability(0, k, 5, 5) == pytest.approx(uplink)


@given(st.floats(0, 200), st.floats(1e-3, 1e3), st.floats(1, 3), st.floats(0.1, 50), st.floats(0.1, 50))
def test_a_stronger_interferer_never_interferes_less(separation, k, factor, wanted_radius, other_radius):
    for probability in (
        lambda k: base_to_mobile_probability(separation, k, wanted_radius),
        lambda k: mobile_to_base_probability(separation, k, wanted_radius, other_radius),
    ):
        assert 0 <= probability(k) <= probability(k * factor) + 1e-8 <= 1 + 1e-8
