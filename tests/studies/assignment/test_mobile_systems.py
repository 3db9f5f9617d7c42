"""Mobile systems against SM.1271's closed forms, the simulation, and sums worked out here."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import qmc

from guardband.core.validation import validate
from guardband.radio.geometry.geodesy import destination, geodesic
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p452 import P452
from guardband.radio.terrain.source import using_terrain
from guardband.studies.assignment.mobiles.histogram import Histogram
from tests.support.mobile_systems import C_OVER_I, system
from tests.support.scenes import ORIGIN, TERRAIN, Hills
from tests.support.stations import FOURTH_POWER, HOME, TOLERABLE_DBW, check_request, place, station
from tests.support.studies import refusal, result_of, warning_codes

SECTOR = {"antenna": {"type": "f699", "gain_dbi": 14}, "elevation_deg": 0}
UNTUNED = (None, None)
WORKING_KM = 10 ** ((7 - 95 - (TOLERABLE_DBW + 6 + 9.5)) / 40)
"""Within this 29 km a mobile clears its base's noise by the protection ratio."""


def check(candidate, existing, **fields):
    return result_of("station-check", check_request(candidate, existing, **fields))


def modes(result, direction="incoming"):
    """By the candidate's part and the neighbour's."""
    found = result["conflicts"] + result["nearest_misses"]
    return {(each["candidate_part"], each["station_part"]): each for each in found if each["direction"] == direction}


def common_area(apart, a, b):
    if apart >= a + b or apart <= abs(a - b):
        return math.pi * min(a, b) ** 2 * (apart < a + b)
    angles = (math.acos((apart**2 + p * p - q * q) / (2 * apart * p)) for p, q in ((a, b), (b, a)))
    return sum(r * r * (angle - math.sin(2 * angle) / 2) for r, angle in zip((a, b), angles, strict=True))


def base_to_mobile(ratio_db, apart, wanted=32, other=32):
    k = 10 ** (ratio_db / 40)
    inside = common_area(apart / abs(1 - k * k), wanted, k * apart / abs(1 - k * k)) / (math.pi * wanted**2)
    return inside if k < 1 else 1 - inside


def mobile_to_base(ratio_db, apart, wanted=32, other=32):
    k = 10 ** (ratio_db / 40)
    integral = quad(lambda r: 2 * r * common_area(apart, k * r, other), 0, wanted, epsabs=1e-4, epsrel=1e-5)[0]
    return integral / (wanted**2 * math.pi * other**2)


def rise_db(form, share, *scene):
    return brentq(lambda rise: form(9.5 + rise, *scene) - share, -90, 70)


def scattered(rng, radius_km, count=400_000):
    return radius_km * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


def loss_db(distance_km):
    return 95 + 40 * np.log10(np.maximum(np.abs(distance_km), 0.1))


@pytest.mark.parametrize("seed", range(12))
def test_both_modes_give_the_closed_forms(seed):
    rng = np.random.default_rng(seed)
    apart, wanted, other = scene = rng.uniform(10, 100), rng.uniform(8, 40), rng.uniform(8, 40)
    share = (0.01, 0.05, 0.2)[seed % 3]
    own = system("new", radius_km=wanted, acceptable_probability=share)
    found = modes(check(own, [system("S", apart, rng.uniform(0, 360), radius_km=other)]))
    for mode, form in (("mobiles", "base"), base_to_mobile), (("base", "mobiles"), mobile_to_base):
        scenes = scene, (apart, wanted, min(other, WORKING_KM))
        assert found[mode]["margin_db"] == pytest.approx(min(rise_db(form, share, *at) for at in scenes), abs=0.1)
        assert found[mode]["probability"] == pytest.approx(max(form(9.5, *at) for at in scenes), abs=0.003)
        assert found[mode]["acceptable_probability"] == share


def test_the_published_73_and_68_km():
    for mode, published_km in (("mobiles", "base"), 73), (("base", "mobiles"), 68):
        near, far = (modes(check(system("new"), [system("S", published_km + more)]))[mode] for more in (0, 1))
        assert near["margin_db"] < 0 < far["margin_db"]
        parts_db = near["permissible_interference_dbw"] - near["budget"]["interference_dbw"] + near["relief_db"]
        assert near["margin_db"] == pytest.approx(parts_db)


def test_a_share_of_0_is_the_worst_case():
    found = modes(check(system("new", acceptable_probability=0), [system("S", 100)]))
    assert found["mobiles", "base"]["margin_db"] == pytest.approx(40 * math.log10(68 / 32) - 9.5, abs=0.01)
    assert found["base", "mobiles"]["margin_db"] == pytest.approx(40 * math.log10(68 / 32) - 9.5, abs=0.01)


@pytest.mark.parametrize("apart_km", [20, 90])
def test_simplex_has_four_modes(apart_km):
    square = qmc.Sobol(4, seed=1).random_base2(19).T
    own, theirs = 32 * np.sqrt(square[:2]) * np.exp(2j * np.pi * square[2:]) + [[0], [apart_km]]
    found = modes(check(system("new", mhz=(453, 453)), [system("S", apart_km, mhz=(453, 453))]))
    assert len(found) == 4
    for (victim, source), finding in found.items():
        wanted_dbw = (14 if victim == "mobiles" else 7) - loss_db(own)
        crowds = apart_km + (theirs - apart_km) * np.array([[1], [WORKING_KM / 32]]) * (source == "mobiles")
        between_km = (own if victim == "mobiles" else 0) - crowds
        margins_db = wanted_dbw - 9.5 - (7 if source == "mobiles" else 14) + loss_db(between_km)
        assert finding["margin_db"] == pytest.approx(np.quantile(margins_db, 0.05, axis=1).min(), abs=0.1)


def test_places_under_the_sensitivity_do_not_count():
    own = system("new", rx={"sensitivity_dbw": 14 - float(loss_db(20))})
    found = modes(check(own, [system("S", 60)]))["mobiles", "base"]
    assert found["margin_db"] == pytest.approx(rise_db(base_to_mobile, 0.05, 60, 20), abs=0.1)


def test_noise_takes_its_share_of_c_over_n_plus_i():
    own = scattered(np.random.default_rng(2), 60)
    left_w = 10 ** ((14 - loss_db(own) - 9.5) / 10) - 10 ** ((TOLERABLE_DBW + 6) / 10)
    covered = left_w > 0.0116 * 10 ** ((TOLERABLE_DBW + 6) / 10)
    margins_db = 10 * np.log10(left_w[covered]) - 14 + loss_db(own[covered] - 150)
    candidate = system("new", radius_km=60, rx={"criterion": C_OVER_I | {"type": "c_over_n_plus_i"}})
    found = modes(check(candidate, [system("S", 150)]))["mobiles", "base"]
    assert found["margin_db"] == pytest.approx(np.quantile(margins_db, 0.05), abs=0.1)


def test_blocking_has_the_same_share_and_no_help_from_the_wanted_signal():
    own = system("new", rx={"blocking_level_dbw": -100})
    found = modes(check(own, [system("S", 10, mhz=(454, 460.5))]))["mobiles", "base"]
    assert found["mechanism"] == "blocking"
    assert found["margin_db"] == pytest.approx(-100 - 14 + loss_db(32 * math.sqrt(0.05)), abs=0.1)
    assert found["probability"] == pytest.approx((10 ** (19 / 40) / 32) ** 2, abs=0.001)


def test_a_station_gets_the_worst_case_and_is_judged_as_a_source():
    result = check(station("new", frequency_mhz=453), [system("S", 60, mhz=(453, 453))])
    suffered = modes(result)[None, "mobiles"]
    assert suffered["margin_db"] == pytest.approx(TOLERABLE_DBW - 7 + loss_db(28), abs=0.01)
    assert suffered["probability"] is None
    given = modes(result, "outgoing")[None, "mobiles"]
    assert given["margin_db"] == pytest.approx(rise_db(base_to_mobile, 0.05, 60) + 4, abs=0.1)


def corners(*east_and_north_km):
    ends = (destination(*HOME, math.degrees(math.atan2(x, y)), math.hypot(x, y)) for x, y in east_and_north_km)
    return [{"latitude_deg": float(each[0]), "longitude_deg": float(each[1])} for each in ends]


def test_a_polygon_need_not_be_convex():
    outline = corners((-10, -20), (30, -20), (30, 0), (10, 0), (10, 25), (-10, 25))
    rng = np.random.default_rng(3)
    own = rng.uniform(-10, 30, 600_000) + 1j * rng.uniform(-20, 25, 600_000)
    own = own[(own.real < 10) | (own.imag < 0)]
    found = modes(check(system("new", radius_km=None, service_polygon=outline), [system("S", 70, 45)]))
    margins_db = loss_db(own - 70 * np.exp(0.25j * np.pi)) - loss_db(own) - 9.5
    assert found["mobiles", "base"]["margin_db"] == pytest.approx(np.quantile(margins_db, 0.05), abs=0.1)


@pytest.mark.parametrize("outline", [[(0, 0), (9, 9), (9, 0), (0, 9)], [(3, 3)] * 3])
def test_a_polygon_must_be_simple(outline):
    candidate = system("new", radius_km=None, service_polygon=corners(*outline))
    assert refusal("station-check", check_request(candidate, [])).field == "candidate.service_polygon"


@pytest.mark.parametrize("model", [FOURTH_POWER, {"type": "smooth_earth"}])
def test_directional_antennas_agree_with_the_simulation(model):
    rx = {"sensitivity_dbw": -250}
    own = system("new", radius_km=15, base=SECTOR | {"azimuth_deg": 60}, rx=rx)
    other = system("S", 30, radius_km=12, base=SECTOR | {"azimuth_deg": 250})
    found = modes(check(own, [other], propagation=model))
    for victim, source in ("mobiles", "base"), ("base", "mobiles"):

        def placed(part, east_km, radius_km):
            disc = {"type": "disc", "centre_km": [east_km, 0], "radius_km": radius_km}
            return disc if part == "mobiles" else {"type": "point", "at_km": [east_km, 0]}

        def link(of, east_km, source=source):
            transmitter = of[source]["transmitter"] | {"frequency_mhz": 453 if source == "base" else 459.5}
            where = placed(source, east_km, of["service_radius_km"])
            return {"transmitter": transmitter, "placement": where, "propagation": model}

        tuning = {"frequency_mhz": link(own, 0)["transmitter"]["frequency_mhz"], "sensitivity_dbw": None}
        receiver = own[victim]["receiver"] | tuning | {"wanted": {"type": "link"} | link(own, 0)}
        scene = {
            "trials": 200_000,
            "seed": 1,
            "victim": {"receiver": receiver, "placement": placed(victim, 0, 15)},
            "interferers": [{"count": 1} | link(other, 30)],
        }
        simulated = result_of("monte-carlo", scene)["probability"]
        assert 0.02 < simulated < 0.9
        assert found[victim, source]["probability"] == pytest.approx(simulated, abs=0.005)


@pytest.mark.parametrize("aggregation", ["aggregate", "cumulative"])
def test_a_sum_is_never_hopeful(aggregation):
    """Each of these small cells spoils under 5 % of the area, and together they spoil more."""
    bearings_deg, own = range(0, 360, 60), scattered(np.random.default_rng(4), 32)
    existing = [system(f"S{each}", 25, each, radius_km=0.5) for each in bearings_deg]
    for each in existing:
        each["base"]["transmitter"]["power_dbw"] = -28
        each["base"]["receiver"] = each["mobiles"]["transmitter"] = None
    candidate = system("new")
    assert check(candidate, existing)["incoming_margin_db"] > 0
    total_w = sum(10 ** ((-28 - loss_db(own - 25 * np.exp(1j * np.radians(at)))) / 10) for at in bearings_deg)
    true_db = np.quantile(14 - loss_db(own) - 9.5 - 10 * np.log10(total_w), 0.05)
    assert check(candidate, existing, aggregation=aggregation)["incoming_margin_db"] <= true_db < 0


@pytest.mark.parametrize("seed", range(5))
def test_tail_means_add_to_a_bound(seed):
    rng = np.random.default_rng(seed)
    levels_db = rng.normal(0, rng.uniform(1, 20, (4, 1)), (4, 20_000))
    total_w = sum(10 ** (Histogram.of(each).tail_mean_db(0.05) / 10) for each in levels_db)
    assert total_w >= np.quantile((10 ** (levels_db / 10)).sum(axis=0), 0.95)


@pytest.mark.parametrize("lacking", ["power_dbw", "height_m", "antenna"])
def test_an_incomplete_system_is_undetermined_only_within_its_bound(lacking):
    def verdict(mhz):
        other = system("S", 90, mhz=mhz)
        del other["mobiles"]["transmitter"][lacking]
        return check(system("new"), [other])

    assert verdict((453, 459.5))["verdict"] == "undetermined"
    assert verdict((453, 459.5))["unassessed"][0]["missing"] == [f"mobiles.transmitter.{lacking}"]
    assert verdict((454, 460.5))["verdict"] == "pass"


def test_a_system_that_covers_nothing_is_undetermined():
    result = check(system("new"), [system("S", 3, rx={"sensitivity_dbw": 10}, radius_km=1, mhz=(453, 459.5))])
    assert result["verdict"] != "pass"
    assert "under its sensitivity" in result["unassessed"][0]["refusals"][0]


def test_only_a_directional_base_needs_a_pointing():
    def codes(antenna):
        return warning_codes(
            "station-check", check_request(system("new", base={"antenna": antenna}), [system("S", 90)])
        )

    assert "mobile_system_not_pointed" in codes(SECTOR["antenna"])
    assert "mobile_system_not_pointed" not in codes({"type": "dipole"})


@pytest.mark.parametrize("aggregation", ["single_entry", "cumulative"])
def test_culling_changes_no_verdict(aggregation):
    rng = np.random.default_rng(5)
    existing = [system(f"S{each}", rng.uniform(100, 900), rng.uniform(0, 360), radius_km=15) for each in range(8)]
    whole, culled = (
        check(system("new"), existing, aggregation=aggregation, propagation={"type": "smooth_earth"}, culling=each)
        for each in (None, {})
    )
    assert culled["search"]["neighbours"] < len(existing)
    assert culled["verdict"] == whole["verdict"]
    assert culled["margin_db"] == pytest.approx(min(whole["margin_db"], 30), abs=0.1)


def test_each_channel_of_a_wide_band_has_its_own_margin():
    model, frequencies_mhz = {"type": "smooth_earth"}, (400, 425, 470)
    existing = [system(f"S{mhz}", 60, mhz=(mhz, mhz + 10), radius_km=10) for mhz in frequencies_mhz]
    channels = {"first_mhz": 400, "last_mhz": 470, "step_khz": 2500, "duplex_offset_mhz": 10}
    request = {"candidate": system("new", mhz=UNTUNED, radius_km=15), "existing": existing, "channels": channels}
    swept = result_of("frequency-assignment", request | {"propagation": model})["channels"]
    for mhz in frequencies_mhz:
        alone = check(system("new", mhz=(mhz, mhz + 10), radius_km=15), existing, propagation=model)
        assert swept[int((mhz - 400) / 2.5)]["margin_db"] == pytest.approx(alone["margin_db"], abs=0.05)


def test_systems_planned_together_share_a_channel_beyond_73_km():
    candidates = [system(name, km, mhz=UNTUNED) for name, km in (("A", 0), ("B", 71), ("C", 146))]
    channels = {"first_mhz": 453, "last_mhz": 453.0125, "step_khz": 12.5, "duplex_offset_mhz": 6.5}
    request = {"candidates": candidates, "existing": [], "channels": channels, "propagation": FOURTH_POWER}
    a, b, c = (each["recommended_mhz"] for each in result_of("frequency-assignment", request)["plan"])
    assert None not in (a, b, c)
    assert a != b
    request["channels"] = channels | {"last_mhz": 453}
    request["candidates"] = candidates[1:]
    for each in result_of("frequency-assignment", request)["plan"]:
        assert each["margin_db"] == pytest.approx(rise_db(base_to_mobile, 0.05, 75), abs=0.1)


def test_over_terrain_it_agrees_with_a_profile_to_each_place():
    model, origin = TERRAIN | {"time_percent": 50}, ORIGIN
    own, other = system("new", radius_km=4, rx={"sensitivity_dbw": -250}), system("S", radius_km=3)
    for each, km in (own, 0), (other, 9):
        each["position"], each["base"]["receiver"], each["mobiles"]["transmitter"] = place(km, 90, origin), None, None
    outwards, around = qmc.Sobol(2, seed=1).random_base2(16).T
    places = 4 * np.sqrt(outwards) * np.exp(2j * np.pi * around)
    there = destination(*origin, np.angle(places, deg=True), np.abs(places))[:2]

    def from_base_db(of):
        ends = *of["position"].values(), *there
        radios = {"frequency_mhz": 453, "tx_height_m": 30, "rx_height_m": 1.5}
        return validate(P452, model).loss_db(Paths(distance_km=geodesic(*ends)[0], ends=PathEnds(*ends), **radios))

    with using_terrain(Hills()):
        found = modes(check(own, [other], propagation=model))["mobiles", "base"]
        margins_db = from_base_db(other) - from_base_db(own) - 9.5
    assert found["margin_db"] == pytest.approx(np.quantile(margins_db, 0.05), abs=0.1)


@pytest.mark.parametrize("radius_km", [1, 30, 100, 500])
def test_a_small_coverage_in_a_wide_area_is_still_protected(radius_km):
    own = system("new", radius_km=radius_km, rx={"sensitivity_dbw": 14 - float(loss_db(1))})
    found = modes(check(own, [system("S", 2)]))["mobiles", "base"]
    assert found["margin_db"] <= rise_db(base_to_mobile, 0.05, 2, 1) + 0.1 < 0


@pytest.mark.parametrize("radius_km", [10, 40, 500])
def test_a_wide_area_on_paper_does_not_thin_out_the_mobiles(radius_km):
    other = system("S", 22, radius_km=radius_km, rx={"sensitivity_dbw": 7 - float(loss_db(10))})
    found = modes(check(system("new", radius_km=12), [other]))["base", "mobiles"]
    assert found["margin_db"] <= rise_db(mobile_to_base, 0.05, 22, 12, 10) + 0.1 < 0
    assert (found["probability"] or 1) >= mobile_to_base(9.5, 22, 12, 10) - 0.01


def test_a_rare_place_raises_the_interference_but_not_the_wanted_signal():
    def margin_db(percent):
        model = FOURTH_POWER | {"rx_clutter": {"type": "terrestrial", "location_percent": percent}}
        own, other = system("new", mhz=(900, 945), radius_km=10), system("S", 40, mhz=(900, 945))
        return modes(check(own, [other], propagation=model))["mobiles", "base"]["margin_db"]

    # P.2108's spread far from the clutter is 4 to 6 dB, and 5 % is 1.645 deviations down.
    assert 4 * 1.645 < margin_db(50) - margin_db(5) < 6 * 1.645


@pytest.mark.parametrize(("own_km", "other_km"), [(12, 300), (300, 12), (40, 40)])
def test_leaving_out_the_noise_gains_no_margin(own_km, other_km):
    def margins_db(noise_figure_db):
        rx = {"noise_figure_db": noise_figure_db}
        found = modes(check(system("new", radius_km=own_km, rx=rx), [system("S", 60, radius_km=other_km, rx=rx)]))
        return np.array([found[mode]["margin_db"] for mode in sorted(found)])

    for noise_figure_db in 3, 10, 20:
        assert (margins_db(None) <= margins_db(noise_figure_db) + 0.1).all()


@pytest.mark.parametrize(
    ("rx", "model"),
    [
        ({"criterion": {"type": "i_over_n", "threshold_db": -6}}, {}),
        ({"wanted": {"type": "level", "level_dbw": -110}}, {}),
        ({"sensitivity_dbw": -200}, {}),
        ({}, {"tx_building": {"type": "thermally_efficient", "elevation_deg": 0}}),
    ],
)
def test_no_criterion_or_building_lets_an_applicant_thin_its_mobiles_out(rx, model):
    victim = system(
        "V", 6, radius_km=5, mobile={"power_dbw": -200}, rx={"wanted": {"type": "level", "level_dbw": -135}}
    )
    for radius_km in 8, 300:
        own = system("new", mhz=(440, 459.5), radius_km=radius_km, rx=rx)
        assert check(own, [victim], propagation=FOURTH_POWER | model, culling={})["outgoing_margin_db"] < 0


@pytest.mark.parametrize(
    ("criterion", "needed_db"), [(C_OVER_I, 9.5), ({"type": "i_over_n", "threshold_db": -6}, 12)], ids=["own", "usual"]
)
def test_a_source_s_mobiles_may_all_be_where_they_clear_the_noise_by_the_protection_ratio(criterion, needed_db):
    """A mobile within 8 km breaks the victim's base. That is 2.6 % of the 50 km cell, but more of its working part."""
    wanted = {"type": "level", "level_dbw": 7 - float(loss_db(8)) + 9.5}
    victim = system("V", 6, radius_km=5, mobile={"power_dbw": -200}, rx={"wanted": wanted})
    result = check(system("new", mhz=(440, 459.5), radius_km=50, rx={"criterion": criterion}), [victim])
    working_km = 10 ** ((7 - 95 - (TOLERABLE_DBW + 6 + needed_db)) / 40)
    found = modes(result, "outgoing")["mobiles", "base"]
    assert result["verdict"] == "fail"
    assert found["margin_db"] == pytest.approx(40 * math.log10(working_km * math.sqrt(0.05) / 8), abs=0.1)
    assert found["probability"] == pytest.approx((8 / working_km) ** 2, abs=0.003)


def test_the_working_part_counts_from_mobile_to_mobile_too():
    """A mobile at r is harmed from a disc of k·r, which lies in the working part. The mean of r² is 8²/2."""
    found = modes(check(system("new", mhz=(453, 453), radius_km=8), [system("S", 10, mhz=(453, 453), radius_km=50)]))
    expected_db = 20 * math.log10(0.05 * WORKING_KM**2 / 32) - (9.5 + 7 - 14)
    assert found["mobiles", "mobiles"]["margin_db"] == pytest.approx(expected_db, abs=0.1)
