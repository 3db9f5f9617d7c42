from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from guardband.scenarios.comparison import _by_name_and_order, _compare, _unequal_values
from guardband.scenarios.resource import ScenarioComparison
from tests.support.jobs import short, start_endless
from tests.support.stations import assignment_request, check_request, margin_at, station

ORIGINAL = {"margin_db": 0.0, "probability": [1e-9, 0.5], "trials": 10_000_000, "available": True}


@pytest.mark.parametrize(
    ("changes", "verdict", "fields"),
    [
        ({"added_later": 1}, "identical", []),
        ({"margin_db": 0.0009, "probability": [1e-9, 0.5000001]}, "within_tolerance", []),
        ({"margin_db": 0.002}, "different", ["margin_db"]),
        ({"probability": [2e-9, 0.5]}, "different", ["probability.0"]),
        ({"probability": [1e-9]}, "different", ["probability"]),
        (
            {"trials": 10_000_001, "available": False, "margin_db": None},
            "different",
            ["margin_db", "trials", "available"],
        ),
    ],
)
def test_verdicts(changes, verdict, fields):
    original = SimpleNamespace(result=ORIGINAL, provenance={"software_version": "1"})
    comparison = _compare(original, SimpleNamespace(result=ORIGINAL | changes, provenance={"software_version": "2"}))
    assert (comparison["verdict"], [one["field"] for one in comparison["differences"]]) == (verdict, fields)
    assert (comparison["original_software_version"], comparison["replay_software_version"]) == ("1", "2")


def compared(api, first, second, **query):
    answer = api.get(f"/v1/scenarios/{first['id']}/comparison/{second['id']}", params=query)
    ScenarioComparison.model_validate_json(answer.content)
    return answer.json()


def changes(part):
    return {each["field"]: (each["first"], each["second"]) for each in part["items"]}


def test_neighbours_are_matched_by_id_wherever_they_stand(api):
    new, far, added = station("new", 0, 450), station("far", 900, 450), station("added", 800, 450)
    before = api.study("station-check", check_request(new, [station("x", 5, 450), far]))
    after = api.study("station-check", check_request(new, [added, station("x", 5, 450, tx={"power_dbw": 13}), far]))
    found = compared(api, before, after)
    given, result = changes(found["input"]), changes(found["result"])
    assert (given.pop("existing[added]")[0], given) == (None, {"existing[x].transmitter.power_dbw": (10, 13)})
    assert result["conflicts[x, incoming].margin_db"] == pytest.approx((margin_at(5), margin_at(5) - 3), abs=0.01)
    assert not [field for field in result if "far" in field or "x, outgoing" in field]
    assert (found["first"]["margin_db"], found["second"]["margin_db"]) == result["margin_db"]
    assert [compared(api, after, after)[part]["count"] for part in ("input", "data", "result", "warnings")] == [0] * 4


def test_a_change_in_the_register_explains_a_change_in_the_result_and_the_list_is_bounded(api):
    request = assignment_request(station("new"), count=400)
    api.post("/v1/stations", json=station("far", 100, 450)).raise_for_status()
    before = api.study("frequency-assignment", request)
    api.post("/v1/stations", json=station("near", 0.01, 450)).raise_for_status()
    found = compared(api, before, api.study("frequency-assignment", request), limit=5)
    assert found["input"]["count"] == 0
    assert "register.existing[near]" in changes(found["data"])
    assert found["result"]["count"] > len(found["result"]["items"]) == 5
    assert "recommended_mhz" in changes(found["result"])


def test_only_an_organisation_s_own_scenarios_compare_and_an_unfinished_one_has_no_result(api, service):
    own, cancelled = short(api), api.post(start_endless(api)["links"]["cancel"]).json()
    assert compared(api, own, cancelled)["result"] is None
    assert api.get(f"/v1/scenarios/{own['id']}/comparison/{short(service.new_api())['id']}").status_code == 404


ITEMS = st.lists(st.fixed_dictionaries({"id": st.sampled_from(["a", "b", "a]#2"]), "v": st.integers(0, 1)}), max_size=4)


@given(ITEMS | st.lists(st.sampled_from("ab"), max_size=4), ITEMS | st.lists(st.sampled_from("ab"), max_size=4))
def test_unequal_inputs_always_show_a_difference(first, second):
    assert bool(list(_unequal_values(first, second, _by_name_and_order))) == (first != second)
