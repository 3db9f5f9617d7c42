import numpy as np
import pytest
from scipy import stats

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import recording
from guardband.core.validation import faults_of, validate
from guardband.radio.sampling.distributions import Distribution
from guardband.radio.sampling.draws import LARGEST_NORMAL, Draws
from guardband.studies.study import chunk_generator


class Holder(Model):
    law: Distribution


def law_of(**fields):
    return validate(Holder, {"law": fields}).law


def sample(law):
    return law.draw(Draws(chunk_generator(1)), (7, 14_001)).ravel()


@pytest.mark.parametrize(
    ("fields", "cdf"),
    [
        ({"type": "uniform", "min": -3, "max": 9}, stats.uniform(-3, 12).cdf),
        ({"type": "normal", "mean": 5, "standard_deviation": 2}, stats.norm(5, 2).cdf),
        ({"type": "normal", "mean": 5, "standard_deviation": 2, "min": 4}, stats.truncnorm(-0.5, np.inf, 5, 2).cdf),
        ({"type": "rayleigh", "sigma": 3, "offset": 1}, stats.rayleigh(1, 3).cdf),
        ({"type": "rayleigh", "sigma": 3, "max": 4}, lambda x: stats.rayleigh.cdf(x / 3) / stats.rayleigh.cdf(4 / 3)),
        ({"type": "tabulated", "points": [[0, 0], [1, 0.8], [5, 1]]}, lambda x: np.minimum(0.8 * x, 0.75 + x / 20)),
    ],
)
def test_draws_follow_the_law_and_keep_to_its_extremes(fields, cdf):
    values = sample(law := law_of(**fields))
    assert stats.kstest(values, cdf).pvalue > 0.001
    assert law.extremes[0] <= values.min() <= values.max() <= law.extremes[1]


@pytest.mark.parametrize(("weights", "shares"), [(None, [1 / 3] * 3), ([6, 0, 2], [0.75, 0, 0.25])])
def test_discrete_values_come_as_often_as_their_weights_say(weights, shares):
    values = sample(law_of(type="discrete", values=[30, 10, 20], weights=weights))
    assert [np.mean(values == value) for value in (30, 10, 20)] == pytest.approx(shares, rel=0.02)


def test_a_narrow_spread_on_a_high_frequency_is_resolved():
    values = sample(law_of(type="normal", mean=60_000, standard_deviation=1e-4))
    assert values.std() == pytest.approx(1e-4, rel=0.01)


def test_normal_draws_have_their_tails_and_their_halves_are_independent():
    values = Draws(chunk_generator(2)).normal((2, 2_000_000))
    assert np.count_nonzero(values > 4) == pytest.approx(4e6 * stats.norm.sf(4), rel=0.3)
    assert abs(np.corrcoef(values**2)[0, 1]) < 0.003
    assert stats.norm.sf(LARGEST_NORMAL) < 1e-11


def test_a_tail_outside_the_range_of_its_field_is_cut_off_with_a_warning():
    with recording() as notices:
        law = law_of(type="normal", mean=2, standard_deviation=2).kept_within(0, 100, "the height")
    assert "15.9%" in notices.warnings[0].message
    assert stats.kstest(sample(law), stats.truncnorm(-1, 49, 2, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "fields", [{"type": "uniform", "min": -1, "max": 5}, {"type": "normal", "mean": -50, "standard_deviation": 1}]
)
def test_a_law_that_does_not_fit_its_field_is_refused(fields):
    with pytest.raises(InputError, match="outside 0 to 100"):
        law_of(**fields).kept_within(0, 100, "the height")


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"type": "uniform", "min": 2, "max": 1}, "law.max"),
        ({"type": "normal", "mean": 0, "standard_deviation": 1, "min": 1, "max": -1}, "law"),
        ({"type": "rayleigh", "sigma": 1, "max": -1}, "law"),
        ({"type": "discrete", "values": [1, 2], "weights": [1]}, "law.weights"),
        ({"type": "discrete", "values": [1, 2], "weights": [0, 0]}, "law.weights"),
        ({"type": "tabulated", "points": [[0, 0], [1, 0.9]]}, "law.points"),
        ({"type": "tabulated", "points": [[0, 0], [2, 0.5], [1, 1]]}, "law.points.2"),
    ],
)
def test_a_meaningless_law_is_refused(fields, field):
    with pytest.raises(InputError) as raised:
        law_of(**fields)
    assert faults_of(raised.value)[0].field == field
