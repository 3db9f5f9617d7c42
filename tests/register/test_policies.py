"""Policies, on the real service. Default stations on one channel need 84 km under `FOURTH_POWER`."""

from concurrent.futures import ThreadPoolExecutor

import jsonschema
import pytest

from guardband.scenarios.neighbours.view import BRIEF_LICENCES
from guardband.scenarios.policies.rules import STUDY_TERMS
from guardband.store.keys import SCOPES
from tests.store.test_audit import OWN, findings, tamper
from tests.support.links import FREE_SPACE, PLAN, link, low_mhz
from tests.support.mobile_systems import C_OVER_I, system
from tests.support.stations import FOURTH_POWER, check_request, margin_at, raster, station

I_OVER_N = {"type": "i_over_n", "threshold_db": -10}  # 4 dB stricter than the neighbours' own
UHF = {"bands_mhz": [[449.9, 450.2]], "channels": raster(4), "propagation": FOURTH_POWER, "criterion": I_OVER_N}
LAND = {"bands_mhz": [[452, 454], [459, 460]], "propagation": FOURTH_POWER, "criterion": C_OVER_I}
LINKS = {"bands_mhz": [[17_700, 19_700]], "channels": PLAN, "propagation": FREE_SPACE, "criterion": I_OVER_N}


def save(api, name="uhf", rules=UHF, **changes):
    response = api.put(f"/v1/policies/{name}", json=rules | changes)
    assert response.status_code == 200, response.text
    return response.json()


def applicant(name="new", distance_km=0, frequency_mhz=450, rx=(), **fields):
    return station(name, distance_km, frequency_mhz, rx={"criterion": None} | dict(rx), **fields)


def new_system(rx=(), **fields):
    return system("new", rx={"criterion": None} | dict(rx), **fields)


def apply(api, candidate=None, policy="uhf", kind="station-check", **fields):
    return api.study(kind, {"policy": policy, "candidate": candidate or applicant(), **fields})


def reserve(api, scenario, **fields):
    return api.post("/v1/assignments", json={"scenario_id": scenario["id"], **fields})


def confirm(api, reservation):
    assert reservation.status_code == 201, reservation.text
    return api.post(reservation.json()["links"]["confirm"])


def register(api, *stations):
    assert api.post("/v1/stations/bulk", json={"stations": stations}).status_code == 200


def cited(scenario):
    return [use["name"] for use in scenario["provenance"]["data"] if use["kind"] == "policy"]


def assert_conflict(response, words):
    assert (response.status_code, words in response.text) == (409, True), response.text


@pytest.fixture(scope="module")
def office(service):
    with service.new_api() as api:
        for name, rules in ("uhf", UHF), ("land", LAND), ("links", LINKS | {"licence_types": ["link"]}):
            save(api, name, rules)
        yield api


def test_an_application_is_the_candidate_and_a_name_and_its_replay_outlives_the_policy(api):
    register(api, station("old", 90, 450))
    save(api)
    check = apply(api, reference="case 1")
    assert check["result"]["incoming_margin_db"] == pytest.approx(margin_at(90) - 4)
    assert check["result"]["outgoing_margin_db"] == pytest.approx(margin_at(90))
    assert (check["result"]["compatible"], cited(check), check["reference"]) == (False, ["uhf@1"], "case 1")
    advice = apply(api, applicant(frequency_mhz=None), kind="frequency-assignment")["result"]
    assert (advice["recommended_mhz"], len(advice["channels"])) == (450.025, 4)

    assert [save(api, **change)["version"] for change in ({}, {"propagation": FREE_SPACE})] == [1, 2]
    assert cited(apply(api)) == ["uhf@2"]
    assert [api.post("/v1/policies/uhf/withdraw").json()["version"] for _ in range(2)] == [3, 3]
    assert "withdrawn" in api.submit("station-check", {"policy": "uhf", "candidate": applicant()}).text
    replay = api.post(check["links"]["replay"], headers={"Prefer": "wait=60"}).json()
    assert (replay["comparison"]["verdict"], cited(replay)) == ("identical", ["uhf@1"])
    assert api.study("station-check", check["input"] | {"policy": None})["result"] == check["result"]

    assert api.get("/v1/policies").json()["items"] == []
    assert api.get("/v1/policies/uhf?version=1").json()["rules"]["propagation"]["type"] == "log_distance"
    assert api.get("/v1/policies/uhf?version=4").status_code == 404
    page = api.get("/v1/policies/uhf/versions?limit=2").json()
    rest = api.get("/v1/policies/uhf/versions", params={"cursor": page["next_cursor"]}).json()
    assert [(one["version"], one["withdrawn"]) for one in page["items"] + rest["items"]] == [
        (3, True),
        (2, False),
        (1, False),
    ]
    assert findings(api) == []


def test_the_version_is_recorded_where_a_worker_reads_the_neighbours(api):
    register(api, *(station(f"n{number}", 150 + number / 10, 450) for number in range(BRIEF_LICENCES + 1)))
    save(api, required=True)
    queued = api.submit("station-check", {"policy": "uhf", "candidate": applicant()})
    scenario = api.finished(queued.json())
    assert (queued.status_code, cited(scenario)) == (202, ["uhf@1"])
    assert scenario["result"]["margin_db"] == pytest.approx(margin_at(150) - 4)
    assert reserve(api, scenario).status_code == 201


def test_links_and_mobile_systems_take_their_criteria_and_are_granted_with_them(api):
    save(api, "links", LINKS, required=True)
    save(api, "land", LAND, required=True, acceptable_probability=0.02)
    hops = [link(name, (0, 0), (10, 90), criterion=None, low_end="b") for name in ("first", "second")]
    plan = api.study("frequency-assignment", {"policy": "links", "candidates": hops})
    for scenario in plan, apply(api, new_system(), "land"):
        assert confirm(api, reserve(api, scenario)).status_code == 200
    first, second, land = (api.get(f"/v1/stations/{name}").json()["station"] for name in ("first", "second", "new"))
    assert (first["b"]["frequency_mhz"], second["criterion"]["threshold_db"]) == (low_mhz(1), -10)
    assert (land["acceptable_probability"], land["mobiles"]["receiver"]["criterion"]["threshold_db"]) == (0.02, 9.5)


OVERRIDES = {
    "propagation": FOURTH_POWER | {"exponent": 6},
    "aggregation": "aggregate",
    "max_worsening_db": 3,
    "selectivity_span": 1.1,
    "closest_approach_km": 100,
    "min_coupling_loss_db": 300,
    "intermodulation": {"co_site_radius_m": 0},
    "border": {"border": {"type": "LineString", "coordinates": [[1, 50], [1, 52]]}, "limit": {"type": "tr_25_08"}},
    "high_low": {"waive": True},
    "shared_mast": {"isolation_db": 300},
    "avoid_unassessed": False,
    "culling": {"max_distance_km": 1},
    "existing": [],
}


def refused_field(api, kind, document):
    response = api.submit(kind, document)
    assert response.status_code == 422, response.text
    return response.json()["errors"][0]["field"]


@pytest.mark.parametrize("name", [*STUDY_TERMS, "existing"])
def test_no_setting_can_be_overridden(office, name):
    for kind, frequency_mhz in ("station-check", 450), ("frequency-assignment", None):
        document = {"policy": "uhf", "candidate": applicant(frequency_mhz=frequency_mhz), name: OVERRIDES[name]}
        assert refused_field(office, kind, document) == name


LAX = {"type": "i_over_n", "threshold_db": 60}
LOUD = {"type": "level", "level_dbw": -20}
HOP = link("new", channel=1, criterion=None)


@pytest.mark.parametrize(
    ("policy", "candidate", "field"),
    [
        ("uhf", applicant(rx={"criterion": LAX}), "receiver.criterion"),
        ("uhf", applicant(rx={"selectivity_span": 1.1}), "receiver.selectivity_span"),
        ("uhf", applicant(tx={"polarisation_loss_db": 100}), "transmitter.polarisation_loss_db"),
        ("uhf", applicant(network="the neighbour's"), "network"),
        ("uhf", applicant(frequency_mhz=450.0125), ""),
        ("uhf", applicant(rx={"frequency_mhz": 450.025}), ""),
        ("uhf", applicant(tx={"bandwidth_khz": 250}), ""),
        ("land", new_system(mhz=(453, 455)), ""),
        ("land", new_system(mhz=(453.999, 459.5)), ""),
        ("land", new_system(acceptable_probability=0.5), "acceptable_probability"),
        ("land", new_system(rx={"sensitivity_dbw": -60}), "base.receiver.sensitivity_dbw"),
        ("land", new_system(rx={"wanted": LOUD}), "base.receiver.wanted"),
        ("land", new_system(mobile={"polarisation_loss_db": 9}), "mobiles.transmitter.polarisation_loss_db"),
        ("links", HOP | {"b": HOP["b"] | {"criterion": LAX}}, "b.criterion"),
        ("links", HOP | {"wanted": LOUD}, "wanted"),
        ("links", HOP | {"short_term": {"time_percent": 1, "criterion": LAX}}, "short_term"),
        ("links", HOP | {"bandwidth_khz": 40_000}, ""),
        ("links", applicant(frequency_mhz=low_mhz(1)), "type"),
        ("uhf", applicant() | {"receiver": "none"}, "receiver"),
        ("land", new_system() | {"base": None}, "base"),
    ],
)
def test_nor_can_the_candidate_loosen_it(office, policy, candidate, field):
    document = {"policy": policy, "candidate": candidate}
    assert refused_field(office, "station-check", document) == f"candidate.{field}".rstrip(".")


def test_an_application_may_narrow_the_plan_and_repeat_the_policy(office):
    def asking(policy="uhf", **fields):
        return {"policy": policy, "candidates": [applicant(frequency_mhz=None)], **fields}

    narrowed = asking(channels={"frequencies_mhz": [450.05]}, propagation=FOURTH_POWER, strategy="best_margin")
    assert office.study("frequency-assignment", narrowed)["result"]["plan"][0]["recommended_mhz"] == 450.05
    for document, field in [
        (asking(channels=raster(5)), "channels"),
        (asking(channels=raster(2, duplex_offset_mhz=0.025)), "channels"),
        (asking("land"), "channels"),
        (asking(candidates=[applicant(frequency_mhz=None, network="x")]), "candidates.0.network"),
        (asking(candidates=[applicant(frequency_mhz=None, tx={"bandwidth_khz": 240})]), "candidates.0"),
        (asking("unknown"), "policy"),
        (asking(["uhf"]), "policy"),
    ]:
        assert refused_field(office, "frequency-assignment", document) == field


def test_a_required_policy_governs_all_that_reaches_into_its_band(api):
    def plain(name, frequency_mhz, **fields):
        return api.study("station-check", check_request(station(name, 0, frequency_mhz, **fields)))

    earlier = reserve(api, plain("earlier", 450.075))
    save(api, required=True)
    save(api, "what-if")
    assert_conflict(confirm(api, earlier), "the policy uhf is required")
    for scenario in (
        plain("new", 450),
        plain("new", 449.895),
        plain("new", 440, rx={"frequency_mhz": 450}),
        apply(api, policy="what-if"),
    ):
        assert_conflict(reserve(api, scenario), "the policy uhf is required")
    assert reserve(api, plain("beside", 449.89375)).status_code == 201

    save(api, "all", bands_mhz=[[0.003, 3e6]], channels=None, required=True)
    assert_conflict(reserve(api, plain("new", 160)), "the policy all is required")
    assert_conflict(reserve(api, apply(api, policy="all")), "the policy uhf is required")
    straddling = UHF | {"bands_mhz": [[449.95, 451]], "required": True}
    assert_conflict(api.put("/v1/policies/straddling", json=straddling), "must lie within")
    granted = confirm(api, reserve(api, apply(api))).json()
    assert (granted["status"], granted["grants"][0]["policy"]) == ("confirmed", {"name": "uhf", "version": 1})
    assert [one["name"] for one in api.get("/v1/policies?limit=1&cursor=all").json()["items"]] == ["uhf"]


def test_a_change_of_policy_reaches_studies_and_reservations_made_before_it(api):
    register(api, station("old", 110, 450))
    save(api)
    stale, held = apply(api, applicant("stale", 0, 450.075)), reserve(api, apply(api))
    save(api, propagation=FREE_SPACE)
    assert_conflict(reserve(api, stale), "now at version 2")
    assert_conflict(confirm(api, held), "from old")
    save(api, criterion=I_OVER_N | {"threshold_db": -11})
    assert_conflict(confirm(api, held), "receiver.criterion")
    save(api, channels=raster(2, 450.025))
    assert_conflict(confirm(api, held), "not on a channel")
    api.post("/v1/policies/uhf/withdraw")
    assert_conflict(confirm(api, held), "withdrawn")

    save(api, propagation=FOURTH_POWER | {"loss_at_1km_db": 94.5})
    assert confirm(api, held).status_code == 200
    [details] = [one["details"] for one in api.get("/v1/audit").json()["items"] if "assignment_id" in one["details"]]
    check = api.get(f"/v1/scenarios/{details['check_scenario_ids'][0]}").json()
    assert (details["policy"], cited(check)) == ("uhf@6", ["uhf@6"])
    assert check["result"]["margin_db"] == pytest.approx(margin_at(110) - 4.5)


def test_a_stricter_policy_also_weighs_other_reservations(api):
    save(api)
    first, _ = (reserve(api, apply(api, applicant(name, km))) for name, km in (("first", 0), ("second", 120)))
    save(api, propagation=FREE_SPACE)
    assert_conflict(confirm(api, first), "from second")


def test_no_reservation_slips_past_a_requirement_that_is_being_saved(api):
    studies = [api.study("station-check", check_request(station(f"s{n}", 300 * n, 450))) for n in range(6)]
    with ThreadPoolExecutor(7) as pool:
        racing = [pool.submit(reserve, api, scenario) for scenario in studies[:3]]
        racing += [pool.submit(save, api, required=True), *(pool.submit(reserve, api, each) for each in studies[3:])]
    assert {each.result().status_code for each in racing[:3] + racing[4:]} <= {201, 409}
    actions = [event["action"] for event in api.get("/v1/audit").json()["items"]]
    assert "assignment.reserved" not in actions[actions.index("policy.saved") :]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"bands_mhz": [[451, 449]]}, "bands_mhz"),
        ({"bands_mhz": [[450, 451]]}, "channels"),
        ({"aggregation": "cumulative", "culling": {"clearance_db": 10}}, "culling.clearance_db"),
        ({"short_term": {"time_percent": 1, "criterion": LAX}}, "short_term"),
        ({"existing": []}, "existing"),
    ],
)
def test_a_policy_that_no_study_could_follow_is_refused(office, change, field):
    response = office.put("/v1/policies/bad", json=UHF | change)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)


def test_changing_a_policy_needs_its_own_scope_and_is_audited(api, service):
    save(api, required=True)
    save(api, required=True, description="second")
    clerk = service.new_api(api.organisation, set(SCOPES) - {"policies:write"})
    assert {
        clerk.put("/v1/policies/uhf", json=UHF).status_code,
        clerk.post("/v1/policies/uhf/withdraw").status_code,
    } == {403}
    assert refused_field(service.new_api(), "station-check", {"policy": "uhf", "candidate": applicant()}) == "policy"
    tamper(
        service,
        api,
        f"UPDATE policy_versions SET withdrawn = true WHERE {OWN} AND version = 1",
        f"DELETE FROM policy_versions WHERE {OWN} AND version = 2",
    )
    assert findings(api) == [("record_altered", 2), ("record_missing", 3)]


def test_the_spec_allows_an_application(api):
    spec = api.get("/openapi.json").json()
    for kind in "station-check", "frequency-assignment":
        schema = spec["paths"][f"/v1/studies/{kind}"]["post"]["requestBody"]["content"]["application/json"]["schema"]
        validator = jsonschema.Draft202012Validator(schema | {"components": spec["components"]})
        assert validator.is_valid({"policy": "uhf", "candidate": applicant()})
        assert not validator.is_valid({"policy": 7, "candidate": applicant()})
