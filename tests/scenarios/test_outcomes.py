"""A scenario's outcome, margin and verdict: what they are, where they show, and that the audit vouches for them."""

import csv
import io
import json
import zipfile
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from guardband.core.validation import validate
from guardband.scenarios.bundles import BundleAlteredError, verify_bundle
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.outcomes import add_missing_outcomes
from guardband.store.audit import Caller
from guardband.store.scenario_record import VERDICT_FIELDS
from guardband.store.scenarios import insert_scenarios
from guardband.studies.gso.routes.presentation import _tone as routes_tone
from guardband.studies.presentation import TONES
from guardband.studies.registry import STUDIES
from tests.store.test_audit import findings, tamper
from tests.support.jobs import short, start_endless
from tests.support.mobile_systems import system
from tests.support.processes import eventually
from tests.support.receiver import Receiver
from tests.support.stations import FOURTH_POWER, assignment_request, check_request, margin_at, place, station
from tests.support.studies import example, scenario_of

CHECK, ASSIGN = "station-check", "frequency-assignment"
NEW, NEAR, FAR = station("new", 0, 450), station("near", 1, 450), station("far", 900, 450)
VAGUE = station("vague", 50, 450, tx=None, rx={"noise_figure_db": None})
ALTERATIONS = ["outcome = 'pass'", "outcome = NULL", "margin_db = 3", "margin_db = 'NaN'", "verdict = 'Fine.'"]


@pytest.mark.parametrize(
    ("kind", "document", "outcome", "margin_db"),
    [
        (CHECK, check_request(NEW, [FAR]), "pass", margin_at(900)),
        (CHECK, check_request(NEW, [NEAR, VAGUE]), "fail", margin_at(1)),
        (CHECK, check_request(NEW, [FAR, VAGUE]), "undetermined", margin_at(900)),
        (CHECK, check_request(NEW, [VAGUE], avoid_unassessed=False), "undetermined", None),
        (ASSIGN, assignment_request(station("new"), [FAR], count=1), "pass", margin_at(900)),
        (ASSIGN, assignment_request(station("new"), [NEAR], count=1), "fail", None),
        (ASSIGN, assignment_request(station("new"), [VAGUE], count=1), "undetermined", None),
        (ASSIGN, assignment_request(station("new"), [VAGUE], count=1, avoid_unassessed=False), "undetermined", None),
        (ASSIGN, assignment_request([station("a"), station("b", 1)], [], count=1), "fail", None),
        (ASSIGN, assignment_request([station("a"), station("b", 900)], [], count=1), "pass", margin_at(900)),
        ("path-loss", example("path-loss"), None, None),
    ],
)
def test_only_what_is_shown_safe_passes(kind, document, outcome, margin_db):
    scenario = scenario_of(kind, document)
    assert (scenario["outcome"], scenario["margin_db"]) == (outcome, pytest.approx(margin_db, abs=0.05))


def test_a_broken_blocking_level_sets_the_margin():
    victim = NEW["receiver"] | {"blocking_level_dbw": -200}
    pair = {"interferer": FAR["transmitter"] | {"power_dbw": -60}, "victim": victim, "distance_km": 100}
    scenario = scenario_of("compatibility", pair | {"propagation": {"type": "free_space"}})
    assert scenario["result"]["margin_db"] > 0 > scenario["margin_db"] == scenario["result"]["blocking_margin_db"]
    assert scenario["outcome"] == "fail"


@pytest.mark.parametrize(("time_percent", "outcome"), [(None, None), (20, "fail"), (50, "undetermined"), (80, "pass")])
def test_a_simulation_whose_interval_straddles_its_limit_is_undetermined(time_percent, outcome):
    """The interferer always breaks the criterion, and transmits half of the time."""
    source = {"transmitter": NEAR["transmitter"], "placement": {"type": "point", "at_km": [1, 0]}}
    source |= {"propagation": {"type": "free_space"}, "activity_factor": 0.5}
    simulation = {"trials": 400, "seed": 1, "victim": {"receiver": NEW["receiver"]}, "interferers": [source]}
    assert scenario_of("monte-carlo", simulation | {"time_percent": time_percent})["outcome"] == outcome


@pytest.mark.parametrize(
    ("kind", "document"),
    [(CHECK, check_request(NEW, [VAGUE])), (ASSIGN, assignment_request(station("new"), [VAGUE], count=1))],
)
def test_a_result_of_0_1_0_with_an_unassessed_station_does_not_pass(kind, document):
    study, scenario = STUDIES[kind], scenario_of(kind, document | {"avoid_unassessed": False})
    for each in scenario["result"].get("channels", [scenario["result"]]):
        each |= {"verdict": None, "unassessed_on_channel": None}
    shown = study.present(
        validate(study.input_type, scenario["input"]), validate(study.result_type, scenario["result"])
    )
    assert shown.outcome == "undetermined"


@pytest.mark.parametrize(
    ("interval", "outcome"), [((0.01, 0.09), "pass"), ((0.09, 0.11), "undetermined"), ((0.11, 0.2), "fail")]
)
def test_routes_pass_only_if_their_whole_interval_does(interval, outcome):
    result = SimpleNamespace(routes=SimpleNamespace(confidence_interval=interval))
    assert routes_tone(SimpleNamespace(acceptable_routes_percent=10), result) == TONES[outcome]


def test_one_trial_gives_a_margin_but_no_outcome():
    scenario = scenario_of("monte-carlo-trial", example("monte-carlo-trial"))
    assert (scenario["outcome"], scenario["margin_db"]) == (None, scenario["result"]["margin_db"])


def told(scenario):
    return {name: scenario[name] for name in ("id", *VERDICT_FIELDS)}


def test_lists_tables_and_webhooks_tell_the_outcome(api):
    with Receiver() as receiver:
        webhook = api.post("/v1/webhooks", json={"url": receiver.url}).json()
        passed = api.study(CHECK, check_request(NEW, [FAR]) | {"reference": "=1+1"})
        failed = api.finished(api.submit(CHECK, check_request(NEW, [NEAR]), prefer="respond-async").json())
        cancelled = api.post(start_endless(api)["links"]["cancel"]).json()
        eventually(lambda: len(receiver.calls) == 3)
        api.delete(f"/v1/webhooks/{webhook['id']}")
    ended = [told(each) for each in (cancelled, failed, passed)]
    assert [each["outcome"] for each in ended] == [None, "fail", "pass"]
    assert (cancelled["margin_db"], cancelled["verdict"], "near" in failed["verdict"]) == (None, None, True)
    assert [told(each) for each in api.get("/v1/scenarios").json()["items"]] == ended
    assert all(told(json.loads(call.body)["data"]) in ended for call in receiver.calls)
    assert [told(each) for each in api.get("/v1/scenarios?outcome=fail").json()["items"]] == [ended[1]]
    [row] = csv.DictReader(io.StringIO(api.get("/v1/scenarios.csv?outcome=pass").content.decode("utf-8-sig")))
    assert (told(row), row["reference"]) == ({name: str(value) for name, value in ended[2].items()}, "'=1+1")
    assert api.get("/v1/scenarios?outcome=succeeded").status_code == 422
    assert findings(api) == []


def test_no_character_of_a_prefix_is_a_wildcard(api):
    references = ["A_1", "AB1", "a_1", "A%", "A%/2", "A/", "A\\", "A\\_", "Zürich", "Zz", "A\U0010ffff"]
    for reference in references:
        short(api, reference=reference)
    for prefix in {each[:length] for each in references for length in range(4)}:
        found = api.get("/v1/scenarios", params={"reference_prefix": prefix}).json()["items"]
        assert [each["reference"] for each in found] == [each for each in references[::-1] if each.startswith(prefix)]


@pytest.mark.parametrize("change", [*ALTERATIONS, "outcome = 'pass', outcome_added_in = '1'"])
def test_an_altered_outcome_is_found(api, service, change):
    api.study(CHECK, check_request(NEW, [NEAR]))
    statement = f"UPDATE scenarios SET {change} WHERE organisation = :organisation"
    with pytest.raises(sa.exc.IntegrityError), service.database.begin() as connection:
        connection.execute(sa.text(statement), {"organisation": api.organisation})
    tamper(service, api, statement)
    assert ("record_altered", 2) in findings(api)


def stored_by_0_1_0(api, service):
    """Events 2 and 3 are its ending and its outcome."""
    record = calculate_now(draft_scenario(STUDIES[CHECK], check_request(NEW, [NEAR]), Caller(api.organisation, "old")))
    with service.database.begin() as connection:
        insert_scenarios(connection, [record.changed(**dict.fromkeys(VERDICT_FIELDS))])
    assert add_missing_outcomes(service.database) >= 1
    return api.get(f"/v1/scenarios/{record.id}").json()


@pytest.mark.parametrize("change", ALTERATIONS)
def test_an_outcome_added_to_an_earlier_result_is_vouched_for_too(api, service, change):
    assert (stored_by_0_1_0(api, service)["outcome"], findings(api)) == ("fail", [])
    tamper(service, api, f"UPDATE scenarios SET {change} WHERE organisation = :organisation")
    assert findings(api) == [("record_altered", 3)]


def test_adding_an_outcome_sends_no_webhook_and_leaves_a_bundle_that_verifies(api, service, tmp_path):
    with Receiver() as receiver:
        path = f"/v1/webhooks/{api.post('/v1/webhooks', json={'url': receiver.url}).json()['id']}"
        scenario = stored_by_0_1_0(api, service)
        assert len(api.get(f"{path}/deliveries").json()["items"]) == 1
        api.delete(path)
    (file := tmp_path / "bundle.zip").write_bytes(api.get(scenario["links"]["bundle"]).content)
    assert verify_bundle(file).record.outcome == "fail"
    manifest = json.loads(zipfile.ZipFile(file).read("bundle.json"))
    manifest["scenario"]["outcome"] = "pass"
    for audit in (manifest["audit"], manifest["audit"][:1]):
        with zipfile.ZipFile(file, "w") as altered:
            altered.writestr("bundle.json", json.dumps(manifest | {"audit": audit}))
        with pytest.raises(BundleAlteredError):
            verify_bundle(file)


def test_a_search_that_was_cut_short_does_not_pass(api):
    api.post("/v1/stations", json=station("old", 5, 450)).raise_for_status()
    scenario = api.study(CHECK, check_request(NEW, culling={"max_distance_km": 2}, avoid_unassessed=False))
    assert (scenario["result"]["compatible"], scenario["outcome"]) == (True, "undetermined")


def test_a_path_over_assumed_sea_is_not_shown_clear():
    ends = {"tx_position": place(0), "rx_position": place(5), "tx_height_m": 40, "rx_height_m": 40}
    request = ends | {"frequency_mhz": 7500, "profile": {"type": "terrain", "missing_tiles": "sea_level"}}
    scenario = scenario_of("terrain-profile", request)
    assert (scenario["result"]["fresnel_clear"], scenario["outcome"]) == (True, "undetermined")


def test_mobiles_are_drawn_in_their_polygon():
    """All of it is within 1.5 km of the victim, where a mobile is over the limit: 7 − 95 − 7 dBW against −116."""
    corners = [place(29, 88), place(31, 88), place(31, 92), place(29, 92)]
    victim = station("V", 30, 459.5, tx=None, rx={"criterion": {"type": "i_over_n", "threshold_db": 40}})
    request = {
        "trials": 500,
        "time_percent": 90,
        "victim_station": {"id": "V"},
        "interfering_stations": {"ids": ["M"], "propagation": FOURTH_POWER},
        "stations": [system("M", radius_km=None, service_polygon=corners), victim],
    }
    assert scenario_of("monte-carlo-stations", request)["outcome"] == "fail"


@pytest.mark.parametrize(("diversity", "margin_db"), [("none", 2.596), ("switched", -0.585), ("maximum_power", -0.663)])
def test_a_routes_margin_is_how_far_the_interference_may_rise(diversity, margin_db):
    """I/N of 0.1 and 0.01 have a mean of 0.055 and a mean square of 0.00505. Raised s times, the FDP is 0.1 where

    0.055 s = 0.1, so s = 1.8182; 0.11 s + 0.00505 s² = 0.1, so s = 0.8740; 0.11 s + 0.007575 s² = 0.1, so s = 0.8584.
    """
    scenario = scenario_of("route-fdp", {"i_over_n_db": [-10, -20], "diversity": diversity})
    assert scenario["margin_db"] == pytest.approx(margin_db, abs=0.001)
    assert scenario["outcome"] == ("pass" if margin_db > 0 else "fail")


def test_satellites_that_are_stronger_by_the_margin_bring_the_worse_direction_to_its_limit():
    route = example("route-fdp", diversity="maximum_power", fdp_threshold_percent=25)
    route["pfd_mask"] = route["pfd_mask"] | {"shift_db": 0}
    route["pfd_mask"]["shift_db"] = scenario_of("route-fdp", route)["margin_db"]
    lesser, greater = sorted(each["fdp_percent"] for each in scenario_of("route-fdp", route)["result"]["directions"])
    assert lesser < greater == pytest.approx(25)
