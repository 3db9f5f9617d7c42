"""What the map asks of the service."""

import math

import pytest
from rasterio.io import MemoryFile

from guardband.api.console.map.routes import MOST_CORNERS, MOST_DRAWN
from guardband.store.keys import SCOPES
from tests.support.links import link
from tests.support.mapped import at, mixed_register, site, view_round
from tests.support.mobile_systems import system
from tests.support.service import Api
from tests.support.stations import FOURTH_POWER, HOME, place, raster, station

WORLD = {"south_deg": -90, "north_deg": 90, "west_deg": -180, "east_deg": 180, "zoom": 0}


def register(api, *licences):
    api.post("/v1/stations/bulk", json={"stations": licences}).raise_for_status()


def ask(api, part, **query):
    return api.get(f"/console/map/{part}", params=query).raise_for_status().json()


def drawn(api, **view):
    return {each["id"]: each for each in ask(api, "view", **view)["licences"]}


def test_a_view_has_the_latest_of_each_licence_that_reaches_into_it(api):
    volume = {"type": "volume", "range_nm": 50, "flight_level": 100}
    register(api, station("moved", 0, 450), station("retired", 0, 450), station("returned", 500, 450))
    register(
        api,
        station("moved", 500, 450),
        station("returned", 0, 450),
        station("outside", 30, 450),
        station("tower", 80, 120, protection=volume),
        station("vague", 0, 450, tx={"height_m": None}),
        station("old", 0, 450, valid_until="2001-01-01"),
        link("across", (40, 270), (90, 90), channel=1),
        system("fleet", 25),
        system("no area", radius_km=None),
        {"id": "nowhere"},
    )
    api.post("/v1/stations/retired/retire").raise_for_status()
    found = drawn(api, **view_round(HOME, 13))
    states = dict.fromkeys(("returned", "tower", "across", "fleet"), "registered")
    states |= {"vague": "incomplete", "no area": "incomplete", "old": "expired"}
    assert {name: each["state"] for name, each in found.items()} == states
    assert found["tower"]["radius_km"] == pytest.approx(92.6)
    assert found["across"]["sites"]["b"] == [place(90)["longitude_deg"], place(90)["latitude_deg"]]
    assert found["across"]["frequencies_mhz"] == [17_727.5, 18_737.5]
    assert set(drawn(api, **WORLD, low_mhz=459, high_mhz=460)) == {"fleet", "no area"}
    assert drawn(api, **view_round((0, 0), 10)) == {}
    summary = ask(api, "summary")
    assert (summary["licences"], summary["incomplete"], summary["unplaced"]) == (10, 3, 1)


def test_across_the_antimeridian(api):
    register(api, site("Suva", -18.1, 178.4), site("Lakeba", -18.2, -178.8), site("Levuka", -17.7, 178.8))
    extent = {"south": -18.2, "north": -17.7, "west": 178.4, "east": 181.2}
    assert ask(api, "summary")["extent"] == pytest.approx(extent)
    for middle_deg in 180, -180:
        assert set(drawn(api, **view_round((-18, middle_deg), 8))) == {"Suva", "Lakeba", "Levuka"}


def test_too_many_become_clusters_that_count_each_once(api):
    licences = [each for each in mixed_register(2500, HOME, 2) if each.get("type") != "link"]
    register(api, *licences, site("pole", 90, 0))
    for view in WORLD, WORLD | {"zoom": 24}, view_round(HOME, 7), view_round(HOME, 8), view_round(HOME, 10):
        inside = [
            each["id"]
            for each in (*licences, site("pole", 90, 0))
            if view["south_deg"] <= each["position"]["latitude_deg"] <= view["north_deg"]
            and view["west_deg"] <= each["position"]["longitude_deg"] <= view["east_deg"]
        ]
        found = ask(api, "view", **view)
        if len(inside) > MOST_DRAWN:
            assert (sum(each["licences"] for each in found["clusters"]), found["licences"]) == (len(inside), [])
            assert len(found["clusters"]) <= 42**2
        else:
            assert inside
            assert set(inside) <= {each["id"] for each in found["licences"]}


def test_wide_areas_hide_no_site_and_the_answer_stays_small(api):
    wide = {"type": "radius", "radius_km": 200}
    corners = [at(*place(50, 0.36 * step).values()) for step in range(1000)]
    register(api, *(station(f"wide {n}", 100, 450, protection=wide) for n in range(MOST_DRAWN)))
    register(api, *(system(f"z {n}", radius_km=None, service_polygon=corners) for n in range(51)))
    found = ask(api, "view", **view_round(HOME, 14))
    assert (len(found["licences"]), found["left_out"]) == (MOST_DRAWN, 51)
    polygons = [each["polygon"] for each in found["licences"] if each["polygon"]]
    assert len(polygons) == 51
    assert MOST_CORNERS / 3 < sum(map(len, polygons)) <= MOST_CORNERS


def test_it_needs_a_key_and_keeps_organisations_apart(api, guarded):
    register(api, station("theirs", 10, 450), station("culled", 10, 900))
    asked = {"candidate": station("new"), "channels": raster(2), "propagation": FOURTH_POWER}
    scenario = api.study("frequency-assignment", asked)
    api.post("/v1/assignments", json={"scenario_id": scenario["id"]}).raise_for_status()
    register(api, station("theirs", 900, 450))
    [seen] = ask(api, f"scenarios/{scenario['id']}")["licences"]
    assert seen["sites"]["base"][0] == place(10)["longitude_deg"]
    assert [each["id"] for each in ask(api, "summary")["reservations"]] == ["new"]
    assert ask(api, "summary", low_mhz=451)["reservations"] == []

    other = guarded.new_api()
    assert (drawn(other, **WORLD), ask(other, "summary")["licences"], ask(other, "summary")["reserved"]) == ({}, 0, 0)
    assert other.get(f"/console/map/scenarios/{scenario['id']}").status_code == 404
    parts = dict.fromkeys(("summary", "view", "relief/8/0/0.png"), "register:read")
    for part, scope in (parts | {f"scenarios/{scenario['id']}": "scenarios:read"}).items():
        assert Api(guarded.url).get(f"/console/map/{part}").status_code == 401
        assert guarded.new_api(api.organisation, set(SCOPES) - {scope}).get(f"/console/map/{part}").status_code == 403


@pytest.mark.parametrize("fault", [{"south_deg": "nan"}, {"east_deg": -181}, {"low_mhz": 2, "high_mhz": 1}])
def test_a_bad_view_is_refused(api, fault):
    assert api.get("/console/map/view", params=WORLD | fault).status_code == 422


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_hill_is_lit_from_the_north_west(api):
    def pixel(latitude_deg, longitude_deg):
        x = 2**16 * (longitude_deg + 180) / 360
        y = 2**15 * (1 - math.log(math.tan(math.radians(45 + latitude_deg / 2))) / math.pi)
        answer = api.get(f"/console/map/relief/8/{int(x // 256)}/{int(y // 256)}.png").raise_for_status()
        with MemoryFile(answer.content) as file, file.open() as picture:
            return picture.read()[:, int(y) % picture.height, int(x) % picture.width].tolist()

    lit, aside, dark = pixel(44.55, -71.55), pixel(44.55, -71.45), pixel(44.45, -71.45)
    assert lit[1] > aside[1] > dark[1] + 20
    assert [lit[3], pixel(44.5, -70.95)[3], pixel(0, 0)[3]] == [255, 0, 0]
    assert [api.get(f"/console/map/relief/{tile}.png").status_code for tile in ("7/0/0", "8/256/0")] == [422, 404]
