"""How long a run goes on, what it repeats, and what it refuses."""

import numpy as np
import pytest

from guardband.studies.monte_carlo.trials import layout
from tests.support.monte_carlo import (
    disc,
    land_mobile,
    limit_of,
    one_of,
    point,
    population,
    scenario,
    uniform,
    wanted_link,
)
from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes

MOBILES = land_mobile("mobile_to_base", 68)
GRID = {"type": "hex_grid", "rings": 1, "site_spacing_km": 2}


def half_width(result):
    return np.diff(result["confidence_interval"])[0] / 2


def test_a_seed_is_chosen_stated_and_repeats_the_run():
    unseeded = {name: value for name, value in example("monte-carlo", trials=3000).items() if name != "seed"}
    first, second = (scenario_of("monte-carlo", unseeded) for _ in range(2))
    assert first["result"]["percentiles"] != second["result"]["percentiles"]
    assert result_of("monte-carlo", unseeded | {"seed": first["result"]["seed"]}) == first["result"]


def test_a_shorter_run_is_the_start_of_a_longer_one_however_it_is_chunked(monkeypatch):
    whole = result_of("monte-carlo", MOBILES | {"trials": 150_001})
    history = {each["trials"]: each["interfered_trials"] for each in whole["convergence"]}
    assert history[150_001] == whole["interfered_trials"]
    assert history[100_000] == result_of("monte-carlo", MOBILES)["interfered_trials"]
    monkeypatch.setattr(layout, "CHUNK_SECONDS", 0)
    chunked = result_of("monte-carlo", MOBILES | {"trials": 150_001})
    assert chunked | {"populations": None} == whole | {"populations": None}  # a mean power is summed in another order


def test_a_long_run_that_ends_in_small_chunks_has_each_trial_once(monkeypatch):
    request = MOBILES | {"trials": 1_400_001}
    monkeypatch.setattr(layout, "CHUNK_SECONDS", 1e9)
    whole = result_of("monte-carlo", request)
    monkeypatch.setattr(layout.Layout, "chunk_blocks", 4)
    assert result_of("monte-carlo", request) | {"populations": None} == whole | {"populations": None}


@pytest.mark.parametrize(
    ("target", "width"), [({"target_half_width": 6e-4}, 6e-4), ({"target_relative_half_width": 0.02}, 0.001066)]
)
def test_a_target_stops_the_run_soon_after_it_is_met(target, width):
    result = result_of("monte-carlo", MOBILES | target)
    assert result["target_met"]
    assert 0.75 * width < half_width(result) <= 1.01 * width
    assert result_of("monte-carlo", MOBILES | target) == result
    assert result_of("monte-carlo", MOBILES | {"trials": result["trials"]})["percentiles"] == result["percentiles"]


def test_a_target_out_of_reach_is_reported():
    scenario = scenario_of("monte-carlo", MOBILES | {"trials": 70_000, "target_half_width": 1e-5})
    assert (scenario["result"]["trials"], scenario["result"]["target_met"]) == (70_000, False)
    assert [each["code"] for each in scenario["warnings"]] == ["target_not_met"]


@pytest.mark.parametrize(("limit_dbw", "interval"), [(-90, [0, 1 - 0.025**0.001]), (-110, [0.025**0.001, 1])])
def test_a_certain_outcome_keeps_an_honest_interval(limit_dbw, interval):
    result = result_of("monte-carlo", scenario(population(), criterion=limit_of(limit_dbw)) | {"trials": 1000})
    assert result["confidence_interval"] == pytest.approx(interval)
    assert [each["trial"] for each in result["worst_trials"]] == [0, 1, 2, 3, 4]


def test_no_counted_trial_gives_no_probability():
    document = scenario(population(), wanted={"type": "level", "level_dbw": -130}, sensitivity_dbw=-120)
    outcome = scenario_of("monte-carlo", document | {"trials": 10})
    assert (outcome["result"]["probability"], outcome["result"]["confidence_interval"]) == (None, [0, 1])
    assert [each["code"] for each in outcome["warnings"]] == ["no_counted_trials"]


def test_too_much_work_is_refused_with_the_estimate():
    fault = refusal("monte-carlo", scenario(population(disc(5), count=10**6)) | {"trials": 10**6})
    assert fault.field == "trials"
    assert all(words in fault.message for words in ("1e+12 links", "hours", "100,000 trials"))


def test_a_slow_model_has_a_lower_limit():
    too_many_for_a_table = {"height_m": uniform(1000, 9000), "frequency_mhz": uniform(449, 451)}
    aircraft = population(disc(50), {"type": "p528", "time_percent": 5}, too_many_for_a_table)
    assert refusal("monte-carlo", scenario(aircraft) | {"trials": 10**10}).field == "trials"


@pytest.mark.parametrize(
    ("document", "field"),
    [
        (scenario(population(disc(1), count=1, density_per_km2=1)), "interferers.0.density_per_km2"),
        (scenario(population(density_per_km2=1)), "interferers.0.density_per_km2"),
        (scenario(population(disc(1000), density_per_km2=1000)), "interferers.0.density_per_km2"),
        (scenario(population(GRID, count=10)), "interferers.0.count"),
        (scenario(population(point(0, 0))), "interferers.0.placement"),
        (scenario(population(disc(1), exclusion_km=2)), "interferers.0.exclusion_km"),
        (scenario(population(sender={"height_m": uniform(-1, 5)})), "interferers.0.transmitter.height_m"),
        (
            scenario(population(sender={"power_dbw": {"type": "uniform", "min": 0}})),
            "interferers.0.transmitter.power_dbw.max",
        ),
        (scenario(population(sender={"power_dbw": 500})), "interferers.0.transmitter.power_dbw"),
        (scenario(population(sender={"tracks_partner": True})), "interferers.0.transmitter.tracks_partner"),
        (scenario(population(receiver={"height_m": 1})), "interferers.0.receiver.placement"),
        (scenario(population(point(10_000, 10_000)), at=point(-10_000, 0)), "interferers.0.placement"),
        (scenario(*[population(disc(1), count=10**7)] * 3), "interferers"),
        (scenario(population(), criterion={"type": "c_over_i", "threshold_db": 9}), "victim.receiver.wanted"),
        (scenario(population(), wanted=wanted_link(None)), "victim.receiver.wanted.placement"),
        (
            scenario(population(), wanted=wanted_link(disc(1)), frequency_mhz=one_of(450, 451)),
            "victim.receiver.wanted.transmitter.frequency_mhz",
        ),
        (
            scenario(population(count=2000, sender={"frequency_mhz": uniform(449, 451)}), third_order_intercept_dbw=0),
            "victim.receiver.third_order_intercept_dbw",
        ),
    ],
)
def test_a_meaningless_scenario_is_refused_by_its_field(document, field):
    assert refusal("monte-carlo", document).field == field


@pytest.mark.parametrize(
    ("document", "code"),
    [
        (scenario(population(sender={"frequency_mhz": uniform(451, 452)})), "no_coupling"),
        (scenario(population(), antenna={"type": "f699", "gain_dbi": 20}), "worst_case_pointing"),
        (scenario(population(), sensitivity_dbw=-120), "no_effect"),
        (scenario(population(receiver={"height_m": 1, "placement": disc(1)})), "no_effect"),
        (scenario(population(disc(1), exclusion_km=0.999)), "no_room_outside_exclusion"),
        (
            scenario(population(sender={"height_m": {"type": "normal", "mean": 5, "standard_deviation": 3}})),
            "distribution_cut",
        ),
        (scenario(population(), criterion=limit_of(0)), "few_interfered_trials"),
    ],
)
def test_a_doubtful_scenario_is_warned_of(document, code):
    assert code in warning_codes("monte-carlo", document | {"trials": 100, "worst_trial_count": 0})
