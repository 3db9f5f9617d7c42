import math

import numpy as np
import pytest

from benchmarks.validation.m1641 import errors_percent
from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes

NO_CDMA = dict.fromkeys(("eb_over_i0_db", "bit_rate_kbps", "bandwidth_khz"))


def request(kind="haps-interference", cellular=(), haps=(), **changes):
    document = example(kind, **changes)
    document["cellular"].update(cellular)
    document["haps"].update(haps)
    return document


def budget(**changes):
    return result_of("haps-interference", request(**changes))


def separation(**changes):
    return scenario_of("haps-separation", request("haps-separation", **changes))


def pattern_dbi(angle, peak, near):
    """Resolution 221, piece by piece."""
    half = math.sqrt(7442 / 10 ** (peak / 10))
    if angle <= half * math.sqrt(-near / 3):
        return peak - 3 * (angle / half) ** 2
    if angle <= 3.745 * half:
        return peak + near
    return max(peak + near + 60 * math.log10(3.745 * half / angle), peak - 73)


def platform_dbw(haps, tiers, frequency_mhz, separation_km):
    """Beam by beam, with vectors."""
    h, edge, radius = haps["altitude_km"], haps["coverage_radius_km"], haps["cell_radius_km"]
    mobile, total_mw = np.array([edge + separation_km, 0, -h]), 0
    for n in range(tiers + 1):
        for m in range(-n, n + 1):
            aim = np.array([edge - radius - (2 * n - abs(m)) * radius, 3**0.5 * m * radius, -h])
            if (r := math.hypot(*aim[:2])) > edge:
                continue
            half = math.degrees(math.atan((r + radius) / h) - math.atan(r / h))
            peak = haps.get("peak_gain_dbi", 10 * math.log10(7442 / half**2))
            angle = math.degrees(math.acos(aim @ mobile / np.linalg.norm(aim) / np.linalg.norm(mobile)))
            power = haps["voice_activity"] * haps["users_per_cell"] * haps["power_per_user_mw"] / 2
            weight = ((r + radius) ** 2 + h**2) / (edge**2 + h**2)
            total_mw += power * weight * 10 ** (pattern_dbi(angle, peak, haps.get("near_side_lobe_db", -25)) / 10)
    loss = (4 * math.pi * np.linalg.norm(mobile) * 1e3 * frequency_mhz / 299.792458) ** 2
    return 10 * math.log10(total_mw / 1000 / loss)


def test_the_sixteen_published_distances():
    errors = errors_percent()
    assert errors.size == 16
    assert np.abs(errors).max() < 4.6


@pytest.mark.parametrize(
    "haps",
    [
        {},
        {"peak_gain_dbi": 35, "near_side_lobe_db": -30},
        {"coverage_radius_km": 9, "cell_radius_km": 2.1, "altitude_km": 17},  # most cells fall outside the coverage
        {"coverage_radius_km": 5, "cell_radius_km": 5},  # the edge beam points at the nadir
    ],
)
def test_the_platform_against_a_beam_by_beam_sum(haps):
    document = request(haps=haps, tiers=7, frequency_mhz=2140, separations_km=[0, 3, 40, 400])
    expected = [platform_dbw(document["haps"], 7, 2140, km) for km in document["separations_km"]]
    assert result_of("haps-interference", document)["haps_interference_dbw"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("path_loss", "slope"), [("simplified", 4), ("unsimplified", 3.52)])
def test_one_cellular_tier_by_hand(path_loss, slope):
    result = budget(tiers=1, cellular={"path_loss": path_loss, "cell_radius_km": 2, "base_gain_dbi": 12})
    # One base station is 3 R from the mobile, and two are √7 R away.
    relative = 0.375 * 50 / 2 * (3**-slope + 2 * 7 ** (-slope / 2))
    assert result["c_over_i_without_haps_db"] == pytest.approx(-10 * math.log10(relative))
    loss_db = 25.87 + 33.9 * math.log10(1950) + 10 * slope * math.log10(2)
    assert result["carrier_dbw"] == pytest.approx(-10 + 12 - loss_db)


def test_the_budget_adds_up():
    result = budget()
    platform = np.subtract(result["haps_eirp_dbw"], result["haps_loss_db"])
    total = 10 * np.log10(10 ** (platform / 10) + 10 ** (result["cellular_interference_dbw"] / 10))
    assert result["c_over_i_db"] == pytest.approx(result["carrier_dbw"] - total)
    assert result["haps_beams"] == 36


def test_the_callers_figure_replaces_the_cellular_load():
    unloaded = {"users_per_cell": None, "voice_activity": None}
    far = budget(c_over_i_without_haps_db=-8, cellular=unloaded, separations_km=[20_000])
    assert far["c_over_i_db"] == pytest.approx([-8], abs=1e-3)
    assert "no_effect" in warning_codes("haps-interference", request(c_over_i_without_haps_db=-8))
    assert refusal("haps-interference", request(cellular=unloaded)).field == "cellular.users_per_cell"


def test_both_forms_of_the_criterion_agree_and_the_limit_is_just_met():
    from_cdma = separation()["result"]
    assert from_cdma["required_c_over_i_db"] == pytest.approx(-17.438, abs=5e-4)
    direct = separation(**NO_CDMA, required_c_over_i_db=-17.438)["result"]
    assert direct["separation_km"] == pytest.approx(from_cdma["separation_km"], abs=1e-3)
    nearer, there = budget(separations_km=[direct["separation_km"] - 0.001, direct["separation_km"]])["c_over_i_db"]
    assert nearer < -17.438 <= there


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"max_separation_km": 5}, {"separation_not_reached"}),
        ({**NO_CDMA, "required_c_over_i_db": 2}, {"separation_not_reached", "criterion_broken_without_haps"}),
    ],
)
def test_a_separation_never_reached(changes, codes):
    scenario = separation(**changes)
    assert scenario["result"]["separation_km"] is None
    assert {warning["code"] for warning in scenario["warnings"]} == codes


def test_no_separation_is_needed_for_a_faint_platform():
    assert separation(haps={"power_per_user_mw": 1e-3})["result"]["separation_km"] == 0


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        (NO_CDMA, "required_c_over_i_db"),
        ({"required_c_over_i_db": -12}, "eb_over_i0_db"),
        ({"bit_rate_kbps": None}, "bit_rate_kbps"),
        ({"haps": {"cell_radius_km": 60}}, "haps.cell_radius_km"),
    ],
)
def test_refusals(changes, field):
    assert refusal("haps-separation", request("haps-separation", **changes)).field == field


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"separations_km": [1, 100]}, {"low_elevation"}),
        ({"frequency_mhz": 900}, {"frequency_out_of_range"}),
        ({"cellular": {"cell_radius_km": 0.2}}, {"distance_out_of_range"}),
        ({"haps": {"near_side_lobe_db": -20}}, {"side_lobe_out_of_range"}),
    ],
)
def test_warnings(changes, codes):
    assert warning_codes("haps-interference", request(**changes)) == codes
