import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from guardband.studies.separation import find_last_crossing


def search(excess, **options):
    return find_last_crossing(excess, 0, 1000, tolerance=1e-6, **options)


def test_the_last_of_many_crossings_and_the_stretches_before_it():
    crossing = search(lambda x: np.where(x < 350, np.sin(np.pi * x / 100), -1))
    assert crossing.at == pytest.approx(300, abs=2e-6)
    assert crossing.nearer_intervals[-1] == pytest.approx((100, 200), abs=2e-6)


def test_a_limit_that_always_holds_or_never_does():
    assert search(lambda x: -1 - x).at == 0
    assert search(lambda x: 1 + x).at is None
    assert search(lambda x: x - 10).nearer_intervals == ((0, pytest.approx(10, abs=2e-6)),)


@given(st.floats(20, 990), st.floats(1e-4, 1))
def test_a_hump_far_narrower_than_the_sampling_is_found(centre, half_width):
    crossing = search(lambda x: np.maximum(5 - x, half_width - abs(x - centre)))
    assert crossing.at == pytest.approx(centre + half_width, abs=2e-6)


def test_a_spike_with_no_skirts_is_found_from_a_hint():
    assert search(lambda x: np.where(abs(x - 700.123) < 1e-3, 1, -1), hints=[700.123]).at == pytest.approx(
        700.124, abs=2e-6
    )


def test_not_a_number_is_never_taken_for_safe():
    with pytest.raises(FloatingPointError):
        search(lambda x: np.where(x > 500, np.nan, -1))
