"""The engine against the plain checker, on seeded scenes."""

from functools import cache

import numpy as np
import pytest

from guardband.radio.terrain.source import using_terrain
from tests.support.plain_checker import conflicts, first_day, loads, until
from tests.support.scenes import (
    CHANNELS_MHZ,
    FIGURES,
    MODELS,
    TERRAIN,
    Hills,
    pick,
    random_candidate,
    random_station,
    tuned,
    without,
)
from tests.support.studies import result_of

AGGREGATIONS = ("single_entry", "aggregate", "cumulative")
SEEDS = range(54)
HILLS = Hills()


@pytest.fixture(autouse=True)
def hills():
    with using_terrain(HILLS):
        yield


def scene(seed):
    """The request, and its neighbours as they truly are."""
    rng, model = np.random.default_rng(seed), (*MODELS, TERRAIN)[seed % 9]
    furthest_km = 20 if model is TERRAIN else 150
    true = [random_station(rng, f"n{index}", furthest_km ** rng.uniform(0.2, 1), area_share=0.25) for index in range(6)]
    known = [without(each, pick(rng, FIGURES[2:])) if rng.uniform() < 0.15 else each for each in true]
    request = {
        "candidate": random_candidate(rng, area_share=0.2),
        "existing": known,
        "channels": {"frequencies_mhz": CHANNELS_MHZ},
        "propagation": model,
        "aggregation": AGGREGATIONS[seed // 9 % 3],
        "culling": pick(rng, [None, {}]),
    }
    return request, true


@cache
def passes(seed):
    return [each["available"] for each in result_of("frequency-assignment", scene(seed)[0])["channels"]]


def conflicts_on(channel_mhz, request, true):
    return conflicts(tuned(request["candidate"], channel_mhz), true, request["propagation"], request["aggregation"])


@pytest.mark.parametrize("seed", SEEDS)
def test_no_channel_that_passed_has_a_conflict(seed):
    request, true = scene(seed)
    passed = [channel for channel, is_free in zip(CHANNELS_MHZ, passes(seed), strict=True) if is_free]
    assert {channel: found for channel in passed if (found := conflicts_on(channel, request, true))} == {}


def test_the_scenes_pass_some_channels_and_the_checker_sees_most_of_what_fails_the_rest():
    assert 0.15 < np.mean([passes(seed) for seed in SEEDS]) < 0.85
    failed = [
        (channel, seed)
        for seed in SEEDS[:18]
        for channel, is_free in zip(CHANNELS_MHZ, passes(seed), strict=True)
        if not is_free
    ]
    assert np.mean([bool(conflicts_on(channel, *scene(seed))) for channel, seed in failed]) > 0.5


@pytest.mark.parametrize("seed", [*range(0, 54, 4), 26])
def test_removing_a_figure_never_turns_a_conflict_into_a_pass(seed):
    request, true = scene(seed)
    whole = result_of("frequency-assignment", request | {"existing": true})["channels"]
    for culprit in {each["limited_by"] for each in whole if not each["available"]}:
        for figure in FIGURES:
            existing = [without(each, figure) if each["id"] == culprit else each for each in true]
            channels = result_of("frequency-assignment", request | {"existing": existing})["channels"]
            freed = [
                now["frequency_mhz"]
                for was, now in zip(whole, channels, strict=True)
                if now["available"] > was["available"]
            ]
            assert freed == [], (culprit, figure)


@pytest.mark.parametrize("seed", range(27))
def test_no_margin_over_an_area_is_above_that_of_a_fine_grid(seed):
    """A verdict hides an error smaller than its margin, so the margins themselves are compared."""
    rng, model = np.random.default_rng(500 + seed), (*MODELS, TERRAIN)[seed % 9]
    plain = {"network": None, "valid_until": None}
    source, victim = {}, {}
    while not (source.get("transmitter") and victim.get("receiver")):
        source = tuned(random_candidate(rng, area_share=0.15), 450) | plain | {"receiver": None}
        victim = tuned(random_station(rng, "x", 25 ** rng.uniform(), area_share=1), 450) | plain
    result = result_of("station-check", {"candidate": source, "existing": [victim], "propagation": model})
    assert result["margin_db"] <= 0.02 - 10 * np.log10(loads(source, victim, model).max())


@pytest.mark.parametrize("seed", range(24))
def test_no_plan_with_moves_in_it_has_a_conflict(seed):
    rng = np.random.default_rng(900 + seed)
    existing = [random_station(rng, f"n{index}", rng.uniform(1, 40), area_share=0) for index in range(6)]
    candidates = [random_candidate(rng, name, rng.uniform(0, 20), area_share=0) for name in ("a", "b", "n0", "n1")]
    model, aggregation = MODELS[0], AGGREGATIONS[seed % 3]
    request = {"candidates": candidates, "existing": existing, "propagation": model, "aggregation": aggregation}
    plan = result_of("frequency-assignment", request | {"channels": {"frequencies_mhz": CHANNELS_MHZ[:3]}})["plan"]
    placed = [
        tuned(new, at["recommended_mhz"]) for new, at in zip(candidates, plan, strict=True) if at["recommended_mhz"]
    ]
    moves = {each["id"]: first_day(each) for each in placed}
    left = [kept for each in existing for kept in (until(each, moves[each["id"]]) if each["id"] in moves else [each])]
    assert placed
    assert [conflicts(each, left + placed, model, aggregation) for each in placed] == [set()] * len(placed)
