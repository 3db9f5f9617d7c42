"""Studies that take their neighbours from the register, and the register's evidence."""

import io
import json
import zipfile

import numpy as np
import pytest
import sqlalchemy as sa

from guardband.core.errors import ConflictError
from guardband.licences.station import Station
from guardband.register.stations import hold_register
from guardband.store.register import assignments, station_changes
from guardband.store.register.station_search import boxes_around
from tests.support.stations import (
    assert_same_verdicts,
    assignment_request,
    check_request,
    margin_at,
    place,
    random_request,
    station,
)
from tests.support.studies import result_of

KIND = "frequency-assignment"
NEW = station("new", 0, 450)


def register(api, *stations):
    response = api.post("/v1/stations/bulk", json={"stations": stations})
    assert response.status_code == 200, response.text


def checked(api, candidate=NEW, **fields):
    return api.study("station-check", check_request(candidate, **fields))


@pytest.mark.parametrize("seed", range(14))
def test_the_register_gives_the_verdicts_of_assessing_every_station(api, seed):
    request = random_request(np.random.default_rng(500 + seed), 40)
    register(api, *request["existing"])
    searched = api.study(KIND, request | {"existing": None})["result"]
    assert_same_verdicts(searched, result_of(KIND, request), request["aggregation"] == "aggregate")
    assert (searched["search"]["source"], searched["search"]["register_revision"]) == ("register", 1)


def test_search_boxes_hold_their_circle():
    rng = np.random.default_rng(3)
    for _ in range(3000):
        origin, radius_km = (rng.uniform(-90, 90), rng.uniform(-180, 180)), 10 ** rng.uniform(-2, 4.3)
        latitude, longitude = place(radius_km, rng.uniform(0, 360), origin).values()
        boxes = boxes_around(*origin, radius_km)
        assert sum(box.south <= latitude <= box.north and box.west <= longitude <= box.east for box in boxes) == 1


def test_only_the_present_version_of_a_station_in_use_counts(api):
    assert checked(api)["result"]["compatible"]
    lapsed = station("lapsed", 1, 450, valid_until="2001-01-01")
    register(api, station("moved", 1, 450), station("retired", 1, 450), lapsed)
    register(api, station("moved", 100, 450))
    api.post("/v1/stations/retired/retire")
    result = checked(api)["result"]
    assert (result["margin_db"], result["search"]["neighbours"]) == (pytest.approx(margin_at(100)), 1)


def test_a_past_decision_replays_against_the_register_as_it_stood(api):
    register(api, station("x", 10, 450))
    before = checked(api)
    api.post("/v1/stations/x/retire")
    assert (before["result"]["compatible"], checked(api)["result"]["compatible"]) == (False, True)
    replay = api.post(before["links"]["replay"], headers={"Prefer": "wait=60"}).json()
    assert (replay["comparison"]["verdict"], replay["input"]["existing"]) == ("identical", None)


def test_incomplete_stations_are_listed_wherever_they_may_be(api):
    register(
        api,
        {"id": "blank"},
        station("unplaced", 0, 450, position=None),
        station("elsewhere", 0, 1200, rx=None, position=None),
    )
    result = checked(api)["result"]
    assert [each["station_id"] for each in result["unassessed"]] == ["blank", "unplaced"]
    assert not result["compatible"]


def test_a_stored_antennas_gain_widens_the_search_and_its_pattern_is_written_once(api):
    cuts = "".join(
        f"{name} 360\n" + "".join(f"{angle} 0\n" for angle in range(360)) for name in ("HORIZONTAL", "VERTICAL")
    )
    stored = {"type": "stored", "id": api.post("/v1/antennas", content=f"NAME a\nGAIN 30 dBi\n{cuts}").json()["id"]}
    register(api, station("x", 2000, 450, tx={"antenna": stored}, rx=None))
    scenario = checked(api, station("new", 0, 450, rx={"antenna": stored}))
    assert scenario["result"]["margin_db"] == pytest.approx(margin_at(2000) - 60)
    assert [use["name"] for use in scenario["provenance"]["data"]] == [stored["id"]]

    register(api, *(station(str(n), 3000, 450, tx={"antenna": stored}, rx=None) for n in range(50)))
    crowded = checked(api, station("new", 0, 450, tx=None), culling={"clearance_db": 40})
    assert crowded["result"]["nearest_misses"][-1]["margin_db"] == pytest.approx(margin_at(3000) - 30)
    with zipfile.ZipFile(io.BytesIO(api.get(crowded["links"]["bundle"]).content)) as bundle:
        resolved = json.loads(bundle.read("bundle.json"))["scenario"]["resolved_input"]
    assert json.dumps(resolved).count('"tabulated"') == 1

    planned = api.study(KIND, assignment_request(station("new", tx={"antenna": stored})))
    assignment = api.post("/v1/assignments", json={"scenario_id": planned["id"]}).json()
    assert assignment["grants"][0]["station"]["transmitter"]["antenna"] == stored
    assert checked(api, station("other", 600, 450, tx=None))["result"]["limited_by"] == "new"


def test_a_caller_cannot_pass_off_neighbours_as_the_registers(api):
    bounds = checked(api)["result"]["search"]["bounds"]
    forged = {"revision": 1, "reserved_ids": [], "bounds": bounds}
    response = api.submit("station-check", check_request(NEW, [], culling={}, register_search=forged))
    assert response.json()["errors"][0]["field"] == "register_search"


def test_null_always_means_left_out():
    """Stations are stored without their nulls, so no field that takes null may have another default."""
    for model in [schema := Station.model_json_schema(), *schema["$defs"].values()]:
        for name, field in model["properties"].items():
            assert {"type": "null"} not in field.get("anyOf", ()) or field["default"] is None, (model["title"], name)


def test_a_writer_that_cannot_get_the_register_is_told_so(api, service):
    with service.database.begin() as holder:
        hold_register(holder, api.organisation)
        assert checked(api)["result"]["compatible"]  # readers do not wait
        with service.database.connect() as waiter, pytest.raises(ConflictError):
            hold_register(waiter, api.organisation, 0.05)


@pytest.fixture
def recorded(api):
    register(api, station("a", 100, 450), station("b", 200, 450))
    register(api, station("a", 150, 450))
    assignment = api.post("/v1/assignments", json={"scenario_id": checked(api)["id"]}).json()
    api.post(assignment["links"]["release"]).raise_for_status()
    return api.organisation


def test_postgresql_refuses_to_change_the_record(recorded, service):
    for table in ("station_versions", "register_revisions", "assignments"):
        for statement in (f"UPDATE {table} SET organisation = 'x'", f"DELETE FROM {table}"):
            with service.database.connect() as connection, pytest.raises(sa.exc.IntegrityError, match="kept for audit"):
                connection.execute(sa.text(f"{statement} WHERE organisation = :own"), {"own": recorded})


FORGED = """
CREATE TEMPORARY TABLE forged AS SELECT * FROM station_versions WHERE organisation = '{0}' AND station_id = 'b';
UPDATE forged SET station_id = 'c', revision = {1}; INSERT INTO station_versions SELECT * FROM forged
"""


def test_what_a_superuser_alters_removes_or_adds_no_longer_has_the_logged_hash(recorded, api, service):
    assert api.get("/v1/audit/verify").json()["valid"]
    kinds = station_changes.AUDITED, assignments.AUDITED
    logged = {
        event["subject_id"]: event["subject_sha256"]
        for event in api.get("/v1/audit").json()["items"]
        if event["subject_type"] in [kind.subject_type for kind in kinds]
    }
    own = f"WHERE organisation = '{recorded}'"
    for statement, subjects in [
        ("SELECT 1", set()),
        (f"UPDATE station_versions SET document = replace(document, '450', '451') {own} AND version = 2", {"2"}),
        (f"UPDATE station_versions SET eirp_dbw = 0 {own} AND station_id = 'b'", {"1"}),
        (f"UPDATE station_versions SET retired = true {own} AND station_id = 'b'", {"1"}),
        (f"UPDATE station_versions SET revision = 1 {own}", {"1", "2"}),
        (f"UPDATE register_revisions SET recorded_by = 'x' {own} AND revision = 1", {"1"}),
        (f"DELETE FROM station_versions {own} AND station_id = 'b'", {"1"}),
        (f"DELETE FROM station_versions {own}; DELETE FROM register_revisions {own}", {"1", "2"}),
        (FORGED.format(recorded, 2), {"2"}),
        (FORGED.format(recorded, 3), {"3"}),
        (f"UPDATE station_envelopes SET eirp_dbw = 0 {own}", {"1", "2"}),
        (f"DELETE FROM station_envelopes {own}", {"1", "2"}),
        (f"UPDATE assignments SET expires_at = now() {own}", logged.keys() - {"1", "2"}),
    ]:
        with service.database.connect() as connection:  # rolled back
            connection.exec_driver_sql(f"SET LOCAL session_replication_role = replica; {statement}")
            stored = {name: digest for kind in kinds for name, digest in kind.stored_digests(connection, recorded)}
        assert {name for name, _ in stored.items() ^ logged.items()} == subjects, statement
