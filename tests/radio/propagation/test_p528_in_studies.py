"""At 1200 MHz, between 15 m and 1000 m, the published table has 159.7 dB at 169 km for 10 % of the time."""

import pytest

from tests.support.studies import result_of

either_end_higher = pytest.mark.parametrize(("tx_m", "rx_m"), [(15, 1000), (1000, 15)])
RADIO = {"frequency_mhz": 1200, "bandwidth_khz": 1000, "antenna": {"type": "fixed", "gain_dbi": 0}}
NOISE_DBW = -143.975


def ends(tx_m, rx_m):
    """The criterion is just met at that loss."""
    criterion = {"type": "i_over_n", "threshold_db": 0}
    return (
        RADIO | {"height_m": tx_m, "power_dbw": NOISE_DBW + 159.7},
        RADIO | {"height_m": rx_m, "noise_figure_db": 0, "criterion": criterion},
    )


def p528(time_percent):
    return {"type": "p528", "time_percent": time_percent, "polarisation": "horizontal"}


@either_end_higher
def test_compatibility(tx_m, rx_m):
    interferer, victim = ends(tx_m, rx_m)
    request = {"interferer": interferer, "victim": victim, "propagation": p528(10), "distance_km": 169}
    assert result_of("compatibility", request)["margin_db"] == pytest.approx(0, abs=0.1)


@either_end_higher
def test_a_drawn_percentage_interferes_for_that_share_of_the_trials(tx_m, rx_m):
    transmitter, receiver = ends(tx_m, rx_m)
    placement = {"type": "disc", "centre_km": [169, 0], "radius_km": 0.01}
    interferer = {"transmitter": transmitter, "placement": placement, "propagation": p528("random")}
    request = {"seed": 1, "trials": 50_000, "victim": {"receiver": receiver}, "interferers": [interferer]}
    assert result_of("monte-carlo", request)["probability"] == pytest.approx(0.1, abs=0.006)
