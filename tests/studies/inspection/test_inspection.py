from math import hypot, pi

import pytest

from guardband.core.validation import validate
from guardband.studies.inspection import path_loss
from guardband.studies.running import run_study
from tests.support.radio import gain_request, loss_request
from tests.support.studies import refusal, result_of

HERE, THERE = {"latitude_deg": 0, "longitude_deg": 10}, {"latitude_deg": 0, "longitude_deg": 11}


def between(**fields):
    return loss_request("free_space", tx_height_m=10, rx_height_m=10) | {"distances_km": None} | fields


def test_positions_give_the_geodesic_distance():
    result = result_of("path-loss", between(tx_position=HERE, rx_position=THERE))
    assert result["distances_km"] == pytest.approx([6378.137 * pi / 180])
    assert result["loss_db"] == result["free_space_db"]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({}, "distances_km"),
        ({"tx_position": HERE}, "rx_position"),
        ({"tx_position": HERE, "rx_position": THERE, "distances_km": [1]}, "distances_km"),
        ({"tx_position": HERE, "rx_position": HERE}, "rx_position"),
        ({"distances_km": [1, 0]}, "distances_km.1"),
    ],
)
def test_a_path_that_is_missing_doubled_or_of_no_length_is_refused(fields, field):
    assert refusal("path-loss", between(**fields)).field == field


def test_a_long_list_keeps_its_order_and_its_mechanisms_add_up():
    distances_km = [(7 * step) % 2500 / 10 for step in range(2500)]
    result = result_of("path-loss", loss_request("smooth_earth", distances_km=distances_km))
    parts = zip(result["free_space_db"], result["mechanisms"]["diffraction_db"], strict=True)
    assert result["distances_km"] == distances_km
    assert result["loss_db"] == pytest.approx([free_space + diffraction for free_space, diffraction in parts])


def test_the_spread_joins_shadowing_to_the_model_s_own():
    result = result_of("path-loss", loss_request("extended_hata", environment="urban", shadowing_db=6))
    assert result["sigma_db"] == pytest.approx([hypot(9, 6)])


def test_one_path_is_shown_by_its_mechanisms():
    request = validate(path_loss.PathLossInput, loss_request("aeronautical", 125, [300], 10, 3048))
    shown = path_loss.present(request, run_study(path_loss.STUDY, request).result)
    assert shown.verdict == "At 125 MHz the loss is 138.10 dB at 300 km."
    assert shown.plots[0].labels == ["loss", "free space", "to horizon", "beyond horizon"]


def test_pointing_is_three_dimensional():
    request = gain_request("f699", 6000, gain_dbi=50) | {"azimuth_deg": 90, "elevation_deg": 80}
    result = result_of("antenna-gain", request | {"directions_deg": [[90, 80], [270, 80], [0, 90], [0, 0]]})
    assert result["off_axis_deg"] == pytest.approx([0, 20, 10, 90])
    assert result["gain_dbi"] == pytest.approx([50, -0.5257, 7, -10], abs=1e-4)
