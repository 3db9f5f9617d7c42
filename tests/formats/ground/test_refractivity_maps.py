"""ΔN and N0 from ITU's maps. The maps here are made up, in ITU's layout."""

import numpy as np
import pytest
from pyproj import Geod

from guardband.core.notices import recording
from guardband.formats.ground import RefractivityMaps
from guardband.formats.terrain import TileFolder
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.terrain.source import REFRACTIVITY, using_terrain
from tests.support.ground import write_maps
from tests.support.radio import loss_request, model
from tests.support.studies import refusal, scenario_of
from tests.support.terrain import position, write_hgt

SPHERE = Geod(a=6_371_000, f=0)


def delta_n(north, east):
    return 40 + north / 5 + np.abs(east - 180) / 9


def n0(north, east):
    return 330 - north / 3 + np.abs(east - 180) / 2


@pytest.fixture
def maps(tmp_path):
    write_maps(tmp_path, delta_n, n0)
    with REFRACTIVITY.using(RefractivityMaps(tmp_path)):
        yield tmp_path


def request(kind, **fields):
    ends = {"tx_position": position(50, -3), "rx_position": position(51, -1), "distances_km": None}
    return loss_request(kind, **fields) | ends


def assert_each_path_has_its_own_climate(kind, profile, north, east, azimuth_deg, distance_km):
    far_east, far_north, _ = Geod(ellps="WGS84").fwd(east, north, azimuth_deg, 1000 * distance_km)
    middle_east, middle_north, _ = SPHERE.fwd(
        east, north, SPHERE.inv(east, north, far_east, far_north)[0], 500 * distance_km
    )

    def paths(at):
        ends = PathEnds(north[at], east[at], far_north[at], far_east[at])
        return Paths(frequency_mhz=900, distance_km=distance_km[at], tx_height_m=30, rx_height_m=10, ends=ends)

    mapped = model(kind, time_percent=10, profile=profile)
    losses_db, (rays_deg, _) = mapped.loss_db(paths(...)), mapped.ray_elevations_deg(paths(...))
    for at, middle in enumerate(zip(middle_north, middle_east % 360, strict=True)):
        given = model(kind, time_percent=10, profile=profile, delta_n=delta_n(*middle), n0=n0(*middle))
        assert losses_db[at] == pytest.approx(given.loss_db(paths(at)), abs=1e-4)
        assert rays_deg[at] == pytest.approx(given.ray_elevations_deg(paths(at))[0], abs=1e-6)


@pytest.mark.parametrize("kind", ["p452", "p1812"])
def test_each_path_reads_the_maps_at_its_middle(maps, kind):
    rng = np.random.default_rng(2)
    north = np.array([89.5, -89.9, 0, 0, *rng.uniform(-80, 80, 12)])
    east = np.array([10, 10, 179.9, -0.1, *rng.uniform(-180, 180, 12)])
    azimuth_deg = np.array([0, 90, 90, 90, *rng.uniform(0, 360, 12)])
    assert_each_path_has_its_own_climate(kind, {"type": "smooth"}, north, east, azimuth_deg, rng.uniform(150, 400, 16))
    write_hgt(maps, 10, 20, lambda north, east: 200 + 50 * np.sin(40 * north) + 0 * east)
    with using_terrain(TileFolder(maps)):
        lines = rng.uniform([10, 20, 0, 30], [10.4, 20.4, 90, 60], (4, 4)).T
        assert_each_path_has_its_own_climate(kind, {"type": "terrain"}, *lines)


def test_p452_s_bound_allows_for_the_map_s_strongest_troposcatter(tmp_path):
    write_maps(tmp_path, lambda north, east: 45, lambda north, east: np.where(north > 0, 500, 200))
    ends = PathEnds(10.0, 0.0, 10.0, 0.001)
    near = Paths(frequency_mhz=100, distance_km=0.11, tx_height_m=100, rx_height_m=100, ends=ends)
    with REFRACTIVITY.using(RefractivityMaps(tmp_path)), recording():
        p452 = model("p452", time_percent=0.001)
        assert p452.least_loss_db(Paths(**vars(near) | {"ends": None})) <= p452.loss_db(near)
        assert p452.loss_db(near) < model("p452", time_percent=0.001, n0=325).least_loss_db(near)


def test_the_maps_are_cited_only_where_they_are_used(maps):
    def said(document):
        scenario = scenario_of("path-loss", document)
        codes = {warning["code"] for warning in scenario["warnings"]}
        return [use["name"] for use in scenario["provenance"]["data"]], "default_climate" in codes

    assert said(request("p1812")) == (["DN50.TXT", "N050.TXT"], False)
    assert said(request("p452", delta_n=45, n0=325)) == ([], False)
    assert said(loss_request("p1812", centre_latitude_deg=50)) == ([], True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (None, "has no DN50.TXT"),
        (lambda text: text[:-100], "121 lines of 241"),
        (lambda text: text.replace(".", ",", 1), "other than numbers"),
        (lambda text: text.replace("78.00000", "nan", 1), "outside 0 to 100"),
        (lambda text: text.replace("78.00000", "325", 1), "outside 0 to 100"),
    ],
)
def test_a_bad_map_is_refused_and_never_replaced_by_the_defaults(maps, change, cause):
    path = maps / "DN50.TXT"
    path.unlink() if change is None else path.write_text(change(path.read_text()))
    assert cause in refusal("path-loss", request("p1812")).message
