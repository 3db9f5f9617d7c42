import numpy as np
import pytest
from scipy import stats

from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes

KIND = "mss-permissible-interference"
LOO = {"type": "loo", "direct_mean_db": -1, "direct_sigma_db": 1.5, "multipath_db": -15}


def link(wanted, threshold_db, percent, carrier_dbw=-100, **interferers):
    return {
        "carrier_dbw": carrier_dbw,
        "noise_dbw": -165,
        "fading": wanted,
        "objectives": [{"threshold_db": threshold_db, "percent": percent}],
        "interferers": interferers,
    }


def test_steady_signals_follow_from_arithmetic():
    result = result_of(KIND, link({"type": "none"}, 10, 1, carrier_dbw=-145, count=9, enhancement_db=5))
    assert result["single_entry_dbw"] == pytest.approx(-170, abs=1e-4)  # nine times the noise, less 5 dB
    assert result["mean_received_dbw"] == pytest.approx(-165 + 10 * np.log10(9), abs=1e-4)


@pytest.mark.parametrize("percent", [50, 1, 0.01, 0.001])
@pytest.mark.parametrize("count", [1, 6])
def test_rayleigh_against_rayleigh_has_a_closed_form(percent, count):
    # P(no outage) = exp(−T·N/C)·(1 + T·I/C)^−n
    spare = np.exp(-(10 ** (-5.9))) / (1 - percent / 100)
    expected_dbw = -106 + 10 * np.log10(spare ** (1 / count) - 1)
    result = result_of(KIND, link({"type": "rayleigh"}, 6, percent, count=count, fading={"type": "rayleigh"}))
    assert result["single_entry_dbw"] == pytest.approx(expected_dbw, abs=0.005)


@pytest.mark.parametrize("wanted_sigma_db", [0, 0.01, 4])
@pytest.mark.parametrize("percent", [20, 0.01])
def test_log_normal_signals_have_a_closed_form_without_noise(wanted_sigma_db, percent):
    wanted, other = ({"type": "log_normal", "direct_sigma_db": sigma} for sigma in (wanted_sigma_db, 9))
    result = result_of(KIND, link(wanted, 6, percent, carrier_dbw=0, fading=other))
    expected_dbw = -6 + stats.norm.ppf(percent / 100) * np.hypot(wanted_sigma_db, 9)
    assert result["aggregate_dbw"] == pytest.approx(expected_dbw, abs=0.01)


def draw_power(generator, size, direct_mean_db, direct_sigma_db, multipath_db):
    direct, real, imaginary = generator.standard_normal((3, size), dtype=np.float32)
    scatter = 10 ** (multipath_db / 20) / 2**0.5
    return (10 ** ((direct_mean_db + direct_sigma_db * direct) / 20) + scatter * real) ** 2 + (scatter * imaginary) ** 2


def test_a_simulation_at_the_permissible_level_has_each_objectives_outage():
    percents = {16: 10, 12: 1, 6: 0.01}
    fading = {"type": "loo", "direct_mean_db": -2, "direct_sigma_db": 4, "multipath_db": -9}
    request = link(LOO, 0, 1, carrier_dbw=-135, count=3, fading=fading, enhancement_db=5, enhancement_percent=10)
    request["objectives"] = [{"threshold_db": level, "percent": percent} for level, percent in percents.items()]
    result = result_of(KIND, request)

    generator, size, rounds, failures = np.random.default_rng(1179), 500_000, 16, np.zeros(3)
    for _ in range(rounds):
        carrier = 10**3.0 * draw_power(generator, size, -1, 1.5, -15)
        total = sum(
            draw_power(generator, size, -2, 4, -9) * 10 ** (0.5 * (generator.random(size) < 0.1)) for _ in "abc"
        )
        for index, objective in enumerate(result["objectives"]):
            unwanted = 1 + 10 ** ((objective["single_entry_dbw"] + 165) / 10) * total
            failures[index] += np.count_nonzero(carrier < 10 ** (objective["threshold_db"] / 10) * unwanted)
    expected = size * rounds * np.array(list(percents.values())) / 100
    assert np.all(np.abs(failures - expected) < 3.5 * np.sqrt(expected))

    levels = [objective["aggregate_dbw"] for objective in result["objectives"]]
    assert (result["aggregate_dbw"], result["governing_objective"]) == (min(levels), np.argmin(levels))
    assert all(objective["outage_percent"] <= objective["percent"] for objective in result["objectives"])


def test_an_objective_that_fading_breaks_permits_nothing():
    request = link({"type": "rayleigh"}, 6, 20, carrier_dbw=-145)
    request["objectives"].append({"threshold_db": 6, "percent": 1})
    scenario = scenario_of(KIND, request)
    result, (kept, broken) = scenario["result"], scenario["result"]["objectives"]
    assert (result["aggregate_dbw"], result["single_entry_dbw"], result["governing_objective"]) == (None, None, 1)
    assert kept["aggregate_dbw"] is not None
    assert broken["outage_without_interference_percent"] == pytest.approx(100 * -np.expm1(-(10**-1.4)), rel=1e-3)
    assert [warning["code"] for warning in scenario["warnings"]] == ["fading_breaks_objective"]


def test_a_percentage_of_locations_fixes_the_shadowing():
    request = link(LOO, 6, 1, carrier_dbw=-145)
    request["objectives"][0]["location_percent"] = 5
    variance, direct = 10**-1.5 / 2, 10 ** ((-1 - 1.644854 * 1.5) / 10)
    faded = stats.ncx2.ppf(0.01, 2, direct / variance) * variance
    assert result_of(KIND, request)["i_over_n_db"] == pytest.approx(10 * np.log10(faded * 10**1.4 - 1), abs=0.005)
    assert warning_codes(KIND, request | {"fading": {"type": "rice", "multipath_db": -15}}) == {"locations_alike"}


def test_an_enhancement_percentage_needs_an_enhancement():
    request = example(KIND, interferers={"enhancement_percent": 1})
    assert refusal(KIND, request).field == "interferers.enhancement_percent"
