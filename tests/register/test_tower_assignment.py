"""From a regulator's file to a licence: import Brazil's VHF list, then give a new tower its frequency."""

import csv
import math
import re

from tests.support.shared import shared

LATITUDE_DEG, LONGITUDE_DEG = -11.88, -55.59  # Sinop
POWER_DBW, WANTED_DBW, RATIO_DB = 14, -112, 14
AIRCRAFT = {"emission_designator": "6K00A3E", "antenna": {"type": "fixed", "gain_dbi": 0}}
RADIOS = {
    "transmitter": AIRCRAFT | {"power_dbw": POWER_DBW},
    "receiver": AIRCRAFT
    | {
        "wanted": {"type": "level", "level_dbw": WANTED_DBW},
        "criterion": {"type": "c_over_i", "threshold_db": RATIO_DB},
    },
    "protection": {"type": "volume", "range_nm": 25, "flight_level": 40, "transmitter_roams": True},
}
REQUEST = {
    "candidate": {"id": "SINOP-TWR", "position": {"latitude_deg": LATITUDE_DEG, "longitude_deg": LONGITUDE_DEG}}
    | RADIOS,
    "channels": {"first_mhz": 118, "last_mhz": 121.4, "step_khz": 25},
    "propagation": {"type": "aeronautical"},
}


def radians_of(text, hemisphere):
    degrees, minutes, seconds = map(int, re.findall(r"\d+", text)[:3])
    return math.radians(degrees + minutes / 60 + seconds / 3600) * (-1 if hemisphere in "SW" else 1)


def margin_db(row):
    """Between aircraft at the nearest edges of the two volumes, on a sphere, with the planning rule 1.23·√feet."""
    latitude, longitude = radians_of(row["CoordLat"], row["NS"]), radians_of(row["CoordLong"], row["WE"])
    own_latitude, across = math.radians(LATITUDE_DEG), longitude - math.radians(LONGITUDE_DEG)
    cosine = math.sin(latitude) * math.sin(own_latitude) + math.cos(latitude) * math.cos(own_latitude) * math.cos(
        across
    )
    range_nm, flight_level = map(int, re.findall(r"\d+", row["DOC"])[-2:])
    gap_nm = max(math.acos(cosine) * 6371 / 1.852 - range_nm - 25, 0.1)
    horizon_nm = 1.23 * (math.sqrt(4000) + math.sqrt(100 * flight_level))
    in_sight_db = 32.45 + 20 * math.log10(float(row["Frequency"]) * 1.852 * min(gap_nm, horizon_nm))
    return WANTED_DBW - RATIO_DB - (POWER_DBW - in_sight_db - 0.5 * max(gap_nm - horizon_nm, 0))


def test_a_new_tower_gets_the_lowest_channel_that_the_list_leaves_free(api):
    content = shared("files/aero/icao_com_list_brazil.csv").read_bytes()
    worst_db = {}
    for row in csv.DictReader(content.decode().splitlines()):
        worst_db[float(row["Frequency"])] = min(margin_db(row), worst_db.get(float(row["Frequency"]), math.inf))

    api.put("/v1/import-mappings/vhf-com", json={"defaults": RADIOS}).raise_for_status()
    report = api.post("/v1/station-imports?mapping=vhf-com", content=content, headers={"Prefer": "wait=200"}).json()
    assert (report["created"], report["problems"], report["stations_incomplete"]) == (2299, [], 0)

    scenario = api.study("frequency-assignment", REQUEST)
    result = scenario["result"]
    expected = {each["frequency_mhz"]: worst_db.get(each["frequency_mhz"], math.inf) for each in result["channels"]}
    clear_cut = [each for each in result["channels"] if abs(expected[each["frequency_mhz"]]) > 2]  # sphere or ellipsoid
    assert [each["available"] for each in clear_cut] == [expected[each["frequency_mhz"]] > 0 for each in clear_cut]
    assert len(clear_cut) > 130
    assert sum(not each["available"] for each in clear_cut) >= 5
    assert result["recommended_mhz"] == min(mhz for mhz, margin in expected.items() if margin > 0)
    assert result["unassessed"] == []

    reservation = api.post("/v1/assignments", json={"scenario_id": scenario["id"]}).json()
    api.post(reservation["links"]["confirm"]).raise_for_status()
    tower = api.get("/v1/stations/SINOP-TWR").json()["station"]
    assert tower["transmitter"]["frequency_mhz"] == result["recommended_mhz"]
    second = api.study("frequency-assignment", REQUEST | {"candidate": REQUEST["candidate"] | {"id": "NEXT-DOOR"}})
    assert second["result"]["recommended_mhz"] > result["recommended_mhz"]
