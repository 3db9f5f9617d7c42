"""Simulations over real terrain against `compatibility`, and verdicts against the normal law."""

import numpy as np
import pytest
from scipy.stats import norm

from guardband.formats.terrain.folder import TileFolder
from guardband.radio.terrain.source import using_terrain
from tests.support import monte_carlo as mc
from tests.support.shared import shared
from tests.support.stations import place
from tests.support.studies import refusal, result_of, scenario_of

HERE = (44.5, -71.5)
ORIGIN = {"origin": {"latitude_deg": HERE[0], "longitude_deg": HERE[1]}}
P452 = {"type": "p452", "profile": {"type": "terrain", "step_m": 200}, "delta_n": 45, "n0": 325}
DISH = {"antenna": {"type": "f699", "gain_dbi": 25}, "azimuth_deg": 70, "elevation_deg": 5}
SITES = {"type": "hex_grid", "rings": 1, "site_spacing_km": 4, "sectors": 2, "centre_km": [12, 3]}


@pytest.fixture
def terrain():
    with using_terrain(TileFolder(shared("files/terrain"))):
        yield


def position(east_km, north_km):
    return place(float(np.hypot(east_km, north_km)), float(np.degrees(np.arctan2(east_km, north_km))), HERE)


def exact_budgets(trial, model=P452):
    victim = mc.scenario(**DISH, position=position(*trial["victim"]["position_km"]))["victim"]["receiver"]
    senders = [mc.radio(power_dbw=0, position=position(*link["transmitter"]["position_km"])) for link in trial["links"]]
    result = result_of("compatibility", {"victim": victim, "interferers": senders, "propagation": model})
    return [each["budget"] for each in result["interferers"]]


@pytest.mark.parametrize("placement", [mc.point(14, 9), SITES])
def test_fixed_points_agree_with_compatibility_within_the_stated_error(terrain, placement):
    model = P452 | {"rx_clutter": {"type": "height_gain", "environment": "urban"}}
    scene = mc.scenario(mc.population(placement, model), at=mc.point(-3, 2), **DISH) | ORIGIN
    outcome = scenario_of("monte-carlo", scene | {"trials": 10})
    (grid,) = outcome["result"]["terrain_grids"]
    assert grid["max_error_db"] <= 0.02
    assert [each["name"] for each in outcome["provenance"]["data"]] == ["N44W072.hgt"]
    trial = result_of("monte-carlo-trial", scene | {"trial": 0})
    assert trial["interference_dbw"] == outcome["result"]["worst_trials"][0]["interference_dbw"]
    for link, exact in zip(trial["links"], exact_budgets(trial, model), strict=True):
        assert link["path_loss_db"] == pytest.approx(exact["path_loss_db"], abs=grid["max_error_db"])
        assert link["rx_elevation_deg"] == pytest.approx(exact["rx_elevation_deg"], abs=0.001)


def test_the_stated_error_of_an_area_holds_on_other_paths(terrain):
    scene = mc.scenario(mc.population(mc.disc(2, 8, 3), P452, count=150, terrain_grid_m=100), **DISH) | ORIGIN
    (grid,) = result_of("monte-carlo", scene | {"trials": 10})["terrain_grids"]
    trial = result_of("monte-carlo-trial", scene | {"trial": 0})
    found_db, exact_db = (
        np.array([each["path_loss_db"] for each in links]) for links in (trial["links"], exact_budgets(trial))
    )
    assert np.mean(abs(found_db - exact_db) <= grid["p95_error_db"]) > 0.88
    assert np.mean(abs(found_db - exact_db) <= grid["median_error_db"]) == pytest.approx(0.5, abs=0.15)
    assert np.corrcoef(found_db, exact_db)[0, 1] > 0.9


def test_the_victim_may_be_the_end_that_moves(terrain):
    sender = mc.population(mc.point(9, 4), P452, terrain_grid_m=30)
    result = result_of("monte-carlo", mc.scenario(sender, at=mc.disc(0.4, 1, -2), **DISH) | ORIGIN | {"trials": 5})
    for trial in result["worst_trials"]:
        error_db = trial["links"][0]["path_loss_db"] - exact_budgets(trial)[0]["path_loss_db"]
        assert abs(error_db) <= result["terrain_grids"][0]["max_error_db"]


def test_drawn_weather_gives_the_model_s_percentiles(terrain):
    scene = mc.scenario(mc.population(mc.point(30, 35), P452 | {"time_percent": "random"}), **DISH) | ORIGIN
    result = result_of("monte-carlo", scene | {"trials": 200_000})
    for name, percent in ("p90", 10), ("p99", 1):
        (exact,) = exact_budgets(result["worst_trials"][0], P452 | {"time_percent": percent})
        assert result["percentiles"]["interference_dbw"][name] == pytest.approx(exact["received_dbw"], abs=0.2)


@pytest.mark.parametrize(
    ("scene", "field"),
    [
        (mc.scenario(mc.population(propagation=P452)), "origin"),
        (mc.scenario(mc.population(mc.disc(1, 5), P452), at=mc.disc(1)) | ORIGIN, "interferers.0.placement"),
        (mc.scenario(mc.population(mc.disc(9), P452, terrain_grid_m=1)) | ORIGIN, "interferers.0.terrain_grid_m"),
        (mc.scenario(mc.population(mc.point(200, 0), P452)) | ORIGIN, "interferers.0.propagation.profile"),
        (mc.scenario(mc.population(propagation=P452), height_m=mc.uniform(2, 9)) | ORIGIN, "victim.receiver.height_m"),
    ],
)
def test_refusals(terrain, scene, field):
    assert refusal("monte-carlo", scene).field == field


def judged(long_percent, short_percent, model=None):
    """The level is normal about −100 dBW, and the limits are 1 and 2.5 standard deviations up."""
    sender = mc.population(propagation=model or mc.FOURTH_POWER | {"shadowing_db": 8})
    short_term = {"time_percent": short_percent, "criterion": mc.limit_of(-80)}
    return mc.scenario(sender, criterion=mc.limit_of(-92)) | {"time_percent": long_percent, "short_term": short_term}


@pytest.mark.parametrize(
    ("percents", "verdicts"),
    [
        ((20, 1), ["pass", "pass", "pass"]),
        ((20, 0.1), ["pass", "fail", "fail"]),
        ((10, 1), ["fail", "pass", "fail"]),
        ((20, 100 * norm.sf(2.5)), ["pass", "undetermined", "undetermined"]),
    ],
)
def test_each_criterion_has_its_verdict(percents, verdicts):
    result = result_of("monte-carlo", judged(*percents))
    assert [each["probability"] for each in result["criteria"]] == pytest.approx(norm.sf([1, 2.5]), rel=0.1)
    assert [*(each["verdict"] for each in result["criteria"]), result["verdict"]] == verdicts


def test_median_weather_cannot_pass_a_rare_criterion():
    request = judged(20, 1, {"type": "p452", "time_percent": 20}) | {"trials": 2000}
    request["interferers"][0]["placement"] = mc.point(100, 0)
    assert [each["verdict"] for each in result_of("monte-carlo", request)["criteria"]] == ["pass", "undetermined"]
    assert refusal("monte-carlo", judged(1, 20)).field == "short_term.time_percent"
