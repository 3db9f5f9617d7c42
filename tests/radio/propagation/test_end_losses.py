"""Clutter (P.2108) and building entry (P.2109)."""

import numpy as np
import pytest

from benchmarks.validation import end_losses
from guardband.radio.units import thermal_noise_dbw
from tests.support.radio import loss_request, model, paths
from tests.support.shared import shared
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

TERRESTRIAL = {"type": "terrestrial"}
URBAN = {"type": "height_gain", "environment": "urban"}


def test_clutter_matches_its_validation_data_and_refuses_the_invalid_cases():
    cases = end_losses.clutter_cases(shared("validation/p2108"))
    assert [case.ours_db is None for case in cases] == [case.expected_db is None for case in cases]
    errors = end_losses.errors_db(cases)
    assert (len(cases), len(errors)) == (48, 32)
    assert np.abs(errors).max() < 0.1


def test_building_entry_matches_its_validation_data():
    errors = end_losses.errors_db(end_losses.building_cases(shared("validation/p2109")))
    assert len(errors) == 568
    assert np.abs(errors).max() < 0.01


def test_the_ends_add_to_the_model_and_are_cited():
    ends = {"tx_clutter": TERRESTRIAL, "rx_clutter": TERRESTRIAL, "rx_building": {"type": "traditional"}}
    scenario = scenario_of("path-loss", loss_request("smooth_earth", **ends))
    added_db = sum(scenario["result"]["mechanisms"][f"{name}_db"][0] for name in ends)
    bare_db = result_of("path-loss", loss_request("smooth_earth"))["loss_db"][0]
    assert added_db > 50
    assert scenario["result"]["loss_db"] == pytest.approx([bare_db + added_db])
    assert {"ITU-R P.2108", "ITU-R P.2109"} < {method["name"] for method in scenario["provenance"]["methods"]}


def test_the_height_gain_starts_from_the_top_of_the_clutter_at_its_own_end():
    to_top_db = model("smooth_earth").loss_db(paths(1500, 30, 40, 15))
    assert model("smooth_earth", rx_clutter=URBAN).loss_db(paths(1500, 30, 40, 2)) == pytest.approx(
        to_top_db + 24.5, abs=0.05
    )
    assert model("smooth_earth", tx_clutter=URBAN).loss_db(paths(1500, 30, 40, 15)) == to_top_db


@pytest.mark.parametrize(("field", "kind"), [("rx_clutter", "earth_space"), ("rx_building", "traditional")])
def test_the_elevation_follows_from_the_path(field, kind):
    path = paths(28_000, 0.1, 102, 2)
    given_db = model("free_space", **{field: {"type": kind, "elevation_deg": 45}}).loss_db(path)
    assert model("free_space", **{field: {"type": kind}}).loss_db(path) == pytest.approx(given_db, abs=0.001)


def test_each_end_takes_its_own_draw():
    def indoors(tx_percent, rx_percent):
        tx, rx = ({"type": "traditional", "location_percent": percent} for percent in (tx_percent, rx_percent))
        return model("free_space", tx_building=tx, rx_building=rx)

    names = indoors("random", "random").random_percentages()
    assert names == {"tx_building.location_percent": "link", "rx_building.location_percent": "link"}
    drawn = paths(2000, 1, 5, 5, **dict(zip(names, (10.0, 80.0), strict=True)))
    assert indoors("random", "random").end_losses_db(drawn) == indoors(10, 80).end_losses_db(drawn)


def test_short_paths_among_long_ones_have_less_clutter_and_a_warning():
    scenario = scenario_of("path-loss", loss_request("free_space", 500, [0, 0.125, 0.25], rx_clutter=TERRESTRIAL))
    assert scenario["result"]["mechanisms"]["rx_clutter_db"] == pytest.approx([0, 8.7, 17.4], abs=0.05)
    assert [warning["code"] for warning in scenario["warnings"]] == ["distance_out_of_range"]


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        (loss_request("free_space", 100, rx_clutter=TERRESTRIAL), "rx_clutter"),
        (loss_request("free_space", 20_000, tx_clutter={"type": "earth_space"}), "tx_clutter"),
        (
            loss_request("free_space", rx_clutter=URBAN | {"environment": "open", "street_width_m": 9}),
            "rx_clutter.street_width_m",
        ),
    ],
)
def test_refusals_name_the_end(request_, field):
    assert refusal("path-loss", request_).field == f"propagation.{field}"


def test_warnings():
    both = loss_request("free_space", 900, [0.5], 6, tx_clutter=TERRESTRIAL, rx_clutter=TERRESTRIAL)
    assert warning_codes("path-loss", both) == {"distance_out_of_range"}
    low = loss_request("free_space", 50, rx_building={"type": "traditional"})
    assert warning_codes("path-loss", low) == {"frequency_out_of_range"}


@pytest.mark.parametrize(("field", "kind"), [("tx_clutter", "terrestrial"), ("rx_building", "thermally_efficient")])
def test_a_simulation_draws_the_law_that_the_percentages_describe(field, kind):
    def end(percent):
        return {field: {"type": kind, "location_percent": percent}}

    loss_db = result_of("path-loss", loss_request("free_space", 3500, [3], 10, 10, **end(20)))["loss_db"][0]
    radio = {"frequency_mhz": 3500, "bandwidth_khz": 1000, "height_m": 10, "antenna": {"type": "fixed", "gain_dbi": 0}}
    criterion = {"type": "i_over_n", "threshold_db": -loss_db - thermal_noise_dbw(1000, 0)}
    request = {
        "trials": 40_000,
        "seed": 1,
        "interferers": [
            {
                "count": 1,
                "transmitter": radio | {"power_dbw": 0},
                "placement": {"type": "point", "at_km": [3, 0]},
                "propagation": {"type": "free_space", **end("random")},
            }
        ],
        "victim": {
            "receiver": radio | {"noise_figure_db": 0, "criterion": criterion},
            "placement": {"type": "point", "at_km": [0, 0]},
        },
    }
    assert result_of("monte-carlo", request)["probability"] == pytest.approx(0.2, abs=0.01)  # five standard errors


@pytest.mark.parametrize(("height_m", "codes"), [(20, set()), (100, {"antenna_above_clutter"})])
def test_clutter_on_a_tall_mast_is_warned_of(height_m, codes):
    assert (
        warning_codes("path-loss", loss_request("free_space", 6175, [5], 30, height_m, rx_clutter=TERRESTRIAL)) == codes
    )


def test_earth_space_clutter_at_the_upper_end_is_refused_whatever_its_elevation():
    request = loss_request(
        "free_space", 30_000, [5], 10_000, 2, tx_clutter={"type": "earth_space", "elevation_deg": 30}
    )
    assert refusal("path-loss", request).field == "propagation.tx_clutter"
