import math

import numpy as np
import pytest
from scipy import integrate, stats

from guardband.radio.fading import PowerDistribution
from guardband.radio.fading.loo import loo_distribution

ABSENT = -math.inf
TAILS = np.array([1e-5, 1e-4, 1e-2, 0.5, 0.99, 1 - 1e-4, 1 - 1e-5])


def db(power):
    return 10 * np.log10(power)


def rice_sum(count, multipath_db):
    """The sum of Rice powers is a non-central χ² with two degrees of freedom each."""
    variance = 10 ** (multipath_db / 10) / 2
    return stats.ncx2(2 * count, count / variance, scale=variance)


@pytest.mark.parametrize(
    ("parameters", "expected_db"),
    [
        ((ABSENT, 0, -3), db(stats.expon.ppf(TAILS)) - 3),
        ((-2, 6, ABSENT), stats.norm(-2, 6).ppf(TAILS)),
        ((-2, 15, -300), stats.norm(-2, 15).ppf(TAILS)),
        ((0, 0, -10), db(rice_sum(1, -10).ppf(TAILS))),
        ((0, 0.001, -15), db(rice_sum(1, -15).ppf(TAILS))),
        ((0, 0, -40), db(rice_sum(1, -40).ppf(TAILS))),
        ((-200, 3, 0), db(stats.expon.ppf(TAILS))),
        ((-4, 0, -300), np.full(7, -4)),
        ((-4, 0, ABSENT), np.full(7, -4)),
    ],
)
def test_the_special_cases_have_their_closed_forms(parameters, expected_db):
    assert loo_distribution(*parameters).quantile_db(TAILS) == pytest.approx(expected_db, abs=0.005)


@pytest.mark.parametrize("parameters", [(-1, 1.5, -15), (-15.5, 4, -16.4), (-6, 12, -25), (0, 3, -40)])
def test_loo_agrees_with_adaptive_quadrature_of_the_rice_law(parameters):
    mean_db, sigma_db, multipath_db = parameters
    variance = 10 ** (multipath_db / 10) / 2
    distribution = loo_distribution(*parameters)
    for probability in (1e-5, 1e-4, 0.05, 0.5):
        level_db = float(distribution.quantile_db(probability))

        def given(z, level_db=level_db):
            direct = 10 ** ((mean_db + sigma_db * z) / 10)
            return stats.ncx2.cdf(10 ** (level_db / 10) / variance, 2, direct / variance) * stats.norm.pdf(z)

        assert integrate.quad(given, -8, 5, epsrel=1e-5, epsabs=0)[0] == pytest.approx(probability, rel=1e-3)


@pytest.mark.parametrize("count", [2, 3, 7, 100, 100_000])
def test_sums_have_their_closed_forms(count):
    rayleigh, rice = loo_distribution(ABSENT, 0, 0), loo_distribution(0, 0, -12)
    assert rayleigh.sum_of(count).quantile_db(TAILS[2:]) == pytest.approx(
        db(stats.gamma(count).ppf(TAILS[2:])), abs=0.02
    )
    assert rice.sum_of(count).quantile_db(TAILS[2:]) == pytest.approx(db(rice_sum(count, -12).ppf(TAILS[2:])), abs=0.02)
    assert PowerDistribution.steady(-3).sum_of(count).quantile_db(TAILS) == pytest.approx(db(count) - 3, abs=1e-5)


@pytest.mark.parametrize("count", [1, 5, 1000])
def test_a_sum_keeps_the_mean_power(count):
    mean = 10 ** (-0.3) * math.exp((0.6 * math.log(10)) ** 2 / 2) + 0.1
    assert loo_distribution(-3, 6, -10).sum_of(count).mean_db == pytest.approx(db(count * mean), abs=0.001)


def test_enhanced_steady_signals_are_binomial():
    total = PowerDistribution.steady(0).raised(5, 0.02).sum_of(10)
    enhanced = stats.binom(10, 0.02).ppf(TAILS)
    assert total.quantile_db(TAILS) == pytest.approx(db(10 + enhanced * (10**0.5 - 1)), abs=0.02)
