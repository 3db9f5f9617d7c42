import itertools
from dataclasses import replace

import numpy as np
import pytest

from guardband.radio.propagation.base import PathRanges, Paths
from guardband.radio.propagation.p452 import P452
from guardband.radio.propagation.p452.profile_parameters import analyse_profiles
from guardband.radio.propagation.p452.scan import scan_profiles
from guardband.radio.terrain.ground import GivenProfile, SmoothProfile
from guardband.radio.terrain.profiles import ZONE_NAMES
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

CLIMATE = {"delta_n": 45, "n0": 325, "centre_latitude_deg": 50}
RIDGE = {"distance_km": [0, 5, 10], "height_m": [100, 200, 100]}


def paths(frequency_mhz, distance_km, tx_height_m, rx_height_m, **more):
    quantities = {"frequency_mhz": frequency_mhz, "tx_height_m": tx_height_m, "rx_height_m": rx_height_m}
    return Paths(distance_km=distance_km, **quantities, **more)


def request(distances_km=(60,), frequency_mhz=2000, height_m=20, **model):
    return {
        "propagation": {"type": "p452", "time_percent": 1} | CLIMATE | model,
        "frequency_mhz": frequency_mhz,
        "tx_height_m": height_m,
        "rx_height_m": 20,
        "distances_km": distances_km,
    }


def loss_db(*arguments, **model):
    return result_of("path-loss", request(*arguments, **model))["loss_db"][0]


def log_uniform(generator, least, most, size=None):
    return np.exp(generator.uniform(np.log(least), np.log(most), size))


def rough_profile(generator, length_km, count=40):
    steps = np.cumsum(generator.uniform(0.2, 1, count))
    heights = np.cumsum(generator.normal(size=count + 1)) * log_uniform(generator, 0.01, 200)
    return GivenProfile(
        distance_km=(0, *(steps / steps[-1] * length_km)),
        height_m=tuple(heights - heights.min()),
        clutter_m=tuple(generator.uniform(0, 20, count + 1) * generator.integers(2)),
        zone=tuple(np.repeat(generator.choice(ZONE_NAMES, 2), [count // 5, count + 1 - count // 5]).tolist()),
    )


def test_one_ridge_is_a_knife_edge_worked_by_hand():
    # It stands 80 m over the ray, and the Earth adds 500·5·5/8931 = 1.40 m. ν = 81.40·√(0.02/(0.1499·25)) = 5.947,
    # J(ν) = 6.9 + 20 log(√(5.847² + 1) + 5.847) = 28.32 dB, and (22) adds (1 − e^−4.72)·10.2 = 10.11 dB.
    result = result_of("path-loss", request(None, time_percent=50, profile=RIDGE))
    assert result["mechanisms"]["diffraction_excess_db"] == pytest.approx([38.43], abs=0.01)


@pytest.mark.parametrize("zone", ZONE_NAMES)
@pytest.mark.parametrize("length_km", [0.3, 12, 33, 36, 50, 400])
def test_a_smooth_earth_is_the_limit_of_a_level_profile(zone, length_km):
    count, even = 10_002, np.linspace(0, 1, 10_000)
    closer_at_the_ends = even - 0.14 * np.sin(2 * np.pi * even)
    along_km = (0, *(2e-6 + (length_km - 4e-6) * closer_at_the_ends), length_km)
    level = GivenProfile(distance_km=along_km, height_m=(0,) * count, zone=(zone,) * count)
    grid = paths(np.array([[100], [2000], [45_000.0]]), length_km, np.array([30, 2, 300.0]), np.array([8, 60, 1.5]))
    for percent in (0.01, 10):
        smooth = P452(time_percent=percent, profile=SmoothProfile(type="smooth", zone=zone))
        assert smooth.loss_db(grid) == pytest.approx(P452(time_percent=percent, profile=level).loss_db(grid), abs=0.01)


def test_a_stretch_of_a_longer_profile_has_the_shape_it_has_alone_from_either_end():
    whole = rough_profile(np.random.default_rng(5), 80)
    lists = {name: np.array(getattr(whole, name)[3:31]) for name in ("distance_km", "height_m", "clutter_m", "zone")}
    for stretch, order in ((whole.points().between(3, 30), 1), (whole.points().between(3, 30).reversed(), -1)):
        alone = {name: values[::order] for name, values in lists.items()}
        alone["distance_km"] = np.abs(alone["distance_km"] - alone["distance_km"][0])
        alone = GivenProfile(**{name: tuple(values.tolist()) for name, values in alone.items()}).points()
        expected = np.ravel(analyse_profiles(alone, 25, 4, 8500))
        assert np.ravel(analyse_profiles(stretch, 25, 4, 8500)) == pytest.approx(expected)


def test_the_scan_refuses_points_beyond_its_arrays():
    with pytest.raises(ValueError, match="within the arrays"):
        analyse_profiles(GivenProfile(**RIDGE).points().between(0, 3), 10, 10, 8500)


def test_nothing_is_compiled_after_the_warm_up():
    P452.warm_up()
    heights = np.broadcast_to(np.float32(10), (3,))
    P452(profile=GivenProfile(**RIDGE)).loss_db(paths(900, 10, heights, 5))
    analyse_profiles(GivenProfile(**RIDGE).points().between(0, np.array([2, 2], np.int32)).reversed(), 1, 2, 8500)
    assert len(scan_profiles.signatures) == 1


def test_no_ground_goes_under_the_least_loss():
    generator = np.random.default_rng(1)
    for _ in range(150):
        length_km, count = log_uniform(generator, 0.01, 3000), 30
        is_smooth = generator.integers(2)
        smooth = SmoothProfile(type="smooth", zone=str(generator.choice(ZONE_NAMES)))
        model = P452(
            time_percent=min(log_uniform(generator, 0.001, 200), 50),
            profile=smooth if is_smooth else rough_profile(generator, length_km),
            delta_n=generator.uniform(0, 100),
            n0=generator.uniform(200, 500),
            centre_latitude_deg=generator.uniform(-90, 90),
            pressure_hpa=generator.uniform(300, 1100),
            temperature_c=generator.uniform(-60, 60),
        )
        real = paths(log_uniform(generator, 30, 1e5, count), length_km, *log_uniform(generator, 0.01, 2e4, (2, count)))
        lower = np.where(generator.integers(2, size=(2, count)), 1, generator.uniform(0.1, 1, (2, count)))
        bounded = paths(np.maximum(real.frequency_mhz * lower[0], 30), length_km * lower[1], 2e4, 2e4)
        assert (model.least_loss_db(bounded) <= model.loss_db(real) + 1e-9).all()


def test_the_least_loss_rises_with_distance_and_is_met_on_a_clear_path():
    rising = P452(time_percent=0.001).least_loss_db(paths(900, np.geomspace(1e-4, 2e4, 2000), 10, 10))
    assert (np.diff(rising) >= 0).all()
    clear = paths(5000, 20, 300, 300)
    assert P452(time_percent=0.01).least_loss_db(clear) == pytest.approx(
        P452(time_percent=0.01).loss_db(clear), abs=0.1
    )


@pytest.mark.parametrize(
    ("settings", "frequency_mhz", "tx_height_m", "rx_height_m"),
    [
        ({"time_percent": 0.01}, (50_000, 50_000), (30, 30), (1.5, 1.5)),
        ({"time_percent": "random"}, (3600, 3600), (25, 25), (5, 5)),
        (
            {"time_percent": "random", "profile": {"type": "smooth", "zone": "sea"}, "tx_coast_km": 2},
            (150, 150),
            (9, 9),
            (0, 40),
        ),
        ({"time_percent": 10}, (400, 24_000), (10, 300), (2, 2)),
        ({"time_percent": "random"}, (900, 950), (10, 30), (1, 3)),
    ],
)
def test_a_simulations_loss_is_within_a_tenth_of_a_db(settings, frequency_mhz, tx_height_m, rx_height_m):
    generator, count, model = np.random.default_rng(2), 40_000, P452(**settings)
    ranges = {"frequency_mhz": frequency_mhz, "tx_height_m": tx_height_m, "rx_height_m": rx_height_m}
    quick = model.quick_loss(PathRanges(distance_km=(0, 500), **ranges))
    drawn = {
        name: generator.choice(generator.uniform(*span, 1000), count).astype(np.float32)
        for name, span in ranges.items()
    }
    distance_km = np.append(log_uniform(generator, 1e-4, 700, count // 2), generator.uniform(0, 100, count // 2))
    percentages = {"time_percent": log_uniform(generator, 1e-4, 100, count).astype(np.float32)}
    trials = Paths(distance_km=distance_km.astype(np.float32), percentages=percentages, **drawn)
    assert np.abs(quick(trials) - model.loss_db(trials)).max() < 0.1
    stray = replace(trials, frequency_mhz=120.0, tx_height_m=700.0, distance_km=40.0)
    assert np.abs(quick(stray) - model.loss_db(stray)).max() < 0.1


def test_a_drawn_percentage_gives_the_loss_of_that_percentage_or_of_the_nearer_end():
    model = P452(time_percent="random")
    assert model.random_percentages() == {"time_percent": "trial"}
    drawn = model.loss_db(paths(2000, 150, 20, 20, percentages={"time_percent": np.array([0, 0.3, 50, 100])}))
    assert drawn == pytest.approx(
        [float(P452(time_percent=p).loss_db(paths(2000, 150, 20, 20))) for p in (0.001, 0.3, 50, 50)]
    )


def test_extremes_give_a_finite_loss_and_never_a_gain():
    axes = np.meshgrid([30, 6e4, 1e5], [0, 1e-9, 1, 2e4], [0, 1, 2e4], [0, 2e4], indexing="ij")
    for percent, delta_n, zone, latitude in itertools.product((0.001, 50), (0, 100), ZONE_NAMES, (0, 90)):
        settings = {"time_percent": percent, "delta_n": delta_n, "centre_latitude_deg": latitude}
        grounds = {SmoothProfile(type="smooth", zone=zone): paths(*axes)}
        for length_km, peak_m in itertools.product((0.001, 2e4), (-9000, 9000)):
            spike = GivenProfile(distance_km=(0, 2e-6, length_km), height_m=(-peak_m, peak_m, 0), zone=(zone,) * 3)
            grounds[spike] = paths(axes[0], length_km, *axes[2:])
        for ground, where in grounds.items():
            model = P452(profile=ground, **settings)
            assert np.isfinite(list(model.mechanisms(where).values())).all()
            assert (model.loss_db(where) >= 0).all()


def test_an_antenna_straight_above_another_has_free_space():
    assert loss_db([0], 1000, 1020, time_percent=50) == pytest.approx(92.4, abs=0.02)


@pytest.mark.parametrize(
    "change",
    [
        {"time_percent": 2},
        {"polarisation": "horizontal"},
        {"delta_n": 60},
        {"n0": 380},
        {"centre_latitude_deg": 10},
        {"pressure_hpa": 700},
        {"temperature_c": -20},
        {"tx_gain_dbi": 60},
        {"rx_gain_dbi": 60},
        {"tx_coast_km": 9},
        {"rx_coast_km": 9},
        {"profile": {"type": "smooth", "zone": "coastal"}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_every_setting_has_an_effect(change):
    over_sea = {"profile": {"type": "smooth", "zone": "sea"}}
    before, after = (result_of("path-loss", request([150], 200, **over_sea | each)) for each in ({}, change))
    assert max(abs(after["mechanisms"][name][0] - losses[0]) for name, losses in before["mechanisms"].items()) > 0.01


def test_the_way_to_the_coast_comes_from_the_zones():
    shore = {"distance_km": [0, 1, 2, 50, 100], "height_m": [0] * 5, "zone": ["coastal"] * 2 + ["sea"] * 3}
    assert loss_db(None, profile=shore) == loss_db(None, profile=shore, tx_coast_km=1.5, rx_coast_km=0)
    assert loss_db(None, profile=shore) < loss_db(None, profile=shore, tx_coast_km=6, rx_coast_km=0)


def test_defaults_are_stated_in_a_warning():
    bare = request() | {"propagation": {"type": "p452", "time_percent": 1}}
    scenario = scenario_of("path-loss", bare)
    (warning,) = scenario["warnings"]
    assert warning["code"] == "default_climate"
    assert "delta_n 45, n0 325, centre_latitude_deg 45" in warning["message"]
    assert scenario["result"]["loss_db"] == [loss_db(centre_latitude_deg=45)]
    assert "ITU-R P.452" in {method["name"] for method in scenario["provenance"]["methods"]}
    assert not warning_codes("path-loss", request())


def test_warnings_outside_the_recommendations_range():
    assert warning_codes("path-loss", request(frequency_mhz=60)) == {"frequency_out_of_range"}
    assert warning_codes("path-loss", request(height_m=3000)) == {"height_out_of_range"}
    assert warning_codes("path-loss", request([15_000])) == {"distance_out_of_range"}


@pytest.mark.parametrize(
    ("document", "field", "words"),
    [
        (request(frequency_mhz=10), "", "no meaning at 10 MHz"),
        (request(height_m=35e6), "", "p528"),
        (request(time_percent="random"), ".time_percent", "Monte Carlo"),
        (request(time_percent=80), ".time_percent", "50"),
        (request([10, 7], profile=RIDGE), ".profile", "10 km long, and says nothing of a path of 7 km"),
        (request(profile={"type": "terrain"}), ".profile", "latitude and longitude of both ends"),
        (request(profile="terrain"), ".profile", '"type" of "terrain" or "smooth"'),
        (request(None, profile=RIDGE | {"clutter_m": [0] * 4}), ".profile.clutter_m", "4 entries"),
        (request(None, profile=RIDGE | {"distance_km": [1, 5, 10]}), ".profile.distance_km.0", "must be 0"),
        (request(None, profile=RIDGE | {"distance_km": [0, 5, 5]}), ".profile.distance_km.2", "past the one before"),
    ],
)
def test_what_has_no_meaning_is_refused(document, field, words):
    fault = refusal("path-loss", document)
    assert fault.field == f"propagation{field}"
    assert words in fault.message
