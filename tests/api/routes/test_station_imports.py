"""Imports through the real service."""

import pytest
import sqlalchemy as sa

from guardband.api.routes.antennas import EXAMPLE as PATTERN
from guardband.api.routes.import_mappings import EXAMPLE as MAPPING
from guardband.api.routes.station_imports import EXAMPLE
from guardband.studies.assignment.examples import NEIGHBOURS
from tests.support.station_files import CLEAN, HEADER, ROWS, as_xlsx, many_stations

IMPORTS = "/v1/station-imports"
WITH_A_BAD_ROW = CLEAN + "0500,Beyond,95,0,450,,,,\n"
QUEUED = {"Prefer": "respond-async, wait=200"}


def send(api, content, headers=None, **options):
    return api.post(IMPORTS, content=content, params=options, headers=headers)


def registered(api):
    return [item["station"] for item in api.get("/v1/stations", params={"limit": 1000}).json()["items"]]


def actions(api):
    return sorted(event["action"] for event in api.get("/v1/audit").json()["items"] if event["action"] != "key.created")


@pytest.mark.parametrize("media_type", ["text/csv", "application/json", "application/x-www-form-urlencoded"])
def test_a_dry_run_stores_nothing_whatever_the_media_type(api, media_type):
    response = send(api, WITH_A_BAD_ROW, {"Content-Type": media_type}, dry_run=True)
    report = response.json()
    assert (response.status_code, report["id"], report["rows_read"], len(report["preview"])) == (200, None, 4, 4)
    assert [(problem["row"], problem["column"]) for problem in report["problems"]] == [(5, "Latitude")]
    assert (registered(api), api.get(IMPORTS).json()["items"], actions(api)) == ([], [], [])


def test_an_import_stores_what_its_preview_shows_and_a_repeat_changes_nothing(api):
    response = send(api, CLEAN)
    report = response.json()
    assert (response.status_code, report["status"], report["created"], report["revision"]) == (201, "succeeded", 3, 1)
    assert registered(api) == report["preview"]
    assert api.get(response.headers["Location"]).json() == report
    again = send(api, as_xlsx([HEADER, *ROWS])).json()
    assert (again["created"], again["updated"], again["unchanged"], again["revision"]) == (0, 0, 3, 1)
    assert send(api, CLEAN.replace("450.125", "450.15")).json()["updated"] == 1


def test_all_or_nothing_unless_bad_rows_are_to_be_skipped(api):
    refusal = send(api, WITH_A_BAD_ROW)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "row 5, column Latitude")
    assert send(api, CLEAN.replace(" (MHz)", ""), skip_bad_rows=True).status_code == 422  # no row is good
    failed = send(api, WITH_A_BAD_ROW, QUEUED).json()
    assert (failed["status"], failed["error"]["code"], failed["problems"][0]["row"]) == ("failed", "bad_rows", 5)
    assert registered(api) == []
    report = send(api, WITH_A_BAD_ROW, skip_bad_rows=True).json()
    assert (report["created"], report["rows_rejected"], len(report["problems"])) == (3, 1, 1)


@pytest.mark.parametrize("query", [{"dryrun": "true"}, {"dry_run": "maybe"}, {"mapping": "absent"}, {"sheet": "1"}])
def test_a_wrong_parameter_stores_nothing(api, query):
    response = send(api, CLEAN, **query)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, *query)
    assert registered(api) == []


def test_a_large_file_goes_to_the_workers(api):
    response = send(api, "".join(many_stations(7000)))
    assert (response.status_code, response.json()["progress"]) == (202, {"fraction": 0})
    report = api.get(response.headers["Location"], headers={"Prefer": "wait=200"}).json()
    assert (report["status"], report["rows_read"], report["created"], report["progress"]) == (
        "succeeded",
        7000,
        7000,
        None,
    )
    assert api.post(f"{response.headers['Location']}/cancel").status_code == 409
    assert actions(api) == ["station_import.queued", "station_import.succeeded", "stations.upserted"]


def test_a_queued_dry_run_or_a_broken_file_changes_no_station(api):
    report = send(api, CLEAN, QUEUED, dry_run=True).json()
    assert (report["status"], report["rows_read"], report["revision"]) == ("succeeded", 3, None)
    failed = send(api, CLEAN + '0500,"never closed,1,1\n', QUEUED).json()
    assert failed["error"] == {
        "code": "invalid_input",
        "message": "row 5 opens a quotation mark that it does not close",
    }
    assert registered(api) == []


def test_mappings_have_versions_and_an_import_names_the_one_it_used(api):
    path = "/v1/import-mappings/land-mobile"
    versions = [api.put(path, json=mapping).json()["version"] for mapping in ({}, MAPPING, MAPPING)]
    assert versions == [1, 2, 2]
    report = send(api, "Ref,Lat,Lon,Freq,Mast\n01,50,8,450,100", mapping="land-mobile").json()
    radio = report["preview"][0]["transmitter"]
    assert (report["mapping_version"], radio["height_m"], radio["bandwidth_khz"]) == (2, 30.48, 12.5)
    assert api.get(path, params={"version": 1}).json()["mapping"]["columns"] == {}
    api.put("/v1/import-mappings/air", json={})
    page = api.get("/v1/import-mappings", params={"limit": 1}).json()
    rest = api.get("/v1/import-mappings", params={"cursor": page["next_cursor"]}).json()
    assert [(each["name"], each["version"]) for each in page["items"] + rest["items"]] == [
        ("air", 1),
        ("land-mobile", 2),
    ]


@pytest.mark.parametrize(
    ("mapping", "field"),
    [
        ({"columns": {"F": "freq"}}, "columns.F"),
        ({"crs": "EPSG:9999"}, "crs"),
        ({"defaults": {"receiver": {"antenna": {"type": "stored", "id": "0" * 32}}}}, "defaults.receiver.antenna.id"),
    ],
)
def test_a_bad_mapping_is_refused_when_it_is_saved(api, mapping, field):
    assert api.put("/v1/import-mappings/bad", json=mapping).json()["errors"][0]["field"] == field


def test_a_radiated_power_allows_for_a_stored_antennas_gain(api):
    antenna = api.post("/v1/antennas", content=PATTERN).json()
    content = f"ID,Lat,Lon,ERP (dBW),Stored antenna\nA,1,1,20,{antenna['id']}\nB,1,1,,{'0' * 32}"
    report = send(api, content, dry_run=True).json()
    assert report["preview"][0]["transmitter"]["power_dbw"] == 12  # the antenna has 8 dBd
    assert [(problem["row"], problem["column"]) for problem in report["problems"]] == [(3, "Stored antenna")]


@pytest.mark.parametrize("path", ["/v1/stations.csv", "/v1/stations.geojson", "/v1/stations"])
def test_the_registers_own_exports_import_again(api, path):
    stored = {"type": "stored", "id": api.post("/v1/antennas", content=PATTERN).json()["id"]}
    unusual = [
        {"id": "=1+1", "name": "'-x", "network": "N", "attributes": {"Licensee.Name": "007", "b": "é\n;"}},
        {
            "id": "007",
            "receiver": {},
            "protection": {"type": "radius", "radius_km": 1.234},
            "valid_until": "2099-01-02",
        },
        {"id": "total", "position": NEIGHBOURS[0]["position"], "transmitter": {"antenna": stored, "power_dbw": -1e-7}},
    ]
    assert api.post("/v1/stations/bulk", json={"stations": NEIGHBOURS + unusual}).is_success
    assert send(api, EXAMPLE).status_code == 201
    response = send(api, api.get(path).content)
    assert response.status_code == 201, response.text
    assert (response.json()["unchanged"], response.json()["rows_read"]) == (8, 8)


def test_imports_and_mappings_are_their_organisations_own(service, api):
    api.put("/v1/import-mappings/ours", json={})
    paths = [send(api, CLEAN).headers["Location"] for _ in range(2)]
    first = api.get(IMPORTS, params={"limit": 1}).json()
    second = api.get(IMPORTS, params={"cursor": first["next_cursor"]}).json()
    assert [f"{IMPORTS}/{item['id']}" for item in first["items"] + second["items"]] == paths[::-1]
    with service.new_api() as other, service.new_api(api.organisation, ["register:read"]) as reader:
        answers = [other.get(paths[0]), other.post(f"{paths[0]}/cancel"), other.get("/v1/import-mappings/ours")]
        assert [answer.status_code for answer in answers] == [404] * 3
        assert other.get(IMPORTS).json()["items"] == other.get("/v1/import-mappings").json()["items"] == []
        assert send(other, CLEAN, mapping="ours").status_code == 422
        assert send(reader, CLEAN).status_code == 403


@pytest.mark.parametrize(
    ("table", "change"),
    [("antennas", "pattern = '{}'"), ("import_mappings", "mapping = '{}'"), ("station_imports", "outcome = '{}'")],
)
def test_postgresql_refuses_a_change_and_the_audit_finds_a_forced_one(service, api, table, change):
    api.post("/v1/antennas", content=PATTERN)
    api.put("/v1/import-mappings/ours", json={})
    send(api, CLEAN, QUEUED, mapping="ours")
    own_rows = f"WHERE organisation = '{api.organisation}'"
    for statement in (f"UPDATE {table} SET {change} {own_rows}", f"DELETE FROM {table} {own_rows}"):
        with pytest.raises(sa.exc.IntegrityError, match="kept for audit"), service.database.begin() as connection:
            connection.exec_driver_sql(statement)
    assert api.get("/v1/audit/verify").json()["valid"]
    with service.database.begin() as connection:
        connection.exec_driver_sql(
            f"SET LOCAL session_replication_role = replica; UPDATE {table} SET {change} {own_rows}"
        )
    assert not api.get("/v1/audit/verify").json()["valid"]
