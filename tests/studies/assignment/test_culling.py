import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.licences.bounds import bounds_of
from guardband.studies.assignment.bounds_table import stacked
from guardband.studies.assignment.culling import Reach
from guardband.studies.assignment.frequency_assignment import FrequencyAssignmentInput
from tests.support.stations import (
    FLOOR_60_DB,
    assert_same_verdicts,
    assignment_request,
    check_request,
    margin_at,
    random_request,
    station,
)
from tests.support.studies import result_of, scenario_of, warning_codes

KIND = "frequency-assignment"
NEW = station("new", 0, 450)


def distance_for(margin_db):
    return 10 ** ((margin_db - margin_at(1)) / 40)


def test_culling_never_changes_a_verdict():
    culled_count, verdicts = 0, []
    for seed in range(60):
        request = random_request(np.random.default_rng(seed), 30, nearest_km=[5, 60, 150, 400][seed % 4])
        culled, whole = result_of(KIND, request | {"culling": {}}), result_of(KIND, request)
        assert_same_verdicts(culled, whole, request["aggregation"] == "aggregate")
        culled_count += 30 - culled["search"]["neighbours"]
        verdicts += [channel["available"] for channel in whole["channels"]]
    assert culled_count > 60 * 30 / 5  # or the test would show nothing
    assert 0.15 < np.mean(verdicts) < 0.85


@pytest.mark.parametrize("seed", range(20))
def test_no_path_has_less_margin_than_its_bound(seed, monkeypatch):
    monkeypatch.setattr("guardband.studies.assignment.station_check.NEAREST_MISSES", 1000)
    document = random_request(np.random.default_rng(1000 + seed), 60)
    request = validate(FrequencyAssignmentInput, document)
    [proposal] = request.proposals()
    incoming, outgoing = Reach.of(request, proposal).least_margins_db(stacked(map(bounds_of, request.existing)))
    tuned = request.applicants()[0].tuned(seed % 8).model_dump(mode="json")
    result = result_of("station-check", check_request(tuned, document["existing"], propagation=document["propagation"]))
    assert result["nearest_misses"]
    for path in result["conflicts"] + result["nearest_misses"]:
        bounds = incoming if path["direction"] == "incoming" else outgoing
        assert path["margin_db"] >= bounds[int(path["station_id"][1:])]


def test_the_result_states_the_radii_that_the_budget_gives():
    floor = {"selectivity": FLOOR_60_DB}
    existing = [station("in", 5000, 450), station("out", 5000, 470, rx=floor)]
    result = result_of(KIND, assignment_request(station("new"), existing, culling={"clearance_db": 20}))
    bounds = result["search"]["bounds"]
    assert distance_for(20) <= bounds["in_band_radius_km"] <= 1.02 * distance_for(20)
    assert distance_for(-40) <= bounds["out_of_band_radius_km"] <= 1.02 * distance_for(-40)
    assert (bounds["low_mhz"], bounds["high_mhz"]) == pytest.approx((449.99375, 450.08125))
    assert (result["search"]["neighbours"], result["margin_db"], result["limiting_path"]) == (0, 20, None)


def test_many_faint_stations_are_not_culled_from_an_aggregate():
    crowd = [station(str(n), distance_for(21), 450, azimuth_deg=n, rx=None) for n in range(200)]
    request = check_request(NEW, crowd, culling={"clearance_db": 20})
    assert result_of("station-check", request)["search"]["neighbours"] == 0
    summed = result_of("station-check", request | {"aggregation": "aggregate"})
    assert (summed["compatible"], summed["margin_db"]) == (False, pytest.approx(21 - 10 * np.log10(200)))


def test_an_aggregate_that_culled_stations_could_tip_is_refused_with_a_warning():
    request = check_request(NEW, [station("x", distance_for(0.002), 450)], aggregation="aggregate")
    scenario = scenario_of("station-check", request | {"culling": {}})
    assert not scenario["result"]["compatible"]
    assert "margin_within_culling_allowance" in [warning["code"] for warning in scenario["warnings"]]
    assert result_of("station-check", request | {"culling": {"clearance_db": 40}})["compatible"]


def test_a_distance_limit_warns_only_where_it_cuts_the_search_short():
    request = check_request(NEW, [station("x", 50, 450)], culling={"max_distance_km": 40})
    assert result_of("station-check", request)["verdict"] == "undetermined"
    assert result_of("station-check", request | {"avoid_unassessed": False})["compatible"]
    assert "search_cut_short" in warning_codes("station-check", request)
    assert "search_cut_short" not in warning_codes("station-check", request | {"culling": {"max_distance_km": 900}})


def test_stations_of_the_site_are_kept_for_intermodulation_whatever_their_band():
    site = [station("a", 0.01, 500), station("b", 0.01, 550)]
    assert result_of("station-check", check_request(NEW, site, culling={}))["intermodulation_count"] > 0
