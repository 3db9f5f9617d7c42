"""The separation search and the sweep."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.support.monte_carlo import (
    FOURTH_POWER,
    FREE_SPACE,
    disc,
    land_mobile,
    limit_of,
    point,
    population,
    radio,
    scenario,
    wanted_link,
)
from tests.support.studies import example, refusal, result_of, scenario_of

SHADOWED = FOURTH_POWER | {"shadowing_db": 8}


def search(document, acceptable=0.05, end_km=300, trials=2**15, **fields):
    fields |= {"acceptable_probability": acceptable, "max_separation_km": end_km, "trials": trials}
    return scenario_of("monte-carlo-separation", document | fields)


@pytest.mark.parametrize(("mode", "truth_km"), [("base_to_mobile", 73.36), ("mobile_to_base", 68.52)])
def test_the_separation_of_two_cells_agrees_with_sm_1271(mode, truth_km):
    result = search(land_mobile(mode, 0), trials=130_000, bearing_deg=200)["result"]
    low, high = result["confidence_interval_km"]
    assert low < result["separation_km"] < high < low + 1.5
    assert low < truth_km < high


def test_common_random_numbers_make_a_falling_curve_fall_at_every_step():
    result = search(scenario(population(point(0, 0), SHADOWED)), trials=2000)["result"]
    assert (np.diff([each["probability"] for each in result["curve"]]) <= 0).all()
    low, high = result["confidence_interval_km"]
    assert low < 10 ** ((10 + 8 * stats.norm.isf(0.05)) / 40) < high


def test_the_last_crossing_is_found_past_a_nearer_stretch_that_holds():
    passing = scenario(population(point(-100, 1)), criterion=limit_of(-100 - 40 * np.log10(2)))
    result = search(passing, trials=100)["result"]
    assert result["separation_km"] == pytest.approx(100 + 3**0.5, abs=0.03)
    assert result["nearer_intervals_km"] == [[0, pytest.approx(100 - 3**0.5, abs=2)]]
    assert result["nearer_intervals_km"][0][1] < 100 - 3**0.5


@pytest.mark.parametrize(
    "pointing",
    [{"azimuth_deg": 70}, {"wanted": wanted_link(point(9.397, 3.42), sender={"frequency_mhz": None})}],
    ids=["given", "towards its partner"],
)
def test_a_pencil_beam_across_the_track_is_not_stepped_over(pointing):
    dish = {"antenna": {"type": "f699", "gain_dbi": 57.7}, "frequency_mhz": 20_000} | pointing
    crossing = population(point(0, 3), FREE_SPACE, {"frequency_mhz": 20_000})
    result = search(scenario(crossing, **dish, criterion=limit_of(-90)), trials=100)["result"]
    assert result["separation_km"] == pytest.approx(3 * np.tan(np.radians(70.2)), abs=0.02)


def test_only_the_named_populations_move():
    background = population(activity_factor=0.5)
    document = scenario(background, population(point(0, 1)))
    assert search(document, trials=1000)["result"]["separation_km"] < 3
    outcome = search(document, trials=1000, moving_interferers=[1])
    assert outcome["result"]["separation_km"] is None
    assert outcome["result"]["curve"][-1]["probability"] == pytest.approx(0.5, abs=0.06)
    assert [each["code"] for each in outcome["warnings"]] == ["separation_not_reached"]
    assert (
        refusal("monte-carlo-separation", example("monte-carlo-separation", moving_interferers=[1])).field
        == "moving_interferers"
    )


def test_a_search_that_ends_before_the_closest_approach_is_warned_of():
    outcome = search(scenario(population(point(-100, 1))), end_km=50, trials=100)
    assert [each["code"] for each in outcome["warnings"]] == ["still_approaching"]


def test_too_few_trials_leave_the_interval_open():
    outcome = search(scenario(population(point(50, 0))), acceptable=1e-4, trials=100)
    assert (outcome["result"]["separation_km"], outcome["result"]["confidence_interval_km"]) == (0, [0, None])
    assert [each["code"] for each in outcome["warnings"]] == ["separation_uncertain"]


def test_each_point_of_a_sweep_is_the_run_with_that_value():
    field, values = "interferers.0.transmitter.power_dbw", [-5, -20, -10, -5]
    sweep = scenario(population(propagation=SHADOWED)) | {"trials": 50_000, "field": field, "values": values}
    for value, found in zip(values, result_of("monte-carlo-sweep", sweep)["points"], strict=True):
        alone = scenario(population(propagation=SHADOWED, sender={"power_dbw": value})) | {"trials": 50_000}
        assert (found["value"], found["probability"]) == (value, result_of("monte-carlo", alone)["probability"])
        assert found["probability"] == pytest.approx(stats.norm.sf(-110, value - 100, 8), abs=0.01)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("interferers.0.count", [0, 1, 3, 100]),
        ("interferers.0.activity_factor", [0.1, 0.5, 1]),
        ("interferers.0.placement.centre_km.0", [6, 4, 0]),
        ("victim.receiver.criterion.threshold_db", [60, 40, 20]),
        ("victim.receiver.blocking_level_dbw", [-90, -115, -125]),
    ],
)
def test_any_number_can_be_swept(field, values):
    sweep = scenario(population(disc(5))) | {"trials": 4000, "field": field, "values": values}
    assert (np.diff([each["probability"] for each in result_of("monte-carlo-sweep", sweep)["points"]]) > 0).all()


@pytest.mark.parametrize(
    ("field", "value", "fault", "words"),
    [
        ("trials", 1, "field", "Start with victim"),
        ("interferers.1.count", 1, "field", "from 0 to 0"),
        ("interferers.0.cout", 1, "field", "count"),
        ("interferers.0.transmitter.power_dbw", 1, "field", "not a number"),
        ("interferers.0.count.0", 1, "field", "nothing lies deeper"),
        ("victim", 1, "field", "not a number"),
        ("interferers.0.count", 1.5, "values.0", "integer"),
        ("interferers.0.activity_factor", 2, "values.0", "at most 1"),
        ("interferers.0.exclusion_km", 100, "values.0", "whole of the placement"),
    ],
)
def test_a_bad_field_or_value_is_refused(field, value, fault, words):
    found = refusal("monte-carlo-sweep", example("monte-carlo-sweep", field=field, values=[value]))
    assert found.field == fault
    assert words in found.message


@pytest.mark.parametrize("has_room", [True, False])
def test_the_hump_of_one_site_of_a_grid_is_not_stepped_over(has_room, monkeypatch):
    """The grid moves north. Its last site on the victim's line starts 37 + 2 × 3.3 km south, and harms within 50 m."""
    if not has_room:
        monkeypatch.setattr("guardband.studies.monte_carlo.separation.MAX_SITE_POINTS", 0)
    grid = {
        "type": "hex_grid",
        "rings": 2,
        "site_spacing_km": 3.3,
        "centre_km": [0.03, -37],
        "bearing_deg": 0 if has_room else 1,
    }
    sender = radio(power_dbw=0)
    interferers = [
        {
            "transmitter": sender,
            "placement": grid,
            "count": 19,
            "propagation": {"type": "log_distance", "exponent": 4, "loss_at_1km_db": 200},
        }
    ]
    request = scenario(*interferers, criterion=limit_of(-200 - 40 * math.log10(0.05)))
    search = {"trials": 100, "acceptable_probability": 0.1, "bearing_deg": 0, "max_separation_km": 100}
    found = scenario_of("monte-carlo-separation", request | search)
    if has_room:
        assert found["result"]["separation_km"] == pytest.approx(43.6 + 0.04, abs=0.02)
    else:
        assert found["result"]["separation_km"] >= 37 + 6.6 * math.cos(math.radians(1))
        assert "sites_not_all_tried" in [each["code"] for each in found["warnings"]]
