import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.studies import example, refusal, result_of, scenario_of

SEPARATION, PROBABILITY = "land-mobile-separation", "land-mobile-probability"


def system(radius_km=32, **base):
    station = {"height_m": 75, "gain_dbi": 0, "power_dbw": 20}
    return {"radius_km": radius_km, "base": station | base, "mobile": station}


def test_the_published_example():
    result = result_of(SEPARATION, example(SEPARATION))
    # SM.1271 reads 73 and 68 km off its curves.
    assert result["base_to_mobile"]["separation_km"] == pytest.approx(73, abs=0.6)
    assert result["mobile_to_base"]["separation_km"] == pytest.approx(68, abs=0.6)
    assert (result["separation_km"], result["governing_mode"]) == (
        result["base_to_mobile"]["separation_km"],
        "base_to_mobile",
    )


@pytest.mark.parametrize("change", [{"height_m": 750}, {"gain_dbi": 20}, {"power_dbw": 40}])
def test_twenty_decibels_more_from_one_base_moves_only_its_own_mode(change):
    pair = {"protection_ratio_db": 9, "off_channel_rejection_db": 9, "wanted": system(), "interferer": system(**change)}
    result = result_of(PROBABILITY, pair | {"separations_km": [1]})
    assert (result["base_to_mobile"]["k"], result["mobile_to_base"]["k"]) == pytest.approx((10**0.5, 1))


def test_a_hump_that_barely_passes_the_limit_is_found():
    # For k = 0.1 the interfered circle, of radius kS/(1 − k²), touches the rim from inside at S = (1 − k)R.
    # It then covers (k/(1 + k))² of the cell, and only a sliver of separations gives more.
    pair = {"protection_ratio_db": -40, "wanted": system(10), "interferer": system(10)}
    mode = result_of(SEPARATION, pair | {"acceptable_probability": (0.1 / 1.1) ** 2})["base_to_mobile"]
    assert mode["nearer_intervals_km"] == [[0, pytest.approx(9, abs=1e-4)]]
    assert 9 < mode["separation_km"] < 9.2


def test_a_hump_beyond_the_range_searched_is_not_reported_as_no_separation():
    pair = {"protection_ratio_db": -40, "wanted": system(10), "interferer": system(10)}
    scenario = scenario_of(SEPARATION, pair | {"acceptable_probability": 0.006, "max_separation_km": 2})
    assert scenario["result"]["separation_km"] is None
    assert scenario["warnings"][0]["code"] == "separation_not_reached"


@given(st.floats(-40, 40), st.floats(1, 50), st.floats(1, 50), st.floats(1e-4, 0.9))
@settings(max_examples=25)
def test_the_limit_holds_everywhere_beyond_the_answer_and_not_just_inside_it(ratio_db, radius, other_radius, limit):
    pair = {"protection_ratio_db": ratio_db, "wanted": system(radius), "interferer": system(other_radius)}
    answer = result_of(SEPARATION, pair | {"acceptable_probability": limit})["separation_km"]
    separations = [max(answer - 1e-4, 0), *np.linspace(answer, answer + 600, 1500)]
    curves = result_of(PROBABILITY, pair | {"separations_km": separations})
    worst = np.maximum(curves["base_to_mobile"]["probability"], curves["mobile_to_base"]["probability"])
    assert worst[1:].max() <= limit + 1e-12
    assert answer == 0 or worst[0] > limit


def test_a_percentage_is_not_a_probability():
    assert refusal(SEPARATION, example(SEPARATION, acceptable_probability=5)).field == "acceptable_probability"
