"""Against hand figures, and against fine searches that share no code with the study's."""

import numpy as np
import pytest
from pyproj import Geod

from guardband.core.notices import recording
from guardband.core.validation import validate
from guardband.formats.terrain import TileFolder
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.terrain.source import using_terrain
from guardband.studies.coverage.border_check import BorderCheckInput
from guardband.studies.coverage.border_condition import border_margins_db
from tests.support.studies import refusal, result_of, warning_codes
from tests.support.terrain import position, write_hgt

KIND, GEOD = "border-check", Geod(ellps="WGS84")
BEAM = {"type": "tabulated", "gain_dbi": 20, "horizontal": [[0, 0], [0.2, -3], [1, -30], [180, -30]]}
TERRAIN = {"type": "p452", "time_percent": 10, "profile": {"type": "terrain"}}


def line(*coordinates):
    return {"type": "LineString", "coordinates": np.array(coordinates).tolist()}


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def request(tx=(), **changes):
    radio = {"frequency_mhz": 450, "bandwidth_khz": 12.5, "power_dbw": 0, "height_m": 10}
    return {
        "position": position(44.5, -71.5),
        "transmitter": radio | {"antenna": {"type": "fixed", "gain_dbi": 0}} | dict(tx),
        "border": line((-71.2, 43.5), (-71.2, 45.5)),
        "limit": {"type": "tr_25_08"},
        "propagation": {"type": "free_space"},
    } | changes


def free_field(distance_km):
    """√(30·P)/d, for 1 W."""
    return 20 * np.log10(np.sqrt(30) / (1000 * distance_km)) + 120


def fine_search(document, count):
    given = validate(BorderCheckInput, document)
    vertices = np.array(document["border"]["coordinates"])
    along = np.linspace(0, len(vertices) - 1, count)
    east, north = (np.interp(along, np.arange(len(vertices)), each) for each in vertices.T)
    radio, model, here = given.transmitter, given.propagation, given.position
    azimuth, _, metres = GEOD.inv(np.full(count, here.longitude_deg), np.full(count, here.latitude_deg), east, north)
    ends = PathEnds(here.latitude_deg, here.longitude_deg, north, east)
    paths = Paths(
        frequency_mhz=450.0, distance_km=metres / 1e3, tx_height_m=radio.height_m, rx_height_m=10.0, ends=ends
    )
    with recording():
        gain = radio.gain_dbi(azimuth, (model.ray_elevations_deg(paths) or paths.elevations_deg)[0], 450.0)
        return (gain - model.loss_db(paths)).max() + 20 * np.log10(450) + 107.22


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hills")
    write_hgt(folder, 44, -72, lambda y, x: 400 + 90 * np.sin(310 * y) * np.cos(170 * x) + 25 * np.sin(1300 * y + x))
    return TileFolder(folder)


def test_the_nearest_point_between_two_vertices_sets_the_power():
    result = result_of(KIND, request())
    field = free_field(GEOD.inv(-71.5, 44.5, -71.2, 44.5)[2] / 1000)
    assert result["max_field_dbuv_per_m"] == pytest.approx(field, abs=0.01)
    assert result["power_reduction_db"] == pytest.approx(field - 20, abs=0.01)
    assert result["coordination_required"]
    assert not result_of(KIND, request({"power_dbw": result["max_power_dbw"]}))["coordination_required"]


@pytest.mark.parametrize(
    ("mhz", "khz", "limit"),
    [(30, 25, 0), (80, 12.5, 6), (160, 25, 12), (390, 25, 18), (400, 25, 18), (400.0125, 25, 20), (460, 250, 30)],
)
def test_the_thresholds_of_tr_25_08(mhz, khz, limit):
    result = result_of(KIND, request({"frequency_mhz": mhz, "bandwidth_khz": khz}))
    assert result["limit_dbuv_per_m"] == pytest.approx(limit)


def test_a_figure_in_a_reference_bandwidth():
    limit = {"type": "field_strength", "field_dbuv_per_m": 41, "reference_bandwidth_khz": 25}
    assert result_of(KIND, request({"bandwidth_khz": 2500}, limit=limit))["limit_dbuv_per_m"] == pytest.approx(61)


def test_tr_25_08_is_never_checked_at_the_median():
    median, rare = (request(propagation={"type": "p452", "time_percent": percent}) for percent in (50, 10))
    assert result_of(KIND, median) == result_of(KIND, rare)
    assert "percent_of_limit" in warning_codes(KIND, median)


@pytest.mark.parametrize("model", ["free_space", "two_ray", "smooth_earth", "extended_hata", "p452"])
def test_it_is_never_more_hopeful_than_a_fine_search(model):
    chance = np.random.default_rng(len(model))
    extra = {"extended_hata": {"environment": "urban"}, "p452": {"time_percent": 10}}.get(model, {})
    for _ in range(3):
        border = line(*(np.array([-71.5, 44.5]) + chance.uniform(-0.3, 0.3, (4, 2))))
        radio = {"antenna": BEAM, "azimuth_deg": chance.uniform(0, 360), "height_m": 40}
        document = request(radio, border=border, propagation={"type": model} | extra)
        excess_db = result_of(KIND, document)["max_field_dbuv_per_m"] - fine_search(document, 60_000)
        assert excess_db > -0.02
        assert excess_db < 0.3 or model == "two_ray"  # whose nulls are filled


def test_over_hills_too(hills):
    document = request(border=line((-71.45, 44.47), (-71.44, 44.53)), propagation=TERRAIN)
    with using_terrain(hills):
        assert -0.02 < result_of(KIND, document)["max_field_dbuv_per_m"] - fine_search(document, 4000) < 0.5


def test_missing_terrain_is_no_pass(hills):
    document = request({"power_dbw": -100}, position=position(44.5, -71.01), propagation=TERRAIN)
    with using_terrain(hills):
        fault = refusal(KIND, document | {"border": line((-71.02, 44.51), (-70.99, 44.51))})
    assert "N44W071" in fault.message


def test_open_pointing_is_the_worst():
    assert result_of(KIND, request({"antenna": BEAM}))["margin_db"] == pytest.approx(
        result_of(KIND, request())["margin_db"] - 20, abs=0.02
    )


def test_a_hundred_thousand_vertices_across_the_antimeridian():
    turn = np.linspace(0, 360, 100_000)
    radius_m = np.full(len(turn), 50e3)
    radius_m[25_123] = 20e3
    east, north, _ = GEOD.fwd(np.full(len(turn), 179.9), np.full(len(turn), -17.0), turn, radius_m)
    document = request(position=position(-17, 179.9), border=line(*zip(east, north, strict=True)))
    result = result_of(KIND, document)
    assert result["max_field_dbuv_per_m"] == pytest.approx(free_field(20), abs=0.01)
    assert result["worst"]["position"]["longitude_deg"] < -179


EAST_KM = GEOD.inv(0, 0, 0.2, 0)[2] / 1000


@pytest.mark.parametrize(
    "border",
    [
        line((0.2, -1), (0.2, 1)),
        line((0.2, 1), (0.2, -1)),
        {"type": "MultiLineString", "coordinates": [[[0.2, 0.01], [0.2, -1]], [[0.2, 0.01], [0.2, 1]]]},
        {"type": "Polygon", "coordinates": [box(0.2, -0.5, 1, 0.5)]},
        {"type": "Polygon", "coordinates": [box(0.2, -0.5, 1, 0.5)[::-1]]},
        {"type": "Polygon", "coordinates": [box(-0.5, -0.5, 0.2, 0.5)]},
        {"type": "Polygon", "coordinates": [box(-1, -1, 1, 1), box(-0.5, -0.5, 0.2, 0.5)]},
        {"type": "Feature", "properties": {}, "geometry": line((0.2, -1), (0.2, 1))},
    ],
)
def test_the_line_inside_is_on_the_far_side(border):
    result = result_of(KIND, request(position=position(0, 0), border=border, inside_km=10))
    assert result["worst"]["distance_km"] == pytest.approx(EAST_KM + 10, abs=0.003)
    assert result["border_distance_km"] == pytest.approx(EAST_KM, abs=0.001)


def test_the_line_inside_a_wedge_comes_to_a_point():
    east, north, _ = GEOD.fwd([0.2] * 2, [0] * 2, [60, 120], [60e3] * 2)
    border = line((east[0], north[0]), (0.2, 0), (east[1], north[1]))
    result = result_of(KIND, request(position=position(0, 0), border=border, inside_km=10))
    assert -0.3 < result["worst"]["distance_km"] - (EAST_KM + 10 / np.sin(np.radians(30))) < 0.001


def test_the_cut_at_the_antimeridian_is_no_border():
    halves = {"type": "MultiPolygon", "coordinates": [[box(179.5, -0.5, 180, 0.5)], [box(-180, -0.5, -179.5, 0.5)]]}
    result = result_of(KIND, request(position=position(0, 179.99), border=halves))
    assert result["border_distance_km"] == pytest.approx(0.49 * 111.319, abs=0.01)


def test_each_channel_has_the_margin_of_its_own_check():
    document = request({"antenna": {"type": "f699", "gain_dbi": 25}, "azimuth_deg": 60}, propagation={"type": "p452"})
    given, channels = validate(BorderCheckInput, document), np.array([452.0, 160, 450, 399, 451, 450])
    with recording():
        margins = border_margins_db(given, given.position, given.transmitter, given.propagation, channels)
    for mhz, margin in zip(channels, margins, strict=True):
        document["transmitter"]["frequency_mhz"] = mhz
        assert margin == pytest.approx(result_of(KIND, document)["margin_db"], abs=0.03)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"tx": {"frequency_mhz": 900}}, "limit"),
        ({"receiver_height_m": 1.5}, "receiver_height_m"),
        ({"border": line((0, 0), (10, 91))}, "border.coordinates.1"),
        ({"border": line((44.5, -71.2), (45, -71.2))}, "border"),
        ({"border": {"type": "Polygon", "coordinates": [box(-71, 44, -70, 45)[:4]]}}, "border.coordinates.0"),
        ({"border": {"type": "Polygon", "coordinates": [box(-71, 44, -70.9, 45)]}, "inside_km": 20}, "inside_km"),
        ({"propagation": {"type": "p452", "time_percent": "random"}}, "propagation.time_percent"),
        ({"propagation": TERRAIN}, "propagation.profile"),
    ],
)
def test_refusals_name_the_field(changes, field):
    assert refusal(KIND, request(**changes)).field == field
