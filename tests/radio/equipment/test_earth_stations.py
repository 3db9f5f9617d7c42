"""A noise temperature and a satellite, in place of a noise figure and a pointing."""

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.studies.registry import STUDIES
from tests.support import monte_carlo as mc
from tests.support.stations import place
from tests.support.studies import example, refusal, result_of, scenario_of

HERE = {"latitude_deg": 44.5, "longitude_deg": -71.5}
DISH = {"antenna": {"type": "s465", "gain_dbi": 45}, "frequency_mhz": 3800}


def look_deg(latitude_deg, longitude_deg, satellite_deg):
    """By the spherical triangle, for a northern station."""
    north, apart = np.radians([latitude_deg, satellite_deg - longitude_deg])
    cosine = np.cos(north) * np.cos(apart)
    elevation = np.arctan((cosine - 6378.137 / 42164) / np.sqrt(1 - cosine**2))
    return {
        "azimuth_deg": 180 - float(np.degrees(np.arctan(np.tan(apart) / np.sin(north)))),
        "elevation_deg": float(np.degrees(elevation)),
    }


def pair(sender=None, **victim):
    criterion = {"type": "i_over_n", "threshold_db": -6}
    return {
        "victim": mc.radio(**DISH, noise_temperature_k=100, criterion=criterion, position=HERE) | victim,
        "interferer": mc.radio(frequency_mhz=3800, power_dbw=0, position=place(3, 150, (44.5, -71.5))) | (sender or {}),
        "propagation": mc.FREE_SPACE,
    }


def test_the_noise_is_k_t_b():
    assert result_of("compatibility", pair())["noise_dbw"] == pytest.approx(10 * np.log10(1.380649e-23 * 100 * 25e3))


def test_a_satellite_gives_the_look_angles_and_the_stored_input_runs_again():
    named = scenario_of("compatibility", pair(satellite_longitude_deg=-40))
    by_hand = result_of("compatibility", pair(**look_deg(44.5, -71.5, -40)))
    assert named["result"]["margin_db"] == pytest.approx(by_hand["margin_db"])
    assert result_of("compatibility", named["input"]) == named["result"]


def test_the_central_station_of_an_area_finds_its_satellite():
    request = example("coordination-area", position=HERE)
    request["victim"] |= {"azimuth_deg": None, "elevation_deg": None, "satellite_longitude_deg": -100}
    victim = validate(STUDIES["coordination-area"].input_type, request).victim
    assert [victim.azimuth_deg, victim.elevation_deg] == pytest.approx(list(look_deg(44.5, -71.5, -100).values()))


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        (pair(noise_figure_db=3), "victim.noise_temperature_k"),
        (pair(noise_temperature_k=None), "victim.noise_figure_db"),
        (pair(satellite_longitude_deg=100), "victim.satellite_longitude_deg"),
        (pair(satellite_longitude_deg=-40, position=None), "victim.satellite_longitude_deg"),
        (pair(satellite_longitude_deg=-40, azimuth_deg=10), "victim.azimuth_deg"),
        (pair({"satellite_longitude_deg": 100}), "interferer.satellite_longitude_deg"),
    ],
)
def test_refusals(request_, field):
    assert refusal("compatibility", request_).field == field


def test_a_simulated_station_far_from_the_origin_points_as_it_would_at_its_position():
    there = place(300, 90, (44.5, -71.5))
    sender = mc.population(mc.point(303, 0), mc.FREE_SPACE, {"frequency_mhz": 3800})
    scene = mc.scenario(sender, at=mc.point(300, 0), **DISH, satellite_longitude_deg=-10) | {"trial": 0}
    link = result_of("monte-carlo-trial", scene | {"origin": HERE})["links"][0]
    fixed = pair({"position": place(303, 90, (44.5, -71.5))}, position=there, satellite_longitude_deg=-10)
    budget = result_of("compatibility", fixed)["interferers"][0]["budget"]
    assert link["rx_gain_dbi"] == pytest.approx(budget["rx_gain_dbi"], abs=0.01)
    assert budget["rx_gain_dbi"] > -5  # on the slope of the side lobes, where a wrong north would show
    for origin in None, {"latitude_deg": 44.5, "longitude_deg": 150}:
        assert (
            refusal("monte-carlo-trial", scene | {"origin": origin}).field == "victim.receiver.satellite_longitude_deg"
        )
