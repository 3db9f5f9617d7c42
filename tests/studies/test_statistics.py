import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from guardband.jobs.packing import pack, unpack
from guardband.studies.statistics import BIN_WIDTH_DB, Histogram, binomial_interval

levels = st.lists(st.floats(-400, 400) | st.sampled_from([-np.inf, np.inf]), max_size=60).map(np.array)


def chance_of_at_most(events, trials, p):
    return float(sum(mpmath.binomial(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(events + 1)))


@pytest.mark.parametrize(("events", "trials"), [(1, 2), (3, 20), (50, 1000)])
def test_each_end_of_the_interval_leaves_two_and_a_half_percent(events, trials):
    low, high = map(float, binomial_interval(events, trials))
    assert chance_of_at_most(events, trials, high) == pytest.approx(0.025)
    assert chance_of_at_most(events - 1, trials, low) == pytest.approx(0.975)


@pytest.mark.parametrize("trials", [1, 100, 10**10])
def test_the_interval_is_right_at_0_and_1(trials):
    reach = -np.expm1(np.log(0.025) / trials)
    assert binomial_interval(0, trials) == (0, pytest.approx(reach))
    assert binomial_interval(trials, trials) == (pytest.approx(1 - reach), 1)


def test_no_trials_tell_nothing():
    assert binomial_interval(0, 0) == (0, 1)
    assert np.isnan(Histogram.empty().quantiles(0.5))


@given(levels, levels)
def test_added_histograms_give_the_quantiles_of_all_the_values(first, second):
    both = np.sort(np.concatenate([first, second]))
    stored = unpack(pack(Histogram.of(first).to_arrays("level")))
    histogram = Histogram.from_arrays(stored, "level") + Histogram.of(second)
    assert histogram.total == len(both)
    if len(both):
        found = histogram.quantiles(np.arange(len(both) + 1) / len(both))
        np.testing.assert_allclose(found, np.append(both[0], both), atol=BIN_WIDTH_DB, rtol=0)


def test_a_constant_is_kept_exactly():
    histogram = Histogram.of(np.full(100, -123.456))
    assert histogram.quantiles([0, 0.3, 1]).tolist() == [-123.456] * 3
    assert histogram.fraction_above([-123.457, -123.456]).tolist() == [1, 0]


def test_the_fraction_above_counts_infinities_on_their_own_sides():
    histogram = Histogram.of(np.array([-np.inf, 1, 2, 3, np.inf]))
    assert histogram.fraction_above([-1000, 1.5, 2.5, 1000]).tolist() == [0.8, 0.6, 0.4, 0.2]


def test_a_wild_value_takes_bounded_memory_and_a_nan_is_an_error():
    assert Histogram.of(np.array([-1e300, 0, 1e300])).quantiles([0, 1]).tolist() == [-1e300, 1e300]
    with pytest.raises(FloatingPointError):
        Histogram.of(np.array([0, np.nan]))
