import itertools
import math

import numpy as np
import pytest
from pyproj import Geod

from guardband.radio.terrain.source import using_terrain
from tests.support.shared import shared
from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes
from tests.support.terrain import position

EARTH = Geod(ellps="WGS84")
NOISE_DBW = -143.975  # in 1 MHz
CLIMATE = {"delta_n": 45, "n0": 325}
SMOOTH = CLIMATE | {"profile": {"type": "smooth"}}


def i_over_n(threshold_db):
    return {"type": "i_over_n", "threshold_db": threshold_db}


def area(power_dbw=0, interferer=(), victim=(), **changes):
    radio = {"frequency_mhz": 3000, "bandwidth_khz": 1000, "antenna": {"type": "fixed", "gain_dbi": 0}}
    return {
        "position": position(45.5, 7.4),
        "interferer": radio | {"power_dbw": power_dbw, "height_m": 25} | dict(interferer),
        "victim": radio | {"noise_figure_db": 0, "height_m": 10, "criterion": i_over_n(-10)} | dict(victim),
        "short_term": {"time_percent": 0.01, "criterion": i_over_n(0)},
        "propagation": SMOOTH,
        "max_distance_km": 300,
        "azimuth_step_deg": 90,
    } | changes


def signed_area_km2(ring):
    return EARTH.polygon_area_perimeter(*zip(*ring, strict=True))[0] / 1e6


def test_a_short_clear_path_needs_the_free_space_distance():
    required_db = -45 - (NOISE_DBW - 10)
    expected_km = 10 ** ((required_db - 92.4 - 20 * math.log10(3)) / 20)
    result = result_of("coordination-area", area(-45, short_term=None, propagation=SMOOTH | {"time_percent": 50}))
    assert [radial["azimuth_deg"] for radial in result["radials"]] == [0, 90, 180, 270]
    assert result["radials"][0]["long_term"]["required_loss_db"] == pytest.approx(required_db, abs=1e-3)
    assert expected_km - 0.01 < result["largest_distance_km"] < expected_km + 0.05
    assert result["area_km2"] == pytest.approx(math.pi * result["largest_distance_km"] ** 2, rel=0.006)


@pytest.fixture
def few_between(monkeypatch):
    monkeypatch.setattr("guardband.studies.terrain.between_radials.MOST_AZIMUTHS", 36)
    monkeypatch.setattr("guardband.studies.terrain.between_radials.SMOOTH_STEP_DEG", 10)


def on_azimuths(result, *azimuths_deg):
    return [radial for radial in result["radials"] if radial["azimuth_deg"] in azimuths_deg]


@pytest.mark.usefixtures("few_between")
@pytest.mark.parametrize("centre", ["victim", "interferer"])
@pytest.mark.parametrize("ground", ["smooth", "terrain"])
def test_compatibility_agrees_on_both_sides_of_the_contour(terrain, centre, ground):
    dish = {"antenna": {"type": "f699", "gain_dbi": 35}, "azimuth_deg": 80, "elevation_deg": 3, "feeder_loss_db": 2}
    model = CLIMATE | {"profile": {"type": ground}, "rx_building": {"type": "traditional"}}
    request = area(
        5, **{centre: dish}, centre=centre, position=position(45.5, 7.7), max_distance_km=50, propagation=model
    )
    request["interferer"]["frequency_mhz"] = 3000.5
    radials = on_azimuths(result_of("coordination-area", request), 0, 80, 90, 180, 270)
    terms = {"long_term": (20, i_over_n(-10)), "short_term": (0.01, i_over_n(0))}
    closed = [(radial, term) for radial in radials for term in terms if radial[term]["distance_km"] is not None]
    assert len(closed) >= 6
    for radial, term in closed:
        margins_db = []
        for distance_km in (radial[term]["distance_km"] - 0.05, radial[term]["distance_km"]):
            east, north, _ = EARTH.fwd(7.7, 45.5, radial["azimuth_deg"], 1000 * distance_km)
            at = {"victim": position(north, east), "interferer": position(north, east), centre: request["position"]}
            pair = {
                "interferer": request["interferer"] | {"position": at["interferer"]},
                "victim": request["victim"] | {"position": at["victim"], "criterion": terms[term][1]},
                "propagation": model | {"type": "p452", "time_percent": terms[term][0]},
            }
            margins_db.append(result_of("compatibility", pair)["margin_db"])
        assert margins_db[0] < 0 <= margins_db[1]
        assert margins_db[1] == pytest.approx(radial[term]["path_loss_db"] - radial[term]["required_loss_db"], abs=1e-4)


@pytest.mark.usefixtures("few_between")
def test_high_ground_far_out_sets_the_distance_and_a_wall_shortens_it(terrain):
    request = area(-18, short_term=None, propagation=CLIMATE, max_distance_km=33, position=position(45.5, 7.45))
    scenario = scenario_of("coordination-area", request | {"victim": request["victim"] | {"height_m": 3}})
    north, east, south, west = (radial["distance_km"] for radial in on_azimuths(scenario["result"], 0, 90, 180, 270))
    assert north == pytest.approx(11.2, abs=0.15)
    assert south == pytest.approx(west, abs=0.06)
    assert north < south < 22
    assert 25.8 < east < 27.4  # the mesa, although the plain before it is safe
    assert [use["name"] for use in scenario["provenance"]["data"]] == ["N45E007.hgt"]


class Plain:
    """A source of terrain such as a notebook might bring."""

    points_read = 0

    def heights_m(self, latitude_deg, longitude_deg, *, missing_is_sea):
        self.points_read += len(latitude_deg)
        return np.full(len(latitude_deg), 50.0)

    def covers(self, latitude_deg, longitude_deg):
        return np.ones(len(latitude_deg), bool)


@pytest.mark.usefixtures("few_between")
def test_the_ground_of_each_azimuth_is_read_once():
    dish = {"antenna": {"type": "f699", "gain_dbi": 35}, "azimuth_deg": 90}
    with using_terrain(plain := Plain()):
        result_of("coordination-area", area(victim=dish, propagation=CLIMATE, max_distance_km=10))
    assert plain.points_read == (4 + 36) * 201


def test_the_larger_of_the_two_distances_governs():
    ducted, lenient = (
        result_of("coordination-area", area(short_term={"time_percent": 0.01, "criterion": i_over_n(threshold_db)}))
        for threshold_db in (-5, 40)
    )
    for result, term, other in ((ducted, "short_term", "long_term"), (lenient, "long_term", "short_term")):
        radial = result["radials"][0]
        assert radial["limited_by"] == term
        assert radial["distance_km"] == radial[term]["distance_km"] > radial[other]["distance_km"]


def test_a_beam_between_the_azimuths_is_not_stepped_over():
    dish = {"antenna": {"type": "f699", "gain_dbi": 45}, "azimuth_deg": -17.5}
    radials = result_of("coordination-area", area(-40, victim=dish))["radials"]
    assert max(radials, key=lambda radial: radial["distance_km"])["azimuth_deg"] == 342.5
    assert len(on_azimuths(result_of("coordination-area", area(victim=dish | {"azimuth_deg": 360})), 0, 360)) == 1


def test_the_other_stations_beam_is_found_between_the_azimuths():
    dish = {"antenna": {"type": "f699", "gain_dbi": 45}, "azimuth_deg": 47.3}
    result = result_of("coordination-area", area(-50, dish, short_term=None, max_distance_km=100))
    facing = result_of("coordination-area", area(-5, short_term=None, max_distance_km=100))
    assert result["largest_distance_km"] == pytest.approx(facing["largest_distance_km"], rel=0.01)
    assert max(result["radials"], key=lambda each: each["distance_km"])["azimuth_deg"] == pytest.approx(227.3, abs=1)


class LoneHill(Plain):
    """400 m high and 600 m across, 9 km from the station on an azimuth of 33°."""

    def heights_m(self, latitude_deg, longitude_deg, *, missing_is_sea):
        east, north, _ = EARTH.fwd(7.4, 45.5, 33, 9000)
        away_m = 111_200 * np.hypot(latitude_deg - north, (longitude_deg - east) * math.cos(math.radians(north)))
        return 50 + 400 * np.clip(1 - away_m / 300, 0, 1)


def test_a_summit_between_the_azimuths_is_inside_the_contour():
    low = {"height_m": 1.5, "frequency_mhz": 450}
    request = area(
        -40, low, low, short_term=None, propagation=CLIMATE | {"profile": {"type": "terrain", "step_m": 150}}
    )
    with using_terrain(LoneHill()):
        result = result_of("coordination-area", request | {"max_distance_km": 10})
    assert max(each["distance_km"] for each in on_azimuths(result, 0, 90, 180, 270)) < 5
    furthest = max(result["radials"], key=lambda each: each["distance_km"])
    assert (furthest["azimuth_deg"], furthest["distance_km"]) == (pytest.approx(33, abs=2), pytest.approx(9.1, abs=0.2))


def test_blocking_counts_where_nothing_passes_the_filter():
    off_tune = {"interferer": {"frequency_mhz": 3010}}
    assert "no_coupling" in warning_codes("coordination-area", area(**off_tune))
    assert result_of("coordination-area", area(**off_tune))["radials"][0]["long_term"]["required_loss_db"] is None
    blocked = result_of("coordination-area", area(**off_tune, victim={"blocking_level_dbw": -110}))
    assert blocked["radials"][0]["long_term"]["required_loss_db"] == 110


def test_a_flux_limit_needs_the_spreading_distance_at_any_frequency_in_the_band():
    site = {"bandwidth_khz": 1e6, "criterion": {"type": "power_flux_density", "threshold_dbw_per_m2": -80}}
    median = SMOOTH | {"time_percent": 50}
    request = area(0, {"frequency_mhz": 3450}, site, short_term=None, propagation=median, max_distance_km=10)
    expected_km = math.sqrt(1e8 / (4 * math.pi)) / 1000
    assert result_of("coordination-area", request)["largest_distance_km"] == pytest.approx(
        expected_km + 0.025, abs=0.03
    )


def test_a_search_that_is_too_short_says_so():
    scenario = scenario_of("coordination-area", area(max_distance_km=10))
    assert scenario["result"]["largest_distance_km"] is None
    assert scenario["result"]["searched_to_km"] == 10
    assert scenario["result"]["geojson"]["features"][0]["properties"]["is_cut_short"]
    assert "separation_not_reached" in {warning["code"] for warning in scenario["warnings"]}


def test_the_contour_is_a_closed_anticlockwise_ring_through_each_distance():
    result = result_of("coordination-area", example("coordination-area", azimuth_step_deg=30))
    features = result["geojson"]["features"]
    assert [each["properties"]["name"] for each in features] == [
        "coordination_area",
        "long_term",
        "short_term",
        "station",
    ]
    assert features[-1]["geometry"] == {"type": "Point", "coordinates": [-71.5, 44.5]}
    (ring,) = features[0]["geometry"]["coordinates"]
    assert ring[0] == ring[-1]
    assert signed_area_km2(ring) == pytest.approx(result["area_km2"], rel=1e-3)
    seen = sorted((round(way[0], 6) % 360, way[2] / 1000) for way in (EARTH.inv(-71.5, 44.5, *at) for at in ring[1:]))
    for radial in result["radials"]:
        assert (radial["azimuth_deg"], pytest.approx(radial["distance_km"])) in seen


@pytest.mark.parametrize("longitude_deg", [179.9, -179.9, 180])
def test_a_contour_over_the_antimeridian_is_cut_there(longitude_deg):
    result = result_of("coordination-area", area(position=position(-17, longitude_deg), azimuth_step_deg=20))
    geometry = result["geojson"]["features"][0]["geometry"]
    rings = [ring for (ring,) in geometry["coordinates"]]
    assert (geometry["type"], len(rings)) == ("MultiPolygon", 2)
    assert all(abs(a[0]) <= 180 and abs(a[0] - b[0]) < 5 for ring in rings for a, b in itertools.pairwise(ring))
    assert min(map(signed_area_km2, rings)) > 0
    assert sum(map(signed_area_km2, rings)) == pytest.approx(result["area_km2"], rel=1e-3)


WEAK_SIGNAL = {
    "wanted": {"type": "level", "level_dbw": -140},
    "criterion": {"type": "c_over_n_plus_i", "threshold_db": 10},
}
FLUX = {"type": "power_flux_density", "threshold_dbw_per_m2": -120}


@pytest.mark.parametrize(
    ("document", "field", "words"),
    [
        (area(propagation={}, max_distance_km=60), "propagation.profile", "N44E007, N45E006, N46E007"),
        (
            area(propagation={"profile": {"distance_km": [0, 1, 2], "height_m": [0] * 3}}),
            "propagation.profile",
            "one path",
        ),
        (area(propagation={"profile": {"type": "terrain", "step_m": 5}}), "max_distance_km", "30,001 points"),
        (area(position=position(-88, 0)), "max_distance_km", "pole"),
        (area(short_term={"time_percent": 30, "criterion": i_over_n(0)}), "short_term.time_percent", "under"),
        (area(short_term={"time_percent": 1, "criterion": FLUX}), "short_term.criterion", "both must"),
        (area(short_term={"time_percent": 1, "criterion": WEAK_SIGNAL["criterion"]}), "victim.wanted", "needs"),
        (area(victim=WEAK_SIGNAL), "victim.criterion", "Noise alone"),
        (area(interferer={"frequency_mhz": 5}), "propagation", "no meaning"),
    ],
)
def test_refusals(terrain, document, field, words):
    fault = refusal("coordination-area", document)
    assert fault.field == field
    assert words in fault.message


def test_it_runs_on_the_workers_over_real_terrain_and_replays_from_the_cited_tile(api):
    shared("files/terrain")
    queued = api.submit("coordination-area", example("coordination-area", propagation=CLIMATE, max_distance_km=5))
    assert queued.status_code == 202
    scenario = api.finished(queued.json())
    assert scenario["status"] == "succeeded", scenario["error"]
    assert [use["name"] for use in scenario["provenance"]["data"]] == ["N44W072.hgt"]
    replay = api.finished(api.post(f"/v1/scenarios/{scenario['id']}/replay").json())
    assert replay["provenance"] == scenario["provenance"]
