"""`/v1/stations`, on the real service."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from guardband.studies.assignment.examples import base_station


def upsert(api, *stations):
    response = api.post("/v1/stations/bulk", json={"stations": stations})
    assert response.status_code == 200, response.text
    return response.json()


def found(api, **query):
    response = api.get("/v1/stations", params=query)
    assert response.status_code == 200, response.text
    return [item["station"]["id"] for item in response.json()["items"]]


def path_of(station_id):
    return f"/v1/stations/{quote(station_id, safe='')}"


@pytest.mark.parametrize("station_id", ["007", "1420595/1", "São Paulo #2?", "'; DROP TABLE x; --", "100%", "bulk"])
def test_a_station_is_created_read_and_retired_by_its_own_id(api, station_id):
    created = api.post("/v1/stations", json=base_station(station_id, 51, 0, 450))
    assert created.status_code == 201, created.text
    assert api.get(created.headers["Location"]).json() == created.json()
    assert (created.json()["station"]["id"], created.json()["missing"]) == (station_id, [])
    assert api.post("/v1/stations", json={"id": station_id}).status_code == 409

    retired = api.post(f"{path_of(station_id)}/retire").json()
    assert (retired["retired"], retired["version"], retired["station"]) == (True, 2, created.json()["station"])
    assert api.post(f"{path_of(station_id)}/retire").json() == retired
    assert (found(api), found(api, status="retired"), found(api, status="any")) == ([], [station_id], [station_id])
    assert api.post("/v1/stations", json={"id": station_id}).json()["version"] == 3


def test_every_change_is_a_version_and_the_past_can_be_searched(api):
    a, b, moved = base_station("a", 51, 0, 450), base_station("b", 52, 0, 450), base_station("a", 40, 0, 450)
    assert upsert(api, a, b) == {"revision": 1, "created": 2, "updated": 0, "unchanged": 0}
    assert upsert(api, b, a) == {"revision": 1, "created": 0, "updated": 0, "unchanged": 2}
    assert upsert(api, moved, b, {"id": "c"}) == {"revision": 2, "created": 1, "updated": 1, "unchanged": 1}
    api.post("/v1/stations/b/retire")

    assert [found(api, south_deg=50, revision=revision) for revision in range(4)] == [[], ["a", "b"], ["b"], []]
    assert api.get("/v1/stations", params={"revision": 4}).status_code == 422
    newest = api.get("/v1/stations/a/versions", params={"limit": 1}).json()
    oldest = api.get("/v1/stations/a/versions", params={"cursor": newest["next_cursor"]}).json()
    assert [page["items"][0]["station"]["position"]["latitude_deg"] for page in (newest, oldest)] == [40, 51]
    assert oldest["next_cursor"] is None


def test_the_order_of_attributes_makes_no_new_version(api):
    upsert(api, {"id": "a", "attributes": {"x": "1", "y": "2"}})
    assert upsert(api, {"id": "a", "attributes": {"y": "2", "x": "1"}})["unchanged"] == 1


def test_search_by_area_band_and_date(api):
    duplex = base_station("duplex", 51, 0.1, 450)
    duplex["receiver"]["frequency_mhz"] = 460
    upsert(
        api,
        duplex,
        base_station("east", -17, 179.9, 150) | {"valid_from": "2030-01-01", "valid_until": "2030-12-31"},
        base_station("west", -17, -179.9, 150),
        base_station("pole", 89.99, 180, 150),
        {"id": "unplaced", "transmitter": {"frequency_mhz": 900}},
        {"id": "untuned", "position": {"latitude_deg": 10, "longitude_deg": 1e-300}},
    )
    assert found(api, west_deg=179, east_deg=-179, north_deg=0) == ["east", "west"]
    assert found(api, west_deg=-1, east_deg=1) == ["duplex", "untuned"]
    # 0.2° of longitude at 17° S is 21.27 km.
    assert found(api, latitude_deg=-17, longitude_deg=179.9, radius_km=21.2) == ["east"]
    assert found(api, latitude_deg=-17, longitude_deg=179.9, radius_km=21.3) == ["east", "west"]
    assert found(api, latitude_deg=89.99, longitude_deg=0, radius_km=3) == ["pole"]
    assert found(api, latitude_deg=10, longitude_deg=0, radius_km=0) == ["untuned"]
    assert found(api, low_mhz=460.006, high_mhz=461) == ["duplex", "untuned"]
    assert found(api, low_mhz=451, high_mhz=459) == ["untuned"]
    assert found(api, low_mhz=800) == ["unplaced", "untuned"]
    days = ("2029-12-31", "2030-01-01", "2030-12-31", "2031-01-01")
    assert [found(api, id="east", valid_on=day) for day in days] == [[], ["east"], ["east"], []]
    assert found(api, complete=False) == ["unplaced", "untuned"]


def test_pages_fit_together_while_the_register_changes(api):
    upsert(api, *({"id": name} for name in "bdf"))
    first = api.get("/v1/stations", params={"limit": 2}).json()
    upsert(api, {"id": "e"})
    api.post("/v1/stations/f/retire")
    assert [item["station"]["id"] for item in first["items"]] == ["b", "d"]
    assert found(api, cursor=first["next_cursor"]) == ["f"]


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"colour": "red"}, "colour"),
        ({"radius_km": 5}, "latitude_deg"),
        ({"south_deg": 5, "north_deg": 4}, "north_deg"),
        ({"low_mhz": 5, "high_mhz": 4}, "high_mhz"),
        ({"low_mhz": "nan"}, "low_mhz"),
        ({"cursor": "AAAAAAAAAAAA"}, "cursor"),
        ({"id": "\x00"}, "id"),
    ],
)
@pytest.mark.parametrize("path", ["/v1/stations", "/v1/stations.csv"])
def test_a_bad_search_names_its_parameter(api, path, query, field):
    response = api.get(path, params=query)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)


UNKNOWN_ANTENNA = {"type": "stored", "id": "00000000-0000-0000-0000-000000000000"}


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"id": "a"}, "stations.1.id"),
        ({"id": "b", "valid_from": "2030-01-02", "valid_until": "2030-01-01"}, "stations.1.valid_until"),
        ({"id": "b", "receiver": {"antenna": UNKNOWN_ANTENNA}}, "stations.1.receiver.antenna.id"),
    ],
)
def test_a_batch_is_all_or_nothing(api, bad, field):
    response = api.post("/v1/stations/bulk", json={"stations": [{"id": "a"}, bad]})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert found(api) == []


def test_racing_writers_each_get_a_version(api):
    with ThreadPoolExecutor(8) as pool:
        outcomes = list(pool.map(lambda n: upsert(api, {"id": "a", "name": str(n)}), range(8)))
    assert sorted(outcome["revision"] for outcome in outcomes) == list(range(1, 9))
    assert api.get("/v1/stations/a").json()["version"] == 8


def test_exports_hold_every_match_and_keep_text_as_text(api):
    upsert(api, base_station("=1+1", -33.5, 151.25, 450) | {"name": 'a "b",\nc'}, {"id": "blank"})
    response = api.get("/v1/stations.csv")
    placed, blank = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert (placed["id"], placed["name"], placed["position.latitude_deg"]) == ("'=1+1", 'a "b",\nc', "-33.5")
    assert json.loads(placed["transmitter.antenna"]) == {"type": "fixed", "gain_dbi": 3}
    assert json.loads(blank["missing"]) == ["position", "transmitter or receiver"]
    assert response.headers["Register-Revision"] == "1"

    placed, blank = api.get("/v1/stations.geojson").json()["features"]
    assert (placed["id"], placed["geometry"]["coordinates"], blank["geometry"]) == ("=1+1", [151.25, -33.5], None)
    assert placed["properties"]["transmitter.frequency_mhz"] == 450
    assert api.get("/v1/stations.geojson", params={"south_deg": 0}).json()["features"] == []


def test_another_organisation_sees_nothing(api, service):
    upsert(api, base_station("a", 51, 0, 450))
    with service.new_api() as other:
        assert found(other, status="any") == []
        assert other.get("/v1/stations.geojson").json()["features"] == []
        answers = other.get("/v1/stations/a"), other.get("/v1/stations/a/versions"), other.post("/v1/stations/a/retire")
        assert [answer.status_code for answer in answers] == [404] * 3
        assert upsert(other, {"id": "a"})["created"] == 1
