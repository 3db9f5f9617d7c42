"""A border as a condition of an assignment, by hand calculation."""

import math

import pytest

from tests.support.stations import assignment_request, check_request, place, station
from tests.support.studies import refusal, result_of

EAST = place(20, 90)
LINE = [[EAST["longitude_deg"], EAST["latitude_deg"] + north] for north in (-1, 1)]
BORDER = {"border": {"type": "LineString", "coordinates": LINE}, "limit": {"type": "tr_25_08"}}


def field_dbuv_per_m(frequency_mhz, power_dbw):
    return power_dbw - (95 + 40 * math.log10(20)) + 20 * math.log10(frequency_mhz) + 107.22


def test_a_channel_over_the_limit_is_not_available():
    """T/R 25-08 allows 18 dBµV/m up to 400 MHz, and 20 above."""
    sender = station("new", tx={"power_dbw": 7})
    request = assignment_request(sender, [], border=BORDER) | {"channels": {"frequencies_mhz": [399, 401]}}
    result = result_of("frequency-assignment", request)
    expected = [18 - field_dbuv_per_m(399, 7), 20 - field_dbuv_per_m(401, 7)]
    assert [each["border_margin_db"] for each in result["channels"]] == pytest.approx(expected, abs=0.1)
    assert ([each["verdict"] for each in result["channels"]], result["recommended_mhz"]) == (["fail", "pass"], 401)


def test_a_transmitter_that_roams_is_left_out_only_when_asked():
    mobile = station("new", 0, 450, protection={"type": "radius", "radius_km": 5, "transmitter_roams": True})
    assert str(refusal("station-check", check_request(mobile, [], border=BORDER))).startswith("border.fixed_only:")
    assert result_of("station-check", check_request(mobile, [], border=BORDER | {"fixed_only": True}))["compatible"]
