"""Against areas in closed form, against each cell's own path, and on the real service."""

import re

import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer

from guardband.core.validation import validate
from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import using_terrain
from guardband.scenarios.bundles import verify_bundle
from guardband.settings import Settings
from guardband.studies.coverage.coverage_map import STUDY
from guardband.studies.running import run_study
from tests.support.shared import shared
from tests.support.stations import FLOOR_60_DB, FOURTH_POWER, HOME, place, station
from tests.support.studies import refusal, result_of, warning_codes
from tests.support.terrain import position

KIND, GEOD = "coverage", Geod(ellps="WGS84")
RADIO = {"frequency_mhz": 450, "bandwidth_khz": 12.5, "power_dbw": 10, "height_m": 30}
RADIO |= {"antenna": {"type": "fixed", "gain_dbi": 0}}
AT_1_KM = 10 - 95 + 20 * np.log10(450) + 107.22
RANGE_KM = 10 ** ((AT_1_KM - 30) / 40)
TERRAIN = {"type": "p452", "profile": {"type": "terrain"}}


def request(**changes):
    return {
        "position": position(*HOME),
        "transmitter": RADIO,
        "radius_km": 15,
        "cell_m": 150,
        "threshold_dbuv_per_m": 30,
        "propagation": FOURTH_POWER,
    } | changes


def interferer(distance_km, **radio):
    return {"position": place(distance_km), "transmitter": RADIO | radio}


def calculated(document):
    return run_study(STUDY, validate(STUDY.input_type, document)).result


def polygons_km2(feature):
    """Anticlockwise rings count, and clockwise ones are taken off."""
    rings = [ring for polygon in feature["geometry"]["coordinates"] for ring in polygon]
    assert all(ring[0] == ring[-1] for ring in rings)
    return sum(GEOD.polygon_area_perimeter(*zip(*ring, strict=True))[0] for ring in rings) / 1e6


@pytest.mark.parametrize("where", [HOME, (-17, 179.95), (78, -180), (0, -179.9)])
def test_a_round_area_and_its_contour(where):
    result = result_of(KIND, request(position=position(*where)))
    covered = result["geojson"]["features"][0]
    assert result["covered_area_km2"] == pytest.approx(np.pi * RANGE_KM**2, rel=0.003)
    assert polygons_km2(covered) == pytest.approx(result["covered_area_km2"], rel=0.003)
    for outer, *_ in covered["geometry"]["coordinates"]:
        assert np.abs(np.array(outer)[:, 0]).max() <= 180
        assert np.ptp(np.array(outer)[:, 0]) < 2
    assert (result["is_cut_short"], result["served_area_km2"]) == (False, None)


def test_a_map_that_is_too_small_says_so():
    assert "coverage_cut_short" in warning_codes(KIND, request(radius_km=5))


@pytest.mark.parametrize(
    ("interferers", "below_db"),
    [
        ([interferer(6, power_dbw=-20)], 30),
        ([interferer(6, power_dbw=-23.0103)] * 2, 30),
        ([interferer(6, power_dbw=-13.9794, bandwidth_khz=50)], 30),
        ([interferer(6, power_dbw=-20, polarisation_loss_db=3)], 33),
    ],
)
def test_the_area_lost_is_a_circle_of_apollonius(interferers, below_db):
    ratio = 10 ** ((18 - below_db) / 40)
    result = result_of(KIND, request(interferers=interferers, cell_m=100))
    assert result["lost_area_km2"] == pytest.approx(np.pi * (6 * ratio / (1 - ratio**2)) ** 2, rel=0.01)
    assert result["served_area_km2"] == pytest.approx(result["covered_area_km2"] - result["lost_area_km2"])
    assert (result["interferers"][0]["lost_area_km2"] == pytest.approx(result["lost_area_km2"])) == (
        len(interferers) == 1
    )
    for feature in result["geojson"]["features"][:3]:
        assert polygons_km2(feature) == pytest.approx(feature["properties"]["area_km2"], rel=0.001)


def test_the_next_channel_counts_through_the_selectivity():
    document = request(interferers=[interferer(6, frequency_mhz=450.025)])
    assert result_of(KIND, document)["interferers"][0]["status"] == "no_coupling"
    assert result_of(KIND, document | {"selectivity": FLOOR_60_DB})["interferers"][0]["fdr_db"] == pytest.approx(60)


def test_an_interferer_that_lacks_a_figure_leaves_the_area_served_unknown():
    result = result_of(KIND, request(interferers=[interferer(6, power_dbw=None), interferer(9) | {"roams": True}]))
    assert [each["missing"] for each in result["interferers"]] == [["transmitter.power_dbw"], ["a fixed position"]]
    assert result["served_area_km2"] is None


def test_a_ragged_outline_is_coarsened_and_says_so(monkeypatch):
    monkeypatch.setattr("guardband.studies.coverage.contours.MAX_VERTICES", 100)
    covered = result_of(KIND, request())["geojson"]["features"][0]
    assert covered["properties"]["resolution_m"] > 150
    assert polygons_km2(covered) == pytest.approx(np.pi * RANGE_KM**2, rel=0.03)


def test_radials_keep_near_each_cell_s_own_profile():
    other = {"position": position(44.56, -71.42), "transmitter": RADIO}
    document = request(
        position=position(44.5, -71.5), radius_km=4, cell_m=100, propagation=TERRAIN, interferers=[other]
    )
    with using_terrain(TileFolder(shared("files/terrain"))):
        quick, exact = (calculated(document | {"profiles": each}).grid.values() for each in ("radials", "each_cell"))
    for layer in "field_dbuv_per_m", "c_over_i_db":
        errors = (quick[layer] - exact[layer])[np.isfinite(exact[layer])]
        assert abs(errors.mean()) < 0.2
        assert np.median(np.abs(errors)) < 1


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"cell_m": 1}, "cell_m"),
        ({"position": position(89.9, 0)}, "radius_km"),
        ({"propagation": TERRAIN}, "propagation.profile"),
        ({"interferers": [interferer(6)], "interferer_propagation": TERRAIN}, "interferer_propagation.profile"),
        ({"propagation": TERRAIN, "radius_km": 1000, "cell_m": 2000, "interferers": [interferer(6)] * 99}, "cell_m"),
        ({"registered_interferers": {}}, "registered_interferers"),
    ],
)
def test_refusals_name_the_field(changes, field):
    assert refusal(KIND, request(**changes)).field == field


def test_the_geotiff_puts_a_beam_where_it_points(api):
    beam = {"type": "tabulated", "gain_dbi": 0, "horizontal": [[0, 0], [20, 0], [25, -20], [180, -20]]}
    scenario = api.study(KIND, request(transmitter=RADIO | {"antenna": beam, "azimuth_deg": 60}))
    with rasterio.MemoryFile(api.get(f"{scenario['links']['self']}/result.tif").content) as file, file.open() as tiff:
        to_grid = Transformer.from_crs("EPSG:4326", tiff.crs.to_wkt())
        places = [to_grid.transform(*place(10, azimuth).values()) for azimuth in (60, 30, 120, 300)]
        assert np.ravel(list(tiff.sample(places))) == pytest.approx(AT_1_KM - np.array([40, 60, 60, 60]), abs=0.2)
        assert tiff.descriptions == ("field_dbuv_per_m",)
        assert (tiff.read(1) >= 30).sum() * 0.15**2 == pytest.approx(scenario["result"]["covered_area_km2"])
    assert api.get(f"{scenario['links']['self']}/result.geojson").json() == scenario["result"]["geojson"]


def test_a_map_over_terrain_is_drawn_replayed_and_bundled(api, service, tmp_path):
    shared("files/terrain")
    scenario = api.study(KIND, request(position=position(44.3, -71.4), radius_km=5, propagation=TERRAIN))
    links = scenario["links"]
    report = api.get(links["report"]).text
    assert re.search(r'd="M[^"]+" class="shade3"', report)
    assert all(text in report for text in ("44.30°N", "71.40°W", "2 km<"))
    assert api.post(links["replay"], headers={"Prefer": "wait=60"}).json()["comparison"]["verdict"] == "identical"
    (bundle := tmp_path / "bundle.zip").write_bytes(api.get(links["bundle"]).content)
    assert verify_bundle(bundle).recompute(Settings()).comparison["verdict"] == "identical"
    with service.new_api() as stranger:
        assert stranger.get(f"{links['self']}/result.tif").status_code == 404


def test_a_grid_takes_no_cells_but_those_that_its_hash_names():
    grid = calculated(request(cell_m=1000)).grid
    assert grid.holding(grid.content).values().keys() == {"field_dbuv_per_m"}
    assert grid.holding(grid.content[::-1]).values() == {}


def test_a_system_s_base_counts_and_its_mobiles_on_the_channel_leave_a_doubt(api):
    def system(name, sends_mhz, hears_mhz):
        base = station(name, tx={"frequency_mhz": sends_mhz}, rx={"frequency_mhz": hears_mhz})
        mobiles = station(name)
        base, mobiles = ({side: each[side] for side in ("transmitter", "receiver")} for each in (base, mobiles))
        where = {"position": place(40), "service_radius_km": 10}
        return {"type": "mobile_system", "id": name, "base": base, "mobiles": mobiles} | where

    stations = [system("like", 450, 460), system("reversed", 460, 450)]
    api.post("/v1/stations/bulk", json={"stations": stations}).raise_for_status()
    found = api.study(KIND, request(registered_interferers={}))["result"]["interferers"]
    assert {each["id"]: each["status"] for each in found} == {
        "like (base)": "counted",
        "reversed (mobiles)": "unassessed",
    }


def test_registered_interferers_are_those_near_in_place_frequency_and_time(api):
    stations = [
        station("near", 6, 450, tx={"power_dbw": -20}),
        station("own", 0, 450),
        station("far", 300, 450),
        station("off tune", 6, 451),
        station("expired", 6, 450, valid_until="2001-01-01"),
        station("listener", 6, 450, tx=None),
    ]
    api.post("/v1/stations/bulk", json={"stations": stations}).raise_for_status()
    document = request(registered_interferers={"except_ids": ["own"]})
    scenario = api.study(KIND, document)
    assert [each["id"] for each in scenario["result"]["interferers"]] == ["near"]
    assert scenario["result"]["grid"] == result_of(KIND, request(interferers=[interferer(6, power_dbw=-20)]))["grid"]

    vague = [station("nowhere", 0, 450, position=None), station("untuned", 9)]
    api.post("/v1/stations/bulk", json={"stations": vague}).raise_for_status()
    later = api.study(KIND, document)["result"]
    assert [each["status"] for each in later["interferers"]] == ["counted", "unassessed", "unassessed"]
    replay = api.post(scenario["links"]["replay"], headers={"Prefer": "wait=60"}).json()
    assert replay["comparison"]["verdict"] == "identical"
