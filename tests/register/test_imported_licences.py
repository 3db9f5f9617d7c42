"""From a list to the register, a verdict and an export, through the real service."""

import json
import random

import pytest

from tests.support.shared import shared
from tests.support.station_files import REAL_LISTS, real_list

SMOOTH = {"type": "smooth_earth"}
PROTECTED = {"noise_figure_db": 5, "criterion": {"type": "i_over_n", "threshold_db": -10}}


def imported(api, content, **mapping):
    api.put("/v1/import-mappings/list", json=mapping).raise_for_status()
    response = api.post("/v1/station-imports?mapping=list", content=content, headers={"Prefer": "wait=200"})
    assert (response.status_code, response.json()["status"]) == (201, "succeeded"), response.text
    return response.json()


def registered(api):
    return {
        item["station"]["id"]: item["station"] for item in api.get("/v1/stations?type=any&limit=1000").json()["items"]
    }


def channels(api):
    return {name: station["transmitter"]["frequency_mhz"] for name, station in registered(api).items()}


def calls(*rows):
    return "Call sign,Lat,Lon,Freq MHz,Power W,Azimuth\n" + "\n".join(rows)


def test_a_later_extract_finds_each_station_by_its_content(api):
    imported(api, calls("K1,10,10,450,5,", "K1,10,10,460,5,", "K2,11,11,470,5,"))
    before = channels(api)
    report = imported(api, calls("K1,10,10,460,9,"))
    assert (report["created"], report["updated"], channels(api)) == (0, 1, before)
    report = imported(api, calls("K1,10,10,465,5,", "K2,11,11,475,5,"))  # K2 is alone, so this is a change to it
    assert (report["created"], sorted(channels(api).values())) == (1, [450, 460, 465, 475])


def test_a_skipped_row_does_not_lend_its_station_to_another(api):
    imported(api, calls("K1,10,10,450,5,"))
    api.post("/v1/station-imports?skip_bad_rows=true", content=calls("K1,10,10,450,many,", "K1,10,10,460,5,"))
    assert sorted(channels(api).values()) == [450, 460]


def test_stations_stored_under_numbered_ids_are_still_matched(api):
    place = {"latitude_deg": 10, "longitude_deg": 10}
    old = {"K1": 470, "K1#2": 450, "K1#3": 460, "K1!": 480}
    stations = [{"id": name, "position": place, "transmitter": {"frequency_mhz": mhz}} for name, mhz in old.items()]
    api.post("/v1/stations/bulk", json={"stations": stations}).raise_for_status()
    report = imported(api, calls("K1,10,10,460,5,", "K1,10,10,450,5,"))
    assert (report["updated"], [each["id"] for each in report["preview"]], channels(api)) == (2, ["K1#3", "K1#2"], old)


def test_no_order_or_part_of_a_list_changes_a_station(api):
    draw = random.Random(3)
    rows = [
        f"K{draw.randrange(4)},10,{draw.randrange(2)},{450 + draw.randrange(2)},{draw.choice('15')},{draw.choice('09')}"
        for _ in range(60)
    ]
    assert imported(api, calls(*rows))["created"] == 60
    for count in (60, 25, 3):
        assert imported(api, calls(*draw.sample(rows, count)))["unchanged"] == count


def test_ends_that_are_stored_as_stations_are_not_doubled_by_a_link(api):
    ends = "Licence,Tx/Rx,Lat,Lon,Freq MHz,Gain dBi\n7,T,0,10,8000,38\n7,R,0,10.2,8000,38"
    imported(api, ends, licence_type="station")
    report = imported(api, ends)
    assert (report["links"], report["unchanged"]) == (0, 2)
    assert any("holds them as stations" in warning["message"] for warning in report["warnings"])


def test_a_links_receiver_is_at_its_own_end(api):
    content = (
        "Link ID,Tx Lat,Tx Lon,Rx Lat,Rx Lon,Freq GHz,Bandwidth MHz,EIRP dBm,Gain dBi,Height m\n"
        "L,0,30,0,30.2,18,28,55,38,40"
    )
    imported(api, content, defaults={"receiver": PROTECTED})
    radio = {"frequency_mhz": 18000, "bandwidth_khz": 28000, "power_dbw": -30, "height_m": 40}
    radio["antenna"] = {"type": "fixed", "gain_dbi": -10}
    candidate = {"position": {"latitude_deg": 0, "longitude_deg": 30.19}, "transmitter": radio}
    result = api.study("station-check", {"candidate": candidate, "propagation": SMOOTH})["result"]
    # On boresight at 1.113 km: I = −40 − 118.48 + 38, against −203.98 + 74.47 + 5 − 10 dBW.
    assert (result["compatible"], result["margin_db"]) == (False, pytest.approx(-14.03, abs=0.15))


@pytest.mark.parametrize(("name", "margin_db"), [("dish", 15.93), ("link", -17.21)])
def test_the_verdicts_on_lists_that_were_misread(api, name, margin_db):
    mapping, candidate = (
        json.loads(shared(f"files/misread/{name}_{part}.json").read_text()) for part in ("mapping", "candidate")
    )
    imported(api, shared(f"files/misread/{'dish' if name == 'dish' else 'link_two_ends'}.csv").read_bytes(), **mapping)
    result = api.study("station-check", {"candidate": candidate, "propagation": SMOOTH})["result"]
    assert result["margin_db"] == pytest.approx(margin_db, abs=0.1)


@pytest.mark.parametrize("name", REAL_LISTS)
def test_a_real_list_goes_from_its_file_to_a_verdict(api, name):
    """A candidate beside the first complete licence, and on its channel, conflicts."""
    content, mapping = real_list(name)
    imported(api, content, **mapping)
    licence = api.get("/v1/stations?type=any&complete=true&limit=1").json()["items"][0]["station"]
    site = licence.get("a", licence)
    place, mhz = site["position"], (site.get("transmitter") or site.get("receiver") or site)["frequency_mhz"]
    radio = {"frequency_mhz": mhz, "bandwidth_khz": 25, "height_m": 60, "antenna": {"type": "fixed", "gain_dbi": 0}}
    candidate = {
        "position": place | {"latitude_deg": place["latitude_deg"] + 0.005},
        "transmitter": radio | {"power_dbw": 20},
        "receiver": radio | PROTECTED,
        **dict.fromkeys(("valid_from", "valid_until"), licence.get("valid_until")),
    }
    scenario = api.study("station-check", {"candidate": candidate, "propagation": SMOOTH})
    result = scenario["result"]
    assert (result["verdict"], result["margin_db"] < 0) == ("fail", True), scenario
    assert "assumed" in str(scenario["warnings"]) or not licence["assumed"]
    assert all("position" in str(each["missing"]) for each in result["unassessed"])


@pytest.mark.parametrize("path", ["/v1/stations.csv", "/v1/stations.geojson", "/v1/stations"])
def test_an_export_carries_every_kind_whole(service, api, path):
    links = (
        "ID,Lat A,Lon A,Lat B,Lon B,Tx MHz,Rx MHz,Pol,Note\nL1,52,21,52,21.3,18000,19000,V,=x\n"
        "L2,-16,179.9,-16.1,-179.9,8000,,,\nL3,,,,,,,,"
    )
    imported(api, links, typical_equipment=True)
    bases = "ID,Lat,Lon,Tx MHz,Rx MHz,Radius km,Pol\nM1,44,-71,453,459.5,32,\nS1,44,-72,160,,,H"
    imported(api, bases, typical_equipment=True, defaults={"mobiles": {}, "acceptable_probability": 0.1})
    corners = [{"latitude_deg": north, "longitude_deg": east} for north, east in ((1, 1), (1.1, 1), (1, 1.1))]
    own = [
        {"type": "mobile_system", "id": "M2", "base": {}, "mobiles": {}, "service_polygon": corners},
        {"type": "link", "id": "L4", "a": {}, "b": {"xpd_db": 30}, "height_m": 20, "name": "007", **PROTECTED},
    ]
    api.post("/v1/stations/bulk", json={"stations": own}).raise_for_status()
    with service.new_api() as other:
        report = imported(other, api.get(path, params={"type": "any"}).raise_for_status().content)
        assert (report["links"], report["mobile_systems"], report["created"]) == (4, 2, 7)
        assert registered(other) == registered(api)
