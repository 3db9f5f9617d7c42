"""What studies rely on in `p1812`: its bound, its tables, its radials and its notices."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from guardband.formats.terrain import TileFolder
from guardband.radio.propagation.base import PathRanges
from guardband.radio.terrain.source import using_terrain
from tests.studies.test_new_model import requests
from tests.support.radio import log_uniform, loss_request, model, paths
from tests.support.studies import refusal, result_of, scenario_of, warning_codes
from tests.support.terrain import write_hgt

CLIMATE = {"delta_n": 45, "n0": 325, "centre_latitude_deg": 50}
ZONES = "coastal", "inland", "sea"


def random_model(rng):
    fields = {
        "time_percent": (1, 50, log_uniform(rng, 1, 50), "random")[rng.integers(4)],
        "location_percent": (1, 50, 99, rng.uniform(1, 99), "random")[rng.integers(5)],
        "location_sigma_db": rng.choice([None, 0, 5.5, 50]),
        "delta_n": rng.uniform(0, 100),
        "n0": rng.uniform(200, 500),
        "centre_latitude_deg": rng.uniform(-90, 90),
        "polarisation": str(rng.choice(["vertical", "horizontal"])),
        "rx_coast_km": rng.choice([None, 0, 2]),
    }
    if rng.random() < 0.4:
        return model("p1812", profile={"type": "smooth", "zone": ZONES[rng.integers(3)]}, **fields)
    count = rng.integers(3, 60)
    distance_km = np.cumsum([0, *rng.uniform(0.1, 1, count - 1)])
    profile = {
        "distance_km": (distance_km / distance_km[-1] * log_uniform(rng, 0.002, 3000)).tolist(),
        "height_m": np.cumsum(rng.normal(0, log_uniform(rng, 0.01, 200), count)).tolist(),
        "clutter_m": rng.choice([0, 0, 15], count).tolist(),
        "zone": [ZONES[code] for code in np.sort(rng.integers(0, 3, count))[:: rng.choice([1, -1])]],
    }
    return model("p1812", profile=profile, **fields)


def test_no_path_that_is_longer_higher_in_frequency_or_lower_goes_under_the_bound():
    rng, count, closest_db = np.random.default_rng(1812), 200, math.inf
    for _ in range(300):
        p1812 = random_model(rng)
        length_km = p1812.fixed_distance_km()
        distance_km = length_km * rng.uniform(0.991, 1.009, count) if length_km else log_uniform(rng, 1e-4, 2e4, count)
        frequency_mhz, heights_m = log_uniform(rng, 30, 50_000, count), log_uniform(rng, 0.001, 20_000, (2, count))
        drawn = {name: rng.choice([0, 100, *rng.uniform(0, 100, 6)], count) for name in p1812.random_percentages()}
        loss_db = p1812.loss_db(paths(frequency_mhz, distance_km, *heights_m, **drawn))
        assert np.isfinite(loss_db).all()
        for share in (1, rng.uniform(0.5, 1, count)):
            bound_db = p1812.least_loss_db(paths(frequency_mhz * share, distance_km * share, *heights_m / share))
            assert (loss_db >= bound_db - 1e-9).all(), p1812
            closest_db = min(closest_db, (loss_db - bound_db)[bound_db > 50].min(initial=math.inf))
    assert closest_db < 1e-6  # and no higher bound would be true


@pytest.mark.parametrize("time_percent", [1, 10, 50, "random"])
def test_the_bound_never_falls_with_distance(time_percent):
    bound_db = model("p1812", time_percent=time_percent).least_loss_db(paths(30, np.geomspace(1e-5, 2e4, 5000), 9, 9))
    assert bound_db[0] >= 0
    assert (np.diff(bound_db) >= 0).all()


def test_a_smooth_earth_is_the_limit_of_a_level_profile():
    for length_km, zone in ((3, "inland"), (25, "sea"), (40, "coastal"), (150, "inland")):
        level = {"distance_km": np.linspace(0, length_km, 4001).tolist(), "height_m": [0] * 4001, "zone": [zone] * 4001}
        level_db, smooth_db = (
            model("p1812", time_percent=5, profile=each, **CLIMATE).loss_db(paths(450, length_km, 30, 1.5))
            for each in (level, {"type": "smooth", "zone": zone})
        )
        assert smooth_db == pytest.approx(level_db, abs=0.02)


def test_a_given_spread_is_final_and_a_derived_one_is_cautious_where_the_clutter_is_unknown():
    path, deviate = paths(1000, 60.0, 30, np.array([1.5, 20, 25, 30])), NormalDist().inv_cdf(0.9)
    median_db = model("p1812").loss_db(path)
    given_db = model("p1812", location_percent=10, location_sigma_db=5.5).loss_db(path)
    assert given_db - median_db == pytest.approx([-5.5 * deviate] * 4, abs=0.003)
    derived_db = model("p1812", location_percent=90, resolution_m=500).loss_db(path)
    assert derived_db - median_db == pytest.approx(0.544 * 500**0.28 * deviate * np.array([1, 1, 0.5, 0]), abs=0.003)


def test_a_terminal_at_sea_is_on_the_coast_whatever_the_request_says():
    sea, path = {"type": "smooth", "zone": "sea"}, paths(2000, 200.0, 10, 10)
    inland = {"tx_coast_km": 500, "rx_coast_km": 500}
    assert model("p1812", time_percent=1, profile=sea, **inland).loss_db(path) == (
        model("p1812", time_percent=1, profile=sea).loss_db(path)
    )


@pytest.mark.parametrize("zone", ["inland", "sea"])
@pytest.mark.parametrize(("time_percent", "location_percent"), [(10, 5), (10, "random"), ("random", "random")])
def test_a_simulation_s_table_follows_the_model(time_percent, location_percent, zone):
    rng, count = np.random.default_rng(8), 20_000
    fields = {"time_percent": time_percent, "location_percent": location_percent, "location_sigma_db": 8}
    p1812 = model("p1812", profile={"type": "smooth", "zone": zone}, **fields)
    drawn = {name: rng.uniform(0, 100, count).astype(np.float32) for name in p1812.random_percentages()}
    path = paths(450.0, log_uniform(rng, 0.1, 300, count).astype(np.float32), 30.0, 1.5, **drawn)
    ranges = PathRanges(frequency_mhz=(450, 450), distance_km=(0.1, 300), tx_height_m=(30, 30), rx_height_m=(1.5, 1.5))
    assert np.abs(p1812.quick_loss(ranges)(path) - p1812.loss_db(path)).max() < 0.1


def test_drawn_locations_are_log_normal_about_the_median():
    p1812 = model("p1812", location_percent="random", location_sigma_db=5.5)
    assert p1812.random_percentages() == {"location_percent": "link"}
    drawn = paths(450, np.full(9999, 80.0), 30, 1.5, location_percent=np.linspace(0.01, 99.99, 9999))
    loss_db = p1812.loss_db(drawn)
    assert (loss_db.mean(), loss_db.std()) == pytest.approx((model("p1812").loss_db(drawn)[0], 5.5), abs=0.02)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"frequency_mhz": 7000}, {"frequency_out_of_range"}),
        ({"rx_height_m": 0.5}, {"height_out_of_range"}),
        ({"distances_km": [0.1]}, {"distance_out_of_range"}),
        ({"n0": None}, {"default_climate"}),
        ({"location_percent": 90}, {"default_clutter"}),
        ({"location_percent": 90, "location_sigma_db": 5}, set()),
        ({"location_sigma_db": 5}, {"no_effect"}),
        ({"resolution_m": 50}, {"no_effect"}),
        ({"location_percent": 90, "location_sigma_db": 5, "resolution_m": 50}, {"no_effect"}),
    ],
)
def test_warnings(changes, codes):
    assert warning_codes("path-loss", loss_request("p1812", **CLIMATE | changes)) == codes


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"time_percent": 0.5}, "propagation.time_percent"),
        ({"location_percent": 100}, "propagation.location_percent"),
        ({"location_percent": "random"}, "propagation.location_percent"),
        ({"frequency_mhz": 20}, "propagation"),
        ({"tx_height_m": 30_000}, "propagation"),
    ],
)
def test_refusals(changes, field):
    assert refusal("path-loss", loss_request("p1812", **changes)).field == field


def test_it_works_in_every_study(tmp_path):
    write_hgt(tmp_path, 53, -3, lambda north, east: 100 + 500 * (abs(north - 53.7) < 0.002) + 0 * east)
    with using_terrain(TileFolder(tmp_path)):
        for kind, request in requests("p1812"):
            if (short_term := request.get("short_term")) is not None:
                short_term["time_percent"] = 1
            methods = scenario_of(kind, request)["provenance"]["methods"]
            assert "ITU-R P.1812" in [method["name"] for method in methods], kind
        assert 24 < result_of(*requests("p1812")[0])["separation_km"][0] < 25  # the ridge, 0.22° north
