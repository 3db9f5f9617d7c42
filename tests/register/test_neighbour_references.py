"""Scenarios refer to their neighbours, and a worker searches for many of them."""

import hashlib
import json
import zipfile
from datetime import date, timedelta
from functools import partial
from uuid import UUID

import pytest
import rfc8785

from guardband.core.errors import ConflictError
from guardband.core.notices import recording
from guardband.scenarios.bundles import BundleAlteredError, verify_bundle
from guardband.scenarios.drafting import calculate_now, draft_scenario, draft_stored
from guardband.scenarios.neighbours.reader import Cache
from guardband.scenarios.neighbours.view import BRIEF_LICENCES
from guardband.scenarios.resolution import resolve
from guardband.settings import Settings
from guardband.store.audit import Caller
from guardband.store.scenarios import find_scenario
from guardband.studies.assignment import station_check
from guardband.studies.registry import STUDIES
from tests.register.test_register_studies import NEW, checked, register
from tests.support.links import link
from tests.support.stations import assignment_request, check_request, margin_at, station

CROWD = [station(f"n{number:03}", 200 + number / 10, 450) for number in range(BRIEF_LICENCES + 20)]
CUTS = "".join(f"{name} 360\n" + "".join(f"{at} 0\n" for at in range(360)) for name in ("HORIZONTAL", "VERTICAL"))


def reserve(api, scenario):
    response = api.post("/v1/assignments", json={"scenario_id": scenario["id"]})
    assert response.status_code == 201, response.text
    return response.json()


def stored_record(service, api, scenario_id):
    with service.database.connect() as connection:
        return find_scenario(connection, api.organisation, UUID(scenario_id))


def bundled(api, scenario_id, path):
    """The bundle's scenario, once it has been recomputed offline and hashed by an independent library."""
    path.write_bytes(api.get(f"/v1/scenarios/{scenario_id}/bundle").content)
    assert verify_bundle(path).recompute(Settings()).comparison["verdict"] == "identical"
    with zipfile.ZipFile(path) as bundle:
        scenario = json.loads(bundle.read("bundle.json"))["scenario"]
    sha256 = hashlib.sha256(rfc8785.dumps(scenario["resolved_input"])).hexdigest()
    assert sha256 == scenario["provenance"]["resolved_input_sha256"]
    return scenario


def test_a_search_by_a_worker_leaves_exact_evidence_and_no_copy(api, service, tmp_path):
    antenna = {"type": "stored", "id": api.post("/v1/antennas", content=f"NAME a\nGAIN 0 dBi\n{CUTS}").json()["id"]}
    change = date.today() + timedelta(days=400)
    reserve(api, checked(api, station("held", 150, 450)))
    register(api, *CROWD, station("dish é\U0001f4e1", 180, 450, tx={"antenna": antenna}), {"id": "blank"})
    register(api, station("n000", 9000, 460, valid_from=str(change)))

    queued = api.submit("station-check", check_request(NEW))
    assert queued.status_code == 202
    scenario = api.finished(queued.json())
    result = scenario["result"]
    assert (result["limited_by"], result["margin_db"]) == ("held", pytest.approx(margin_at(150)))
    assert (result["verdict"], result["search"]["neighbours"]) == ("undetermined", len(CROWD) + 4)
    assert [use["name"] for use in scenario["provenance"]["data"]] == [antenna["id"]]
    record = stored_record(service, api, scenario["id"])
    assert record.resolved_input is None
    assert len(json.dumps(record.neighbours)) < 30 * len(CROWD)

    api.post("/v1/stations/n001/retire")
    assert api.finished(api.post(scenario["links"]["replay"]).json())["comparison"]["verdict"] == "identical"
    existing = bundled(api, scenario["id"], tmp_path / "bundle.zip")["resolved_input"]["existing"]
    assert [each.get("valid_until") for each in existing if each["id"] == "n000"] == [str(change - timedelta(1)), None]
    page = api.get(scenario["links"]["report"]).text
    assert f"{len(existing)} items" in page
    assert "The verdict is undetermined" in page
    assert api.get("/v1/audit/verify").json()["findings"] == []


def test_workers_share_a_long_assignment_among_the_neighbours_that_the_first_found(api, service):
    register(api, *CROWD)
    volume = {"type": "volume", "range_nm": 5, "flight_level": 10, "transmitter_roams": True}
    request = assignment_request([station(f"new{at}", at, protection=volume) for at in range(11)], count=2)
    resolver = partial(resolve, service.database, api.organisation, may_defer=False)
    draft = draft_scenario(STUDIES["frequency-assignment"], request, Caller(api.organisation, "tests"), resolver)
    with recording():
        assert draft.study.in_chunks.next_round(draft.request, {}).chunks > 1
    assert api.study("frequency-assignment", request)["result"] == calculate_now(draft).result


def test_kept_figures_of_links_give_what_their_documents_give(api, tmp_path):
    own_budget = {"criterion": {"type": "c_over_i", "threshold_db": 25}}
    rare = {"short_term": {"time_percent": 0.01, "criterion": {"type": "i_over_n", "threshold_db": 10}}}
    kinds = {}, own_budget, rare, {"height_m": None}
    register(api, *(link(f"l{at}", a=(at + 1, 90), b=(9, 20 * at), channel=1, **each) for at, each in enumerate(kinds)))
    for model in {"type": "free_space"}, *[{"type": "p452", "time_percent": 20, "profile": {"type": "smooth"}}] * 2:
        scenario = api.study("station-check", {"candidate": link("new", channel=1), "propagation": model})
        assert scenario["result"]["search"]["neighbours"] == len(kinds)
        bundled(api, scenario["id"], tmp_path / "bundle.zip")


def test_a_late_search_finds_the_register_as_it_was_at_submission(api, service):
    held = reserve(api, checked(api, station("held", 150, 450)))
    register(api, *CROWD)
    resolver = partial(resolve, service.database, api.organisation)
    draft = draft_scenario(station_check.STUDY, check_request(NEW), Caller(api.organisation, "tests"), resolver)
    assert draft.deferred is not None
    assert not draft.study.is_immediate(draft.request)

    api.post(held["links"]["release"]).raise_for_status()
    api.post("/v1/stations/n000/retire").raise_for_status()
    register(api, station("late", 1, 450), station("n001", 2, 450))
    for late in draft, draft_stored(service.database, draft.record):
        result = calculate_now(late).result
        misses = list(dict.fromkeys(each["station_id"] for each in result["nearest_misses"]))
        assert (result["search"]["register_revision"], result["conflict_count"]) == (1, 0)
        assert misses[:3] == ["held", "n000", "n001"]


def test_a_bad_candidate_is_refused_at_once_among_many_neighbours(api):
    register(api, *CROWD)
    request = check_request(NEW, aggregation="cumulative", culling={"clearance_db": 20})
    assert api.submit("station-check", request).json()["errors"][0]["field"] == "culling.clearance_db"


def test_the_checks_of_a_plan_refer_to_its_other_stations_and_to_those_sent(api, service, tmp_path):
    register(api, station("registered", 300, 450))
    request = assignment_request([station("a"), station("b", 400)], [station("sent", 200, 450)])
    assignment = reserve(api, api.study("frequency-assignment", request))
    check_id = assignment["grants"][0]["check_scenario_id"]
    existing = bundled(api, check_id, tmp_path / "bundle.zip")["resolved_input"]["existing"]
    assert [each["id"] for each in existing] == ["registered", "sent", "b"]
    replay = api.finished(api.post(f"/v1/scenarios/{check_id}/replay").json())
    assert replay["comparison"]["verdict"] == "identical"


def test_an_altered_neighbour_is_noticed_though_it_was_cached(api, service, tmp_path):
    register(api, station("x", 200, 450))
    scenario = checked(api)
    record = stored_record(service, api, scenario["id"])
    assert calculate_now(draft_stored(service.database, record)).result == scenario["result"]

    document = bundled(api, scenario["id"], path := tmp_path / "bundle.zip")
    with zipfile.ZipFile(path) as bundle:
        manifest = json.loads(bundle.read("bundle.json"))
    for resolved in None, document["resolved_input"] | {"existing": []}:
        with zipfile.ZipFile(path, "w") as bundle:
            bundle.writestr("bundle.json", json.dumps(manifest | {"scenario": document | {"resolved_input": resolved}}))
        with pytest.raises(BundleAlteredError):
            verify_bundle(path)

    with service.database.begin() as connection:
        connection.exec_driver_sql(
            "SET LOCAL session_replication_role = replica; UPDATE station_versions "
            f"SET document = replace(document, ':450.0,', ':451.0,') WHERE organisation = '{api.organisation}'"
        )
    try:
        with pytest.raises(ConflictError, match="no longer stored"):
            draft_stored(service.database, record)
        assert (
            api.post(scenario["links"]["replay"]).status_code == api.get(scenario["links"]["bundle"]).status_code == 409
        )
    finally:  # other tests verify every organisation
        with service.database.begin() as connection:
            connection.exec_driver_sql(
                "SET LOCAL session_replication_role = replica; UPDATE station_versions "
                f"SET document = replace(document, ':451.0,', ':450.0,') WHERE organisation = '{api.organisation}'"
            )


def test_the_cache_is_bounded():
    cache = Cache(most_characters=1000)
    for key in range(100):
        cache.add(key, "entry", 300)
        assert len(cache.entries) <= 3
