import math
from itertools import combinations, product

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.studies.assignment.frequency_assignment import STUDY
from tests.support.stations import (
    FLOOR_60_DB,
    FOURTH_POWER,
    assignment_request,
    check_request,
    margin_at,
    raster,
    station,
)
from tests.support.studies import refusal, result_of, scenario_of, warning_codes

KIND = "frequency-assignment"
NEW = station("new")


def assigned(candidate, existing=(), **fields):
    return result_of(KIND, assignment_request(candidate, existing, **fields))


def column(advice, name):
    return [channel[name] for channel in advice["channels"]]


def planned(result):
    return [each["recommended_mhz"] for each in result["plan"]]


@pytest.mark.parametrize(
    ("strategy", "channel"), [("lowest_available", 1), ("best_margin", 2), ("tightest_packing", 3)]
)
def test_each_strategy(strategy, channel):
    distances_km = [10, 150, 400, 90, 400]
    existing = [station(f"n{index}", km, 450 + 0.025 * index) for index, km in enumerate(distances_km)]
    result = assigned(NEW, existing, count=5, strategy=strategy)
    assert column(result, "margin_db") == pytest.approx(list(map(margin_at, distances_km)))
    assert column(result, "limited_by") == ["n0", "n1", "n2", "n3", "n4"]
    assert (result["recommended_mhz"], result["available_count"]) == (pytest.approx(450 + 0.025 * channel), 4)
    assert result["limiting_path"]["station_id"] == f"n{channel}"
    assert result["limiting_path"]["margin_db"] == pytest.approx(result["margin_db"])


def test_no_channel_and_no_neighbour():
    full = assigned(NEW, [station("x", 1, 450)], count=1)
    assert (full["recommended_mhz"], full["available_count"]) == (None, 0)
    empty = assigned(NEW, strategy="best_margin")
    assert (empty["recommended_mhz"], column(empty, "margin_db")) == (450, [None] * 4)


def test_a_duplex_pair_needs_both_its_frequencies():
    existing = [
        station("hears", 1, 450, tx=None),
        station("sends", 1, 460.025, rx=None),
        station("idle", 1, 450.05, rx=None),
    ]
    result = assigned(NEW, existing, channels=raster(3, duplex_offset_mhz=10))
    assert column(result, "direction") == ["outgoing", "incoming", None]
    assert (result["recommended_mhz"], result["recommended_receive_mhz"]) == (450.05, 460.05)


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ({"first_mhz": 0.1, "last_mhz": 0.3, "step_khz": 100}, [0.1, 0.2, 0.3]),
        ({"first_mhz": 118, "last_mhz": 118.02, "step_khz": 25 / 3}, [118, 118.008333333, 118.016666667]),
        ({"frequencies_mhz": [460, 450.5]}, [450.5, 460]),
    ],
)
def test_rasters_and_lists(channels, expected):
    assert column(assigned(NEW, channels=channels), "frequency_mhz") == expected


@pytest.mark.parametrize(
    "propagation",
    [
        {"type": "smooth_earth"},
        {"type": "two_ray", "earth": "flat"},  # ripples with frequency
        {"type": "extended_hata", "environment": "urban"},  # changes its formula at 1,500 MHz
    ],
)
def test_every_channel_of_a_wide_band_agrees_with_a_check_of_that_channel(propagation):
    floor = {"selectivity": FLOOR_60_DB}
    existing = [station("a", 0.4, 1490, rx=floor, tx=None), station("b", 3, 1500, rx=floor)]
    channels = {"first_mhz": 1400, "last_mhz": 1600, "step_khz": 2500}
    result = assigned(station("new", rx=floor), existing, channels=channels, propagation=propagation)
    for channel in result["channels"][::4]:
        alone = check_request(station("new", 0, channel["frequency_mhz"], rx=floor), existing, propagation=propagation)
        assert channel["margin_db"] == pytest.approx(result_of("station-check", alone)["margin_db"], abs=0.002)


def test_an_unassessed_station_holds_only_the_channels_that_it_overlaps():
    wide = station("x", 5, 450.0375, tx={"power_dbw": None, "bandwidth_khz": 37.5}, rx=None)
    result = assigned(NEW, [wide])
    assert column(result, "unassessed_on_channel") == [None, "x", "x", None]
    assert column(result, "available") == [True, False, False, True]


def test_stations_planned_together_reuse_a_channel_only_where_they_can():
    result = assigned([station("a", 0), station("b", 50), station("c", 100)], [station("old", 1, 450)], count=3)
    assert planned(result) == [450.025, 450.05, 450]
    assert (result["recommended_mhz"], result["channels"]) == (None, [])
    assert column(result["plan"][0], "limited_by") == ["old", None, "b"]


def test_stations_whose_periods_do_not_meet_share_a_channel():
    first, second = station("a", valid_until="2998-12-31"), station("b", 1, valid_from="2999-01-01")
    assert planned(assigned([first, second])) == [450, 450]


def test_an_aggregate_plan_heeds_the_sum_at_a_station_already_placed():
    """Each of the two senders leaves the listener 1.2 dB, so together they are too much."""
    senders = [station(name, 90, azimuth_deg=azimuth, rx=None) for name, azimuth in (("b", 0), ("c", 180))]
    stations = [station("a", tx=None), *senders]
    assert planned(assigned(stations)) == [450] * 3
    assert planned(assigned(stations, aggregation="aggregate")) == [450, 450, 450.025]


@pytest.mark.parametrize("seed", range(25))
def test_a_plan_is_found_exactly_when_trying_everything_finds_one(seed):
    rng = np.random.default_rng(seed)
    places_km, blocked = rng.uniform(0, 260, 6).tolist(), rng.integers(0, 3, 6).tolist()
    # A faint transmitter beside each station takes one of its three channels.
    faint = {"power_dbw": -100}
    existing = [
        station(f"x{n}", km + 0.05, 450 + 0.025 * blocked[n], tx=faint, rx=None) for n, km in enumerate(places_km)
    ]

    def is_valid(channels):
        clashes = (
            channels[a] == channels[b] and margin_at(abs(places_km[a] - places_km[b])) < 0
            for a, b in combinations(range(6), 2)
            if channels[a] is not None
        )
        return not any(clashes) and all(channel != blocked[n] for n, channel in enumerate(channels))

    request = assignment_request([station(str(n), km) for n, km in enumerate(places_km)], existing, count=3)
    scenario = scenario_of(
        KIND, request | {"strategy": ["lowest_available", "best_margin", "tightest_packing"][seed % 3]}
    )
    channels = [None if mhz is None else round((mhz - 450) / 0.025) for mhz in planned(scenario["result"])]
    assert is_valid(channels)
    is_possible = any(map(is_valid, product(range(3), repeat=6)))
    assert (None not in channels) == is_possible
    assert any(warning["code"] == "plan_incomplete" for warning in scenario["warnings"]) != is_possible


def test_a_search_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr("guardband.studies.assignment.planning._MOST_EFFORT", 1e6)
    scenario = scenario_of(KIND, assignment_request([station(str(n), n) for n in range(9)], [], count=8))
    assert planned(scenario["result"]).count(None) == 1
    assert any("gave up" in warning["message"] for warning in scenario["warnings"])


def brute_force_products(transmitters, receivers):
    """Each is a station, a frequency and a width in kHz. Every way of making order 3 from two or three carriers."""
    count = 0
    for multiples in product(range(-2, 3), repeat=len(transmitters)):
        used = [(times, *carrier) for times, carrier in zip(multiples, transmitters, strict=True) if times]
        if sum(map(abs, multiples)) == 3:
            centre, width = sum(times * khz for times, _, khz, _ in used), sum(abs(times) * w for times, *_, w in used)
            for victim, khz, own_width in receivers:
                involved = victim == "new" or any(name == "new" for _, name, _, _ in used)
                is_sending = any((name, sent) == (victim, khz) for _, name, sent, _ in used)
                count += involved and not is_sending and abs(centre - khz) < (width + own_width) / 2
    return count


@pytest.mark.parametrize("seed", range(6))
def test_intermodulation_agrees_with_trying_every_product(seed):
    rng, duplex_khz = np.random.default_rng(seed), [0, 100][seed % 2]
    sent = (150_000 + 25 * rng.choice(16, 3, replace=False)).tolist()
    heard = [sent[0], 150_000 + 25 * int(rng.integers(16)), 450_000 + 25 * int(rng.integers(10, 30))]
    site = [station(str(n), 0.05, sent[n] / 1000, rx={"frequency_mhz": heard[n] / 1000}) for n in range(3)]
    channels = raster(16, 150, duplex_offset_mhz=duplex_khz / 1000)
    result = assigned(NEW, [*site, station("off site", 0.2, 150.1)], channels=channels)
    assert any(column(result, "intermodulation_count"))
    for channel in result["channels"]:
        own = round(channel["frequency_mhz"] * 1000)
        transmitters = [("new", own, 12.5), *((str(n), khz, 12.5) for n, khz in enumerate(sent))]
        receivers = [("new", own + duplex_khz, 12.5), *((str(n), khz, 12.5) for n, khz in enumerate(heard))]
        assert channel["intermodulation_count"] == brute_force_products(transmitters, receivers)
        if example := channel["intermodulation_example"]:
            by_name = {name: khz for name, khz, _ in transmitters}
            khz = sum(
                times * by_name[name] for times, name in zip(example["multiples"], example["station_ids"], strict=True)
            )
            assert khz == pytest.approx(example["frequency_mhz"] * 1000)
            assert (example["victim_id"], khz, 12.5) in receivers


def test_intermodulation_is_flagged_or_avoided():
    request = assignment_request(NEW, [station("a", 0.01, 450.1), station("b", 0.02, 450.2)])  # 2a − b = 450
    assert (result_of(KIND, request)["recommended_mhz"], "intermodulation" in warning_codes(KIND, request)) == (
        450,
        True,
    )
    assert result_of(KIND, request | {"intermodulation": {"avoid": True}})["recommended_mhz"] == 450.025
    assert not any(
        column(result_of(KIND, request | {"intermodulation": {"co_site_radius_m": 15}}), "intermodulation_count")
    )


def test_a_site_planned_free_of_intermodulation_is_a_golomb_ruler():
    """Babcock's spacing: no two pairs of channels are equally far apart. Five marks need a length of 11."""
    site = [station(str(n), 0.001 * n) for n in range(5)]
    marks = [round((mhz - 450) / 0.025) for mhz in planned(assigned(site, count=12, intermodulation={"avoid": True}))]
    assert len({abs(a - b) for a, b in combinations(marks, 2)} - {0}) == math.comb(5, 2)


@pytest.mark.parametrize("candidate", [NEW, [NEW, station("b", 1, protection={"type": "radius", "radius_km": 5})]])
@pytest.mark.parametrize("existing", [[], [station("x", 1, 450), {"id": "y"}]])
def test_every_kind_of_result_can_be_presented(candidate, existing):
    scenario = scenario_of(KIND, assignment_request(candidate, existing, count=1, culling={}))
    shown = STUDY.present(
        validate(STUDY.input_type, scenario["input"]), validate(STUDY.result_type, scenario["result"])
    )
    assert shown.tone == ("pass" if candidate is NEW and not existing else "fail")
    assert ("could not be assessed" in shown.verdict) == bool(existing)
    assert all(len(row) == len(table.columns) for table in shown.tables for row in table.rows)


def test_fields_without_effect_are_warned_of():
    assert "no_effect" in warning_codes(KIND, assignment_request(station("new", 0, 450), []))
    assert "no_effect" in warning_codes(
        KIND, assignment_request(NEW, [], propagation=FOURTH_POWER | {"shadowing_db": 6})
    )


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"candidates": [NEW]}, "candidate"),
        ({"candidate": None, "candidates": [NEW, NEW]}, "candidates.1.id"),
        ({"candidate": None, "candidates": [station(None)]}, "candidates.0.id"),
        ({"channels": {"first_mhz": 450, "last_mhz": 449, "step_khz": 25}}, "channels.last_mhz"),
        ({"channels": {"first_mhz": 1, "last_mhz": 3e6, "step_khz": 0.001}}, "channels.step_khz"),
        ({"channels": {"first_mhz": 450, "frequencies_mhz": [450]}}, "channels.first_mhz"),
        ({"channels": {"frequencies_mhz": [450, 451, 450]}}, "channels.frequencies_mhz"),
        ({"channels": raster(2, duplex_offset_mhz=-450)}, "channels.duplex_offset_mhz"),
    ],
)
def test_a_refusal_names_its_field(changes, field):
    assert refusal(KIND, assignment_request(NEW, []) | changes).field == field
