import numpy as np
import pytest

from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes


def watts(level_db):
    return 10 ** (level_db / 10)


def test_four_equal_terms_cost_six_db():
    hop = {"c_over_n_db": 20, "c_over_i_db": 20}
    result = result_of("mss-link", {"service": hop, "feeder": hop})
    assert result["c_over_n_plus_i_db"] == pytest.approx(13.9794, abs=1e-4)
    assert [term["share_percent"] for term in result["terms"]] == pytest.approx([25] * 4)
    assert [share["i_over_n_db"] for share in result["share_allowances"]] == pytest.approx(
        [-4.7712, -3.6798, -2.6885], abs=1e-4
    )
    assert [(share["met"], share["service_c_over_i_db"]) for share in result["share_allowances"][:2]] == [
        (False, None)
    ] * 2


@pytest.mark.parametrize("hop", ["service", "feeder"])
def test_the_allowance_put_back_meets_the_objective_exactly(hop):
    request = example("mss-link")
    request[hop]["c_over_i_db"] = result_of("mss-link", request)["objective_allowance"][f"{hop}_c_over_i_db"]
    assert result_of("mss-link", request)["margin_db"] == pytest.approx(0, abs=1e-9)


def test_noise_alone_can_break_the_objective():
    scenario = scenario_of("mss-link", {"service": {"c_over_n_db": 8}, "required_c_over_n_plus_i_db": 9})
    assert (scenario["result"]["objective_allowance"], scenario["result"]["c_over_i_db"]) == (None, None)
    assert scenario["warnings"][0]["code"] == "noise_breaks_objective"


@pytest.mark.parametrize("seed", range(5))
def test_the_budget_follows_the_reports_equations(seed):
    rise_db, power, time, n, y = np.random.default_rng(seed).uniform([0, 1, 1, 10, 0.1], [20, 99, 99, 50, 1]).tolist()
    entries = {"interferers": n, "enhanced_fraction": y}
    request = {
        "long_term": {"interference_dbw": 0, "percent": 20, "location_percent": 10},
        "short_term": {"interference_dbw": rise_db, "percent": 0.1},
        "space": {"power_share_percent": power, "time_share_percent": time, **entries},
        "terrestrial": entries,
    }
    result = result_of("mss-budget", request)
    for name, share, percent in (
        ("space", power / 100, time / 1000),
        ("terrestrial", 1 - power / 100, 0.1 - time / 1000),
    ):
        short = watts(rise_db) - (1 - share)
        total, entry = result[name]["total"], result[name]["single_entry"]
        assert (watts(total["long_term_dbw"]), watts(total["short_term_dbw"])) == pytest.approx((share, short))
        assert watts(entry["long_term_dbw"]) == pytest.approx(share / n)
        assert watts(entry["short_term_dbw"]) == pytest.approx(short / (y * n) - share / n * (1 - y) / y)
        assert (total["short_term_percent"], entry["short_term_percent"]) == pytest.approx((percent, percent / (y * n)))
        assert (entry["long_term_location_percent"], entry["short_term_location_percent"]) == (10, None)


def test_a_service_with_no_share_gets_null():
    request = example("mss-budget")
    request["space"]["power_share_percent"] = 100
    assert result_of("mss-budget", request)["terrestrial"]["single_entry"]["long_term_dbw"] is None
    assert warning_codes("mss-budget", request) == {"no_share"}


def test_less_than_one_enhanced_interferer_is_flagged():
    request = example("mss-budget", terrestrial={"interferers": 2, "enhanced_fraction": 0.1})
    assert warning_codes("mss-budget", request) == {"under_one_enhanced_interferer"}


@pytest.mark.parametrize(("field", "value"), [("interference_dbw", -170), ("percent", 20)])
def test_the_short_term_criterion_must_be_higher_and_rarer(field, value):
    request = example("mss-budget")
    request["short_term"][field] = value
    assert refusal("mss-budget", request).field == f"short_term.{field}"
