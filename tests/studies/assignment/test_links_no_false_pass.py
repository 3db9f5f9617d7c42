"""Links against the plain checker, on seeded scenes."""

from functools import cache

import numpy as np
import pytest

from guardband.radio.terrain.source import using_terrain
from tests.support.links import DUPLEX_MHZ, FREE_SPACE, link, low_mhz, on_option, one_way
from tests.support.plain_checker import conflicts
from tests.support.scenes import ORIGIN, TERRAIN, Hills, pick
from tests.support.studies import result_of

SMOOTH = {"type": "p452", "time_percent": 20, "profile": {"type": "smooth"}}
CHANNELS = {"frequencies_mhz": [low_mhz(1), low_mhz(2), low_mhz(3)], "duplex_offset_mhz": DUPLEX_MHZ}
SKIRTS = {"type": "mask", "points_khz_db": [[0, 0], [13_000, 0], [16_000, -25], [50_000, -50]]}
SEEDS = range(18)


@pytest.fixture(autouse=True)
def hills():
    with using_terrain(Hills()):
        yield


def random_link(rng, name, model, channel=None, **fields):
    """Nearly along one line, so that beams meet, and often from one of two masts."""
    a = pick(rng, [(0, 0), (8, 90), *[(rng.uniform(1, 18), pick(rng, [90, 270]) + rng.normal(0, 4))] * 3])
    b = rng.uniform(9, 18), pick(rng, [90, 270]) + rng.normal(0, 4)
    figures = {
        "polarisation": pick(rng, ["horizontal", "vertical", None]),
        "xpd_db": pick(rng, [30, None]),
        "height_m": rng.uniform(30, 200),
        "power_dbw": rng.uniform(-30, -5),
        "emission": pick(rng, [None, SKIRTS]),
        "criterion": pick(rng, [{"type": "i_over_n", "threshold_db": -6}, {"type": "c_over_i", "threshold_db": 25}]),
    }
    if "time_percent" in model and rng.uniform() < 0.5:
        figures["short_term"] = {"time_percent": 0.01, "criterion": {"type": "i_over_n", "threshold_db": -4}}
    return link(name, a, b, channel, ORIGIN, **figures | fields)


def scene(seed):
    rng, model = np.random.default_rng(seed), (FREE_SPACE, SMOOTH, TERRAIN)[seed % 3]
    true = [random_link(rng, f"n{index}", model, pick(rng, [1, 2, 3, -1, -2, -3])) for index in range(3)]
    true = [one_way(each) if rng.uniform() < 0.2 else each for each in true]
    lacking = pick(
        rng, ["power_dbw", "antenna", "height_m", "criterion", "bandwidth_khz", "polarisation", *["name"] * 9]
    )
    request = {
        "candidate": random_link(rng, "new", model, polarisation=None),
        "existing": [true[0] | {lacking: None}, *true[1:]],
        "channels": CHANNELS,
        "propagation": model,
        "aggregation": ("single_entry", "aggregate", "cumulative")[seed // 3 % 3],
        "culling": pick(rng, [None, {}]),
    }
    return request, true


@cache
def judged(seed):
    """For each option: the engine's verdict, and whether the checker finds a conflict."""
    request, true = scene(seed)
    terms = true, request["propagation"], request["aggregation"]
    return [
        (each["verdict"], bool(conflicts(on_option(request["candidate"], each), *terms)))
        for each in result_of("frequency-assignment", request)["channels"]
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_option_that_passed_has_a_conflict(seed):
    assert ("pass", True) not in judged(seed)


def test_the_scenes_pass_some_options_and_the_checker_confirms_the_failures():
    options = [each for seed in SEEDS for each in judged(seed)]
    assert 0.15 < np.mean([verdict == "pass" for verdict, _ in options]) < 0.85
    assert np.mean([has_conflict for verdict, has_conflict in options if verdict == "fail"]) > 0.97


@pytest.mark.parametrize("seed", range(6))
def test_links_planned_together_do_not_conflict(seed):
    request, true = scene(seed * 3 + 1)
    rng, model = np.random.default_rng(seed), request["propagation"]
    candidates = [random_link(rng, f"c{index}", model, polarisation=None) for index in range(3)]
    plan = result_of("frequency-assignment", request | {"candidate": None, "candidates": candidates})["plan"]
    names = {"frequency_mhz": "mhz", "receive_mhz": "receive_mhz", "polarisation": "polarisation"}
    placed = [
        on_option(candidate, {name: each[f"recommended_{suffix}"] for name, suffix in names.items()})
        for candidate, each in zip(candidates, plan, strict=True)
        if each["recommended_mhz"]
    ]
    assert placed
    aggregation = "single_entry" if request["aggregation"] == "single_entry" else "aggregate"
    assert [conflicts(each, true + placed, model, aggregation) for each in placed] == [set()] * len(placed)
