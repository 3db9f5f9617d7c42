import pytest

from tests.support.studies import refusal, result_of, scenario_of
from tests.support.terrain import position

RADIO = {"frequency_mhz": 3000, "bandwidth_khz": 1000, "height_m": 20, "antenna": {"type": "fixed", "gain_dbi": 0}}
TRANSMITTER = RADIO | {"power_dbw": 0}
RECEIVER = RADIO | {"noise_figure_db": 0, "criterion": {"type": "i_over_n", "threshold_db": 0}}
NOISE_DBW = -143.975
MODEL = {"type": "p452", "time_percent": 10, "delta_n": 45, "n0": 325, "centre_latitude_deg": 45.5}
OVER_TERRAIN = MODEL | {"profile": {"type": "terrain"}}
GIVEN = MODEL | {"profile": {"distance_km": [0, 40, 80], "height_m": [0, 0, 0]}}
PLAIN, MESA, BEHIND_THE_WALL = position(45.5, 7.7), position(45.5, 7.7815), position(45.65, 7.7)


def loss_db(model, **path):
    request = {"propagation": model, "frequency_mhz": 3000, "tx_height_m": 20, "rx_height_m": 20} | path
    return result_of("path-loss", request)["loss_db"][0]


def simulation(model, threshold_db=0):
    interferer = {"transmitter": TRANSMITTER, "placement": {"type": "point", "at_km": [80, 0]}, "propagation": model}
    victim = {"receiver": RECEIVER | {"criterion": {"type": "i_over_n", "threshold_db": threshold_db}}}
    return {"seed": 1, "trials": 40_000, "victim": victim, "interferers": [interferer]}


def test_compatibility_points_an_antenna_up_at_high_ground(terrain):
    pair = {"interferer": TRANSMITTER | {"position": MESA}, "victim": RECEIVER | {"position": PLAIN}}
    budget = result_of("compatibility", pair | {"propagation": OVER_TERRAIN})["interferers"][0]["budget"]
    assert budget["rx_elevation_deg"] == pytest.approx(8.02, abs=0.1)  # atan(900 m / 6.37 km)
    assert budget["path_loss_db"] == loss_db(OVER_TERRAIN, tx_position=MESA, rx_position=PLAIN)


def test_frequency_distance_finds_where_the_loss_is_enough(terrain):
    request = {"interferer": TRANSMITTER, "victim": RECEIVER, "offsets_khz": [0], "propagation": MODEL}
    (smooth_km,) = result_of("frequency-distance", request)["separation_km"]
    assert loss_db(MODEL, distances_km=[smooth_km]) == pytest.approx(-NOISE_DBW, abs=0.01)
    northwards = {"victim": RECEIVER | {"position": PLAIN}, "bearing_deg": 0, "max_separation_km": 50}
    (walled_km,) = result_of("frequency-distance", request | northwards | {"propagation": OVER_TERRAIN})[
        "separation_km"
    ]
    assert walled_km == pytest.approx(11.3, abs=0.15)
    assert refusal("frequency-distance", request | {"propagation": GIVEN}).field == "propagation"


@pytest.mark.parametrize("model", [MODEL, GIVEN], ids=["smooth", "given"])
def test_a_simulation_exceeds_the_level_for_a_percentage_that_often(model):
    level_db = -loss_db(model | {"time_percent": 5}, distances_km=[80]) - NOISE_DBW
    scenario = scenario_of("monte-carlo", simulation(model | {"time_percent": "random"}, level_db))
    assert scenario["result"]["probability"] == pytest.approx(0.05, abs=0.004)
    assert "time_percent_clipped" in {warning["code"] for warning in scenario["warnings"]}


def test_a_simulation_over_terrain_needs_an_origin(terrain):
    assert refusal("monte-carlo", simulation(OVER_TERRAIN)).field == "origin"


def test_an_assignment_may_share_a_channel_with_a_station_behind_a_wall(terrain):
    untuned = {name: value for name, value in TRANSMITTER.items() if name != "frequency_mhz"}
    request = {
        "candidate": {"position": PLAIN, "transmitter": untuned},
        "channels": {"first_mhz": 3000, "last_mhz": 3002, "step_khz": 2000},
        "existing": [{"id": "A", "position": BEHIND_THE_WALL, "receiver": RECEIVER}],
        "strategy": "lowest_available",
    }
    smooth, rough = (
        scenario_of("frequency-assignment", request | {"propagation": each}) for each in (MODEL, OVER_TERRAIN)
    )
    assert (smooth["result"]["recommended_mhz"], rough["result"]["recommended_mhz"]) == (3002, 3000)
    assert "terrain_not_used" in {warning["code"] for warning in smooth["warnings"]}
    assert "N45E007.hgt" in {use["name"] for use in rough["provenance"]["data"]}
    assert refusal("frequency-assignment", request | {"propagation": GIVEN}).field == "propagation"
