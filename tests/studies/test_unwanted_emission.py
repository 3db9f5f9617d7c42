"""An array whose carrier forms a beam while its unwanted emission does not, in every study that has a transmitter."""

import math

import pytest

from tests.support.radios import free_space_db
from tests.support.stations import place
from tests.support.studies import result_of

SHARED = {"bandwidth_khz": 100_000, "height_m": 30}
INTERFERER = SHARED | {
    "frequency_mhz": 3550,
    "power_dbw": -20,
    "antenna": {"type": "m2101", "rows": 8, "columns": 8, "unwanted_correlation": 0},
    "azimuth_deg": 180,
    "emission": {"type": "aclr", "bandwidth_khz": 100_000, "aclr_db": [20]},
}
VICTIM = SHARED | {
    "frequency_mhz": 3650,
    "antenna": {"type": "fixed", "gain_dbi": 0},
    "noise_figure_db": 7,
    "criterion": {"type": "i_over_n", "threshold_db": -6},
    "selectivity": {"type": "acs", "bandwidth_khz": 100_000, "acs_db": [36]},
}
FREE_SPACE = {"type": "free_space"}
PAIR = {"interferer": INTERFERER, "victim": VICTIM, "propagation": FREE_SPACE}
LIMIT_DBW = 10 * math.log10(1.380649e-23 * 290 * 1e8) + 1
# The carrier has 64 elements' gain and meets the selectivity. The leakage has one element's, and is on tune.
LOSSLESS_DBW = -20 + 5 + 10 * math.log10(64 * 10**-3.6 + 10**-2 + 10**-5.6)
MARGIN_AT_1_KM_DB = LIMIT_DBW - LOSSLESS_DBW + free_space_db(1, 3550)
SEPARATION_KM = 10 ** (-MARGIN_AT_1_KM_DB / 20)


def test_compatibility_and_its_blocking_which_has_the_whole_beam():
    result = result_of("compatibility", PAIR | {"distance_km": 1, "victim": VICTIM | {"blocking_level_dbw": -80}})
    assert result["margin_db"] == pytest.approx(MARGIN_AT_1_KM_DB, abs=1e-3)
    assert result["blocking_margin_db"] == pytest.approx(
        -80 + 15 - 10 * math.log10(64) + free_space_db(1, 3550), abs=1e-3
    )


def test_frequency_distance():
    assert result_of("frequency-distance", PAIR)["separation_km"] == [pytest.approx(SEPARATION_KM, rel=1e-3)]


def test_a_coordination_area():
    model = {"time_percent": 50, "profile": {"type": "smooth"}}
    request = PAIR | {"position": place(0), "propagation": model, "max_distance_km": 3, "azimuth_step_deg": 90}
    north = result_of("coordination-area", request)["radials"][0]
    assert north["long_term"]["required_loss_db"] == pytest.approx(LOSSLESS_DBW - LIMIT_DBW, abs=1e-3)


@pytest.mark.parametrize("is_outgoing", [True, False])
def test_a_station_check(is_outgoing):
    ends = [
        {"id": "a", "position": place(1, 0), "transmitter": INTERFERER},
        {"id": "b", "position": place(0), "receiver": VICTIM},
    ]
    candidate, neighbour = ends if is_outgoing else ends[::-1]
    result = result_of("station-check", {"candidate": candidate, "existing": [neighbour], "propagation": FREE_SPACE})
    [path] = result["conflicts"] + result["nearest_misses"]
    assert [result["margin_db"], path["margin_db"]] == pytest.approx([MARGIN_AT_1_KM_DB] * 2, abs=1e-3)


@pytest.mark.parametrize(("share", "probability"), [(0.995, 1), (1.005, 0)])
def test_a_simulation(share, probability):
    placement = {"type": "point", "at_km": [0, share * SEPARATION_KM]}
    interferers = [{"transmitter": INTERFERER, "placement": placement, "propagation": FREE_SPACE}]
    request = {"trials": 100, "victim": {"receiver": VICTIM}, "interferers": interferers}
    assert result_of("monte-carlo", request)["probability"] == probability
