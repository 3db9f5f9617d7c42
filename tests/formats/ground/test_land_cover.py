"""Clutter heights from land-cover tiles."""

import json

import numpy as np
import pytest
import rasterio

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.formats.ground import LandCoverFolder
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.terrain.lines import Geodesics
from guardband.radio.terrain.source import LAND_COVER, NO_CLASS
from guardband.scenarios.environment import study_environment
from guardband.settings import Settings
from tests.support.ground import BUILT_UP, GRASS, TREES, write_cover
from tests.support.radio import model
from tests.support.stations import WGS84, check_request, station
from tests.support.studies import refusal, result_of, scenario_of, warning_codes
from tests.support.terrain import position, write_geotiff, write_hgt

ENDS = {"tx_position": position(10.2, 20.5), "rx_position": position(10.3, 20.5)}
PATH = {"frequency_mhz": 900, "tx_height_m": 30, "rx_height_m": 1.5}
CLIMATE = {"delta_n": 45, "n0": 325}


def wood(north, east):
    return np.where(north > 10.28, TREES, GRASS)


@pytest.fixture
def cover(tmp_path):
    """An empty land-cover folder, over a plain at 100 m with sea in the west."""
    for name in ("terrain", "cover"):
        (tmp_path / name).mkdir()
    write_hgt(tmp_path / "terrain", 10, 20, lambda north, east: 100 * (east > 20.1) + 0 * north)
    with study_environment(Settings(terrain_dir=tmp_path / "terrain", land_cover_dir=tmp_path / "cover")):
        yield tmp_path / "cover"


def request(kind="p1812", ends=ENDS, **land_cover):
    return (
        PATH
        | ends
        | {"propagation": {"type": kind, "profile": {"type": "terrain", "land_cover": land_cover}} | CLIMATE}
    )


def profile_of(**land_cover):
    return result_of("terrain-profile", PATH | ENDS | {"profile": {"type": "terrain", "land_cover": land_cover}})


def classes_at(folder, *places):
    return LandCoverFolder(folder).classes(*np.array(places, float).T).tolist()


@pytest.mark.parametrize("kind", ["p452", "p1812"])
def test_a_wood_is_the_clutter_that_could_have_been_given_by_hand(cover, kind):
    write_cover(cover / "a.tif", 20, 11, wood)
    surveyed = profile_of()
    by_hand = [15 * (north > 10.28) for north in surveyed["latitude_deg"]]
    assert surveyed["profile"]["clutter_m"] == by_hand
    scenario, given, bare = scenario_of("path-loss", request(kind)), request(kind), request(kind)
    given["propagation"]["profile"] = surveyed["profile"] | {"clutter_m": by_hand}
    bare["propagation"]["profile"] = {"type": "terrain"}
    assert scenario["result"]["loss_db"] == pytest.approx(result_of("path-loss", given)["loss_db"])
    assert scenario["result"]["loss_db"][0] > result_of("path-loss", bare)["loss_db"][0] + 5
    assert {(use["kind"], use["name"]) for use in scenario["provenance"]["data"]} == {
        ("terrain", "N10E020.hgt"),
        ("land_cover", "a.tif"),
    }
    assert (scenario["warnings"], warning_codes("path-loss", bare)) == ([], {"land_cover_not_used"})


def test_the_operator_s_table_replaces_worldcover_s_and_a_request_changes_either(cover):
    write_cover(cover / "a.tif", 20, 11, wood)
    assert set(profile_of(classes=[{"code": TREES, "clutter_m": 22}])["profile"]["clutter_m"]) == {0, 22}
    (cover / "classes.json").write_text(json.dumps([{"code": GRASS, "clutter_m": 2}]))
    with LAND_COVER.using(LandCoverFolder(cover)):
        assert "class 10 has no clutter height" in refusal("path-loss", request()).message
        assert set(profile_of(classes=[{"code": TREES, "clutter_m": 9}])["profile"]["clutter_m"]) == {2, 9}


@pytest.mark.parametrize("table", ["{", "[]", '[{"code": 1}]', json.dumps([{"code": 1, "clutter_m": 2}] * 2)])
def test_a_bad_table_is_named(cover, table):
    write_cover(cover / "a.tif", 20, 11, wood)
    (cover / "classes.json").write_text(table)
    assert "classes.json cannot be used" in refusal("path-loss", request(missing="bare")).message


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [(None, {}, "missing in N10E020"), (0, {}, "missing in"), (255, {"nodata": 255}, "missing in"), (7, {}, "class 7")],
)
def test_missing_land_cover_is_refused_or_warned_of(cover, code, options, cause):
    if code is not None:
        write_cover(cover / "a.tif", 20, 11, lambda north, east: np.where(north > 10.28, code, GRASS), 100, **options)
    fault = refusal("path-loss", request())
    assert (fault.field, cause in fault.message) == ("propagation.profile.land_cover", True)
    assert warning_codes("path-loss", request(missing="bare")) == {"land_cover_missing"}


def test_with_no_folder_the_setting_is_named(cover):
    with LAND_COVER.using(None):
        assert "GUARDBAND_LAND_COVER_DIR" in refusal("path-loss", request()).message
        assert warning_codes("path-loss", request(missing="bare")) == {"land_cover_missing"}


def test_the_sea_needs_no_land_cover(cover):
    at_sea = {"tx_position": position(10.2, 20.05), "rx_position": position(10.3, 20.05)}
    assert warning_codes("path-loss", request(ends=at_sea)) == {"sea_from_heights"}


def test_the_finest_tile_with_data_is_used_in_any_reference_system(tmp_path):
    write_cover(tmp_path / "a.tif", 20, 11, lambda north, east: GRASS, 10)
    fine = {"crs": "EPSG:32634", "dtype": "uint16"}  # UTM, round 10.5° N on its central meridian, 21° E
    write_geotiff(tmp_path / "b.tif", 490_000, 1_170_000, 100, 200, lambda north, east: 311 * (north > 10.5), **fine)
    write_cover(tmp_path / "c.tif", 179.5, 1, lambda north, east: np.where(east > 180, TREES, BUILT_UP), 10)
    places = (10.501, 20.99), (10.499, 20.99), (10.2, 20.2), (10, 20), (12, 20), (0.5, 179.9), (0.5, -179.9)
    assert classes_at(tmp_path, *places) == [311, GRASS, GRASS, GRASS, NO_CLASS, BUILT_UP, TREES]


def test_a_tile_of_worldcover_s_size_is_read_only_where_it_is_needed(tmp_path):
    side, transform = 36_000, rasterio.Affine(1 / 12_000, 0, 18, 0, -1 / 12_000, 12)
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "compress": "deflate", "sparse_ok": True}
    patch = np.random.default_rng(1).integers(1, 256, (100, 100), np.uint8)
    with rasterio.open(tmp_path / "w.tif", "w", "GTiff", side, side, 1, 4326, transform, "uint8", 0, **layout) as tile:
        tile.write(patch, 1, window=((35_800, 35_900), (2000, 2100)))  # across four blocks
    row, column = np.indices(patch.shape).reshape(2, -1) + 0.5
    found = LandCoverFolder(tmp_path).classes(12 - (35_800 + row) / 12_000, 18 + (2000 + column) / 12_000)
    assert (found == patch.ravel()).all()


@pytest.mark.parametrize("fault", ["junk", "cut", "heights", "nowhere"])
def test_an_unusable_tile_is_named_and_never_taken_for_missing_cover(tmp_path, fault):
    path = tmp_path / "bad.tif"
    write_geotiff(path, 20, 11, 0.005, 200, wood, None if fault == "nowhere" else "EPSG:4326", "float32")
    if fault in ("junk", "cut"):
        path.write_bytes(write_cover(path, 20, 11, wood, 200).read_bytes()[: 5 if fault == "junk" else 9000])
    with pytest.raises(InputError, match=r"bad\.tif cannot be used") as raised:
        classes_at(tmp_path, (10.01, 20.5))
    assert str(tmp_path) not in str(raised.value)


def test_a_fine_step_stands_no_wall_against_the_antenna(cover):
    write_cover(cover / "a.tif", 20, 11, wood)
    losses_db = []
    for step_m in (1, 5, 25.1):
        (fine := request())["propagation"]["profile"]["step_m"] = step_m
        losses_db += result_of("path-loss", fine)["loss_db"]
    assert np.ptp(losses_db) < 1


@pytest.mark.parametrize("outwards", [True, False])
def test_a_radial_gives_each_path_s_own_loss(cover, outwards):
    write_cover(cover / "a.tif", 20, 11, wood)
    p1812 = model("p1812", location_percent=90, profile={"type": "terrain", "step_m": 100, "land_cover": {}})
    steps = np.arange(4, 121)
    east, north, _ = WGS84.fwd(*np.broadcast_arrays(20.5, 10.2, 10.0, steps * 100.0))
    ends = PathEnds(10.2, 20.5, north, east) if outwards else PathEnds(north, east, 10.2, 20.5)
    paths = Paths(frequency_mhz=900, distance_km=steps / 10, tx_height_m=12, rx_height_m=8, ends=ends)
    radial = p1812.radial_losses(paths, Geodesics(*np.array([[10.2], [20.5], [10], [12]])), steps, outwards=outwards)
    assert radial.loss_db == pytest.approx(p1812.loss_db(paths), abs=1e-4)


@pytest.mark.parametrize("tallest_m", [15, 40])
@pytest.mark.parametrize("location_percent", [1, 50, 99])
def test_without_land_cover_no_path_has_more_loss(cover, location_percent, tallest_m):
    rng, count = np.random.default_rng(4), 300
    write_cover(cover / "a.tif", 20, 11, lambda north, east: rng.choice([TREES] + [GRASS] * 9, north.shape), 300)
    land_cover = {"classes": [{"code": TREES, "clutter_m": tallest_m}]}
    p1812 = model("p1812", location_percent=location_percent, profile={"type": "terrain", "land_cover": land_cover})
    north, east = rng.uniform(10.45, 10.55, count), rng.uniform(20.45, 20.55, count)
    distance_km = WGS84.inv(*np.broadcast_arrays(20.5, 10.5, east, north))[2] / 1000
    heights_m = {"tx_height_m": 20, "rx_height_m": rng.uniform(1, 50, count)}
    paths = Paths(frequency_mhz=60, distance_km=distance_km, ends=PathEnds(10.5, 20.5, north, east), **heights_m)
    with recording():
        assert (p1812.without_land_cover().loss_db(paths) <= p1812.loss_db(paths) + 1e-9).all()


def test_a_clearing_in_a_protected_area_is_not_missed(cover):
    """A glade 20 m wide and 130 m long, which lies between the search's radials."""
    clearing = position(10.2537, 20.2517)

    def forest(north, east):
        return np.where((np.abs(east - 20.25167) < 0.0001) & (np.abs(north - 10.2532) < 0.0006), GRASS, TREES)

    write_cover(cover / "a.tif", 20.2, 10.3, forest, 1200, 0.1)
    sender = station("new", 0, 900, rx=None, position=position(10.22, 20.25))
    area = {"position": position(10.25, 20.25), "protection": {"type": "radius", "radius_km": 0.6}}
    margins_db = [
        result_of("station-check", check_request(sender, [victim], propagation=request()["propagation"]))["margin_db"]
        for victim in (station("x", 0, 900, tx=None, rx={"height_m": 2}, **at) for at in (area, {"position": clearing}))
    ]
    assert margins_db[0] <= margins_db[1]


def test_a_neighbour_beyond_the_land_cover_is_never_passed(cover):
    write_cover(cover / "a.tif", 20.2, 10.3, lambda north, east: TREES, 50, 0.1)
    sender = station("new", 0, 900, rx=None, position=position(10.22, 20.25))
    victim = station("x", 0, 900, tx=None, position=position(10.5, 20.25))
    result = result_of("station-check", check_request(sender, [victim], propagation=request()["propagation"]))
    assert (result["compatible"], "land cover is missing" in json.dumps(result)) == (False, True)
