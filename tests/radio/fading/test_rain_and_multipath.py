"""P.838's specific attenuation, and P.530's rain and multipath fading."""

from itertools import product

import numpy as np
import pytest

from benchmarks.validation import p530, p838
from guardband.radio.fading.multipath import MultipathPath, worst_month_percent, year_percent
from guardband.radio.fading.rain import RainFading, distance_factor
from guardband.radio.fading.rain_specific import rain_coefficients
from tests.support.shared import shared


def level_path(length_km, latitude_deg):
    return MultipathPath(length_km=length_km, antenna_heights_m=(50, 50), mean_ground_m=0, latitude_deg=latitude_deg)


@pytest.mark.parametrize(
    ("elevation_deg", "rate", "expected"),
    [
        (31.07699124, 26.48052, (0.03975488, 1.12418043, 1.58130839)),
        (40.232036, 33.936232, (0.04007624, 1.11804138, 2.06173213)),
    ],
)
def test_itu_s_examples_at_14_25_ghz(elevation_deg, rate, expected):
    """From Study Group 3's validation workbook, revision 5.1."""
    ours = rain_coefficients(14_250, 0, elevation_deg)
    assert (*ours, ours.specific_db_per_km(rate)) == pytest.approx(expected, abs=1e-8)


def test_coefficients_at_1_ghz_are_crc_covlib_s():
    k, alpha = rain_coefficients(1000, np.array([0, 90]))
    assert (*k, *alpha) == pytest.approx([2.589270528e-5, 3.079736065e-5, 0.9690744379, 0.8592205269], rel=1e-9)


def test_p838_against_the_whole_sets():
    folder = shared("validation/p838")
    examples, coefficients = p838.example_errors(folder), p838.coefficient_errors(folder)
    assert (len(examples), len(coefficients)) == (64, 116)
    assert max(np.abs(examples).max(), np.abs(coefficients).max()) < 1e-6


def test_rain_fades_are_crc_covlib_s():
    assert RainFading(0.974, 10_000, 101, 90).attenuation_db(0.001) == pytest.approx(8.841109917, rel=1e-8)
    assert RainFading(2.53, 15_000, 112, 0).attenuation_db(0.01) == pytest.approx(19.8848736, rel=1e-8)


def test_rain_is_never_under_either_other_program():
    near, far = p530.rain_differences(shared("validation/p530"))
    assert len(near) + len(far) == 200
    assert np.abs(near).max() < 1e-6
    assert far.min() > -1e-6


def test_the_distance_factor_is_uncapped_on_a_short_path_and_has_no_pole():
    assert distance_factor(0.1, 80_000, 42, 0.7) == pytest.approx(1 / (0.11105 * 1.21045 * 1.71427 - 0.02536), rel=1e-3)
    for mhz, tilt_deg in product(np.geomspace(1e3, 1e6, 40), (0, 90)):
        alpha = float(rain_coefficients(mhz, tilt_deg).alpha)
        factors = [distance_factor(km, mhz, rate, alpha) for km in range(1, 100) for rate in (0.1, 3)]
        assert 0 < min(factors) <= max(factors) < 30


def test_the_rain_outage_inverts_the_fade_and_is_bounded_outside_its_range():
    rng = np.random.default_rng(1)
    for _ in range(200):
        rain = RainFading(rng.uniform(0.01, 60), 1000 * 100 ** rng.random(), rng.uniform(0.1, 200), rng.choice([0, 90]))
        percent = 10 ** rng.uniform(-3, 0)
        assert rain.exceeded_percent(rain.attenuation_db(percent)) == pytest.approx((percent, percent))
        assert rain.exceeded_percent(1.001 * rain.attenuation_db(0.001)) == (0, 0.001)
        assert rain.exceeded_percent(0.999 * rain.attenuation_db(1)) == (1, 100)


def test_a_shallow_multipath_fade_is_crc_covlib_s():
    path = MultipathPath(length_km=15, antenna_heights_m=(224, 122), mean_ground_m=94, latitude_deg=0)
    occurrence = path.occurrence_percent(6000, -5.07, 25.9)
    assert (occurrence, worst_month_percent(10, occurrence)) == pytest.approx((0.1856507462, 0.03693379795))


def test_multipath_against_the_whole_set():
    occurrences, shares = p530.multipath_differences(shared("validation/p530"))
    assert len(occurrences) == 200
    assert max(np.abs(occurrences).max(), np.abs(shares).max()) < 1e-6


def test_the_year_s_conversion_is_at_most_10_8_db():
    # 10.5 − 5.6 log(1.1 ∓ 0.2936) − 2.7 log 30
    assert [level_path(30, each).year_conversion_db for each in (50, -50, 40)] == pytest.approx(
        [7.035, 7.035, 5.705], abs=0.002
    )
    assert level_path(6, 80).year_conversion_db == 10.8


def test_the_year_takes_the_worse_conversion():
    assert year_percent(40, 100, 3) == pytest.approx(0.01 / 10**0.3)
    assert year_percent(40, 100, 10.8) == pytest.approx(0.30 * 0.01**1.15)


@pytest.mark.parametrize("occurrence", [1e-6, 1e-3, 0.1, 10, 300, 2000])
@pytest.mark.parametrize("conversion_db", [2.5, 10.8])
def test_deeper_multipath_fades_are_rarer_with_no_step(occurrence, conversion_db):
    depths_db = np.linspace(0, 50, 501)
    month = np.array([worst_month_percent(depth, occurrence) for depth in depths_db])
    year = np.array([year_percent(depth, occurrence, conversion_db) for depth in depths_db])
    assert month[0] == pytest.approx(100 * (1 - 1 / np.e))  # as for Rayleigh fading
    assert (np.diff([month, year]) < 0).all()
    assert (year <= month).all()
    transition_db = 25 + 1.2 * np.log10(occurrence)
    assert worst_month_percent(transition_db - 1e-9, occurrence) == pytest.approx(
        occurrence / 10 ** (transition_db / 10)
    )
