"""Licences in a simulation, against `compatibility` on the same radios."""

import pytest

from guardband.licences.stand_ins import receiver_for
from guardband.licences.station_radios import StationReceiver
from tests.support.studies import example, refusal, result_of

KIND = "monte-carlo-stations"


def dishes():
    request = example(KIND, trials=10, origin={"latitude_deg": 44.5, "longitude_deg": -74})
    request["interfering_stations"]["propagation"] = {"type": "free_space"}
    victim, mast = request["stations"]
    earth_station = {"antenna": {"type": "s465", "gain_dbi": 45}, "satellite_longitude_deg": -10}
    victim["receiver"] |= earth_station | {"noise_figure_db": None, "noise_temperature_k": 80}
    mast["transmitter"] = mast["transmitter"] | {"antenna": {"type": "f699", "gain_dbi": 35}, "azimuth_deg": 225}
    return request


def test_stations_give_what_their_radios_give():
    victim, mast = (request := dishes())["stations"]
    pair = {
        "victim": victim["receiver"] | {"position": victim["position"]},
        "interferer": mast["transmitter"] | {"position": mast["position"]},
        "propagation": {"type": "free_space"},
    }
    margin_db = result_of(KIND, request)["worst_trials"][0]["margin_db"]
    assert margin_db == pytest.approx(result_of("compatibility", pair)["margin_db"], abs=0.05)


def test_what_is_unknown_is_refused():
    del (request := dishes())["stations"][1]["transmitter"]["power_dbw"]
    assert refusal(KIND, request).field == "interfering_stations.ids.0"
    assert refusal(KIND, dishes() | {"victim_station": {"id": "other"}}).field == "victim_station.id"


@pytest.mark.parametrize("criterion", [None, {"type": "i_over_n", "threshold_db": -10}])
def test_an_unknown_noise_is_bounded_by_the_coldest_receiver(criterion):
    figures = example(KIND)["stations"][0]["receiver"] | {"noise_figure_db": None, "criterion": criterion}
    unknown_dbw, coldest_dbw = (
        receiver_for(StationReceiver(**figures, noise_temperature_k=kelvin), (3800, 3800))[1] for kelvin in (None, 10)
    )
    assert unknown_dbw <= coldest_dbw


def test_the_ids_are_read_from_the_register(api):
    request = dishes()
    for station in request.pop("stations"):
        assert api.post("/v1/stations", json=station).status_code == 201
    scenario = api.finished(api.submit(KIND, request).json())
    assert scenario["result"]["worst_trials"] == result_of(KIND, dishes())["worst_trials"]
