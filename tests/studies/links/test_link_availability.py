"""`link-availability`: its budgets, and a verdict that passes only what was assessed."""

import json
import math

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.formats.terrain import TileFolder
from guardband.radio.geometry.geodesy import destination
from guardband.radio.terrain.source import using_terrain
from guardband.studies.links.availability import STUDY
from guardband.studies.running import run_study
from tests.support.shared import shared
from tests.support.studies import example, refusal, result_of, warning_codes
from tests.support.terrain import position, write_hgt

KIND = "link-availability"


def request(km=12, mhz=18_000, hill_m=0, link=None, **changes):
    """One way from `a`, between two 200 m hills."""
    far = destination(44.5, -71.5, 90, km)
    document = example(KIND)
    document["link"] |= {
        "a": {"position": position(44.5, -71.5), "frequency_mhz": mhz},
        "b": {"position": position(float(far.latitude_deg), float(far.longitude_deg))},
    } | (link or {})
    document["profile"] = {"distance_km": [0, km / 2, km], "height_m": [200, hill_m, 200]}
    return document | changes


def outcome(document):
    result = result_of(KIND, document)
    return result["verdict"], [reason["code"] for reason in result["reasons"]]


def forward(document):
    return result_of(KIND, document)["a_to_b"]


def shown(document):
    asked = validate(STUDY.input_type, document)
    return STUDY.present(asked, validate(STUDY.result_type, result_of(KIND, document)))


def test_the_acceptance_case():
    [case] = [each for each in json.loads(shared("cases/links.json").read_text()) if each["kind"] == KIND]
    found = forward(case["input"])
    for name, (value, tolerance) in case["expect"].items():
        assert found[name.removeprefix("a_to_b.")] == pytest.approx(value, abs=tolerance)


def test_each_direction_has_its_own_budget():
    document = example(KIND, b_threshold_dbw=-100)
    document["link"]["b"] |= {"power_dbw": -5, "feeder_loss_db": 2, "antenna": {"type": "f699", "gain_dbi": 38}}
    result = result_of(KIND, document)
    for name, power, mhz, threshold in ("a_to_b", -8, 17727.5, -100), ("b_to_a", -5, 18737.5, -103):
        each = result[name]
        assert 0.05 < each["gas_loss_db"] / 12 < 0.08  # P.676's figure 1, on the skirt of the 22 GHz line
        received = power + 42 + 38 - 2.5 - (32.448 + 20 * math.log10(mhz * 12)) - each["gas_loss_db"]
        assert each["received_dbw"] == pytest.approx(received, abs=0.005)
        assert each["usable_margin_db"] == pytest.approx(received - threshold - 1, abs=0.005)
    assert result["availability_percent"] == result["a_to_b"]["availability_percent"]


def test_the_outages_against_a_calculation_by_hand():
    found = forward(request(link={"polarisation": "horizontal"}, dispersive_fade_margin_db=200))
    # P.838-3's table 5 has k = 0.07078 and α = 1.0818. Then r = 1/(4.408 − 2.647), and A_0.01 = 27.51 dB.
    c0, log_p = 0.12 + 0.32 * math.log10(1.8), math.log10(found["rain_outage_percent"])
    exponent = 0.855 * c0 + 0.546 * (1 - c0) + (0.139 * c0 + 0.043 * (1 - c0)) * log_p
    fade_db = 27.51 * 0.07**c0 * 0.12 ** (1 - c0) * 10 ** (-exponent * log_p)
    assert found["usable_margin_db"] == pytest.approx(fade_db, abs=0.03)
    # The mean ground is 100 m, so h_c = 128.6 m, and v_sr is nil.
    p0 = 10**-4.6 * 12**3.51 * 337**0.447 * 10 ** (0.376 * math.tanh(18.41 / 125) - 0.00027 * 230)
    month = p0 / 10 ** (found["usable_margin_db"] / 10)
    assert found["multipath_worst_month_percent"] == pytest.approx(month, rel=1e-3)
    assert found["multipath_outage_percent"] == pytest.approx(month / 10**0.7228, rel=1e-3)  # ΔG at 44.5° and 12 km
    assert found["availability_percent"] == pytest.approx(100 - 10**log_p - month / 10**0.7228, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_power_passes_and_less_does_not(seed):
    rng = np.random.default_rng(seed)
    document = request(
        rng.uniform(1, 20),
        rng.uniform(6000, 38_000),
        link={"polarisation": ["horizontal", "vertical", "both", None][seed % 4]},
        target_availability_percent=100 - 10 ** rng.uniform(-2.3, -0.3),
        outage_rule=["sum", "each", "sum"][seed % 3],
        other_outage_percent=1e-4,
    )
    least_dbw = forward(document)["least_power_dbw"]
    verdicts = []
    for power_dbw in least_dbw, least_dbw - 0.011:
        document["link"]["power_dbw"] = power_dbw
        verdicts.append(outcome(document))
    assert verdicts[0] == ("pass", [])
    assert verdicts[1][0] != "pass"
    assert verdicts[1][1]


STRONG = {"power_dbw": 40}
MILD = {"log_geoclimatic_factor": -5.5, "dn75": 30}


@pytest.mark.parametrize(
    ("document", "verdict", "code"),
    [
        (request(), "pass", None),
        (request(km=4, multipath=None), "pass", None),
        (request(hill_m=235), "fail", "path_blocked"),
        (request(hill_m=224), "undetermined", "clearance_short"),
        # 40 km has a bulge of 23.5 m at k = 4/3, and 47.1 m at 2/3. The Fresnel radius is 20.7 m.
        (request(40, 7000, 180, STRONG, dispersive_fade_margin_db=80), "undetermined", "clearance_short"),
        (request(40, 7000, 170, STRONG, multipath=MILD, dispersive_fade_margin_db=80), "pass", None),
        (request(40, 7000, 170, STRONG, multipath=MILD), "undetermined", "selective_fading_unknown"),
        (request(40, 7000, 170, STRONG, multipath=MILD, dispersive_fade_margin_db=25), "fail", "target_missed"),
        (request(profile=None), "undetermined", "ground_unknown"),
        (request(multipath=None), "undetermined", "multipath_unknown"),
        (request(multipath=None, rain_rate_mm_per_h=120), "fail", "target_missed"),
        (request(link={"power_dbw": -60}), "fail", "under_threshold"),
        (request(link={"polarisation": "both"} | STRONG), "undetermined", "cross_polar_unknown"),
        (request(link={"polarisation": None, "power_dbw": -19}), "undetermined", "polarisation_unknown"),
        (request(61, 6000, link=STRONG, dispersive_fade_margin_db=80), "undetermined", "rain_out_of_range"),
        (request(1, 140_000, link=STRONG), "undetermined", "rain_out_of_range"),
        (request(6, 50_000, link=STRONG), "undetermined", "multipath_out_of_range"),
        (request(12, 900), "undetermined", "multipath_out_of_range"),
        (
            request(50, 6000, link=STRONG, multipath={"log_geoclimatic_factor": -1, "dn75": 50}),
            "undetermined",
            "multipath_out_of_range",
        ),
        (request(link=STRONG, target_availability_percent=99.999), "undetermined", "rain_out_of_range"),
        (request(link=STRONG, target_availability_percent=99.999, outage_rule="each"), "pass", None),
        (
            request(link=STRONG, target_availability_percent=99.9999, outage_rule="each"),
            "undetermined",
            "rain_out_of_range",
        ),
        (
            request(4, link={"power_dbw": -54.6}, multipath=None, target_availability_percent=90),
            "undetermined",
            "rain_out_of_range",
        ),
    ],
)
def test_only_what_was_assessed_passes(document, verdict, code):
    found, codes = outcome(document)
    assert (found, codes[0] if codes else None) == (verdict, code)
    page = shown(document)
    assert page.tone == {"undetermined": "caution"}.get(verdict, verdict)
    assert ("meets its target" in page.verdict) == (verdict == "pass")


def test_an_obstructed_path_has_no_availability_and_its_remedy_works():
    result = result_of(KIND, request(hill_m=235))
    assert result["availability_percent"] is result["a_to_b"]["least_power_dbw"] is None
    extra_m = result["clearance"]["extra_height_m"]
    assert extra_m == pytest.approx(5 + 2.119 + 7.069, abs=0.005)  # the hill, the bulge and the Fresnel radius
    assert outcome(request(hill_m=235, link={"height_m": 30 + extra_m + 0.01})) == ("pass", [])


def test_the_bulge_between_a_sparse_profile_s_points_is_seen():
    sea = {"distance_km": [0, 0.1, 50], "height_m": [0, 0, 0], "zone": ["coastal", "sea", "sea"]}
    clearance = result_of(KIND, request(50, 7000, profile=sea))["clearance"]["at_median_k"]
    assert clearance["least_clear"]["clearance_m"] == pytest.approx(30 - 25**2 / 2 / 8.4947, abs=0.01)
    assert outcome(request(50, 7000, profile=sea))[1][0] == "path_blocked"


def test_both_polarisations_halve_the_power_and_take_the_worse_rain():
    level, both, unknown = (forward(request(link={"polarisation": each})) for each in ("horizontal", "both", None))
    assert level["received_dbw"] - both["received_dbw"] == pytest.approx(3.0103, abs=1e-4)
    assert level["rain_fade_db"] == both["rain_fade_db"] == unknown["rain_fade_db"] > forward(request())["rain_fade_db"]


def test_the_margin_allows_for_the_interference_that_is_licensed():
    def kept_db(criterion, **changes):
        return forward(request(link={"criterion": criterion}, **changes))["threshold_degradation_db"]

    assert kept_db({"type": "i_over_n", "threshold_db": -10}) == pytest.approx(10 * math.log10(1.1))
    assert kept_db({"type": "c_over_i", "threshold_db": 30}) == kept_db(None) == 0
    assert kept_db({"type": "i_over_n", "threshold_db": -10}, threshold_degradation_db=3) == 3


def test_the_service_s_terrain_is_used_where_it_covers_the_path(tmp_path):
    def on_terrain(document):
        with using_terrain(TileFolder(tmp_path)):
            result = run_study(STUDY, validate(STUDY.input_type, document)).result
        return result.verdict, [reason.code for reason in result.reasons]

    write_hgt(tmp_path, 44, -72, lambda latitude, longitude: 100 + 60 * (abs(longitude + 71.4) < 0.01))
    assert on_terrain(request(6, profile=None)) == ("pass", [])
    assert on_terrain(request(12, profile=None)) == ("fail", ["path_blocked"])
    assert on_terrain(request(6, profile={"type": "terrain", "step_m": 500})) == ("undetermined", ["profile_coarse"])
    assert on_terrain(request(45, 7000, link=STRONG, profile=None))[1][0] == "ground_unknown"


def test_a_link_that_only_b_sends_on():
    document = request()
    document["link"]["b"]["frequency_mhz"] = document["link"]["a"].pop("frequency_mhz")
    result = result_of(KIND, document)
    assert (result["a_to_b"], result["b_to_a"]) == (None, forward(request()))


def test_assumed_figures_are_warned_of():
    assert warning_codes(KIND, request(link={"assumed": ["antenna"]})) == {"assumed_figures"}


def test_a_threshold_under_the_noise_is_warned_of():
    assert "threshold_under_noise" in warning_codes(KIND, request(threshold_dbw=-125))  # the noise is −123.6 dBW
    assert warning_codes(KIND, request(threshold_dbw=-123)) == set()


@pytest.mark.parametrize(
    ("document", "field"),
    [
        (request(link={"b": {}}), "link.b.position"),
        (request(km=0.0001, profile=None), "link.b.position"),
        (request(link={"height_m": None}), "link.a.height_m"),
        (request(link={"height_m": 1e6}), "link.a.height_m"),
        (request(link={"antenna": None}), "link.a.antenna"),
        (request(link={"power_dbw": None}), "link.a.power_dbw"),
        (request(mhz=None), "link.a.frequency_mhz"),
        (request(mhz=2e6), "link.a.frequency_mhz"),
        (request(profile={"distance_km": [0, 5, 10], "height_m": [0, 0, 0]}), "profile.distance_km"),
        (request(profile={"type": "terrain"}), "profile"),
        (request(clearance={"least_k_factor": 2}), "clearance.least_k_factor"),
        (request(clearance={"median_ratio": 0}), "clearance.median_ratio"),
    ],
)
def test_bad_input_names_its_field(document, field):
    assert refusal(KIND, document).field == field


def test_the_report_has_both_budgets_and_the_profile(api):
    page = api.get(f"/v1/scenarios/{api.study(KIND, example(KIND))['id']}/report").text
    for words in "meets its target of 99.99 %", "From a to b", "From b to a", "Free-space loss", "Direct ray":
        assert words in page
