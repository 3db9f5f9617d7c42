"""Dates that stand for none, noise temperatures and satellites' longitudes."""

import math
from datetime import date

import pytest

from tests.formats.station_lists.test_station_columns import one_row
from tests.support.station_files import as_xlsx, read, stations_of


def imported(cells, **mapping):
    [licence], report = read(one_row(cells), **mapping)
    assert report.problems == []
    return licence, {warning.code for warning in report.warnings}


@pytest.mark.parametrize(
    "text",
    [
        *("1899-12-30", "30/12/1899 00:00:00", "0001-01-01T00:00:00", "01/01/1900", "1/0/1900", "1753-01-01"),
        *("1904-01-01", "1969-12-31", "1970-01-01", "1 Jan 1980", "0000-00-00 00:00:00", "00000000", "0"),
    ],
)
def test_a_placeholder_does_not_expire_a_licence(text):
    for start in None, "2001-02-03":
        licence, codes = imported({"Start date": start, "Expiry": text})
        assert (licence.valid_from, licence.valid_until) == (start and date(2001, 2, 3), None)
        assert ("date_not_used" in codes, "expired_stations" in codes) == (True, False)


@pytest.mark.parametrize(
    ("start", "end", "kept"),
    [
        ("2020-01-01", "2019-12-31", ("2020-01-01", "None")),
        ("2090-01-01", "2020-01-01", ("None", "None")),
        ("9999-12-31", "2090-01-01", ("None", "2090-01-01")),
        ("1899-12-30", "1899-12-30", ("1899-12-30", "None")),
        ("2020-01-01", "2020-01-01", ("2020-01-01", "2020-01-01")),
        ("1968-01-01", "1978-01-01", ("1968-01-01", "1978-01-01")),
        ("2090-01-01", "2999-12-31", ("2090-01-01", "2999-12-31")),
    ],
)
def test_only_dates_that_cannot_be_meant_are_left_out_and_none_is_lost(start, end, kept):
    for other_end in (
        {},
        {"Lat B": "51.6", "Lon B": "-0.25", "Lat A": "51.5", "Lon A": "-0.25", "Lat": None, "Lon": None},
    ):
        licence, codes = imported({"Valid from": start, "Valid until": end} | other_end)
        assert licence.type == ("link" if other_end else "station")
        assert (str(licence.valid_from), str(licence.valid_until)) == kept
        assert set(licence.attributes.values()) == {start, end} - set(kept) or start == end
        assert ("date_not_used" in codes) == ("None" in kept)


def test_a_workbook_s_zero_date():
    [licence] = stations_of(as_xlsx([["Lat", "Lon", "Expiry"], [1, 1, 0]], number_formats={"C2": "yyyy-mm-dd"}))
    assert (licence.valid_until, licence.attributes["listed_valid_until"]) == (None, "1899-12-30")


@pytest.mark.parametrize("name", ["noise_temperature_k", "System noise temp. (K)", "Tsys", "Rx Noise Temperature [°K]"])
def test_a_noise_temperature_makes_a_receiver_and_outranks_a_default_noise_figure(name):
    assert imported({name: "85"})[0].receiver.noise_temperature_k == 85
    receiver = imported({name: "85 K"}, defaults={"receiver": {"noise_figure_db": 7}})[0].receiver
    assert (receiver.noise_temperature_k, receiver.noise_figure_db) == (85, None)


@pytest.mark.parametrize(
    ("temperature", "expected"), [("570", (None, 570)), ("590", (3, None)), ("0", (3, None)), ("TBD", (3, None))]
)
def test_beside_a_noise_figure_the_lesser_noise_counts(temperature, expected):
    """3 dB over 290 K is 579 K."""
    receiver = imported({"NF": "3", "Tsys": temperature}, defaults={"receiver": {"noise_temperature_k": 900}})[
        0
    ].receiver
    assert (receiver.noise_figure_db, receiver.noise_temperature_k) == expected


def test_a_link_takes_a_temperature_as_a_noise_figure():
    [link] = stations_of("Lat A,Lon A,Lat B,Lon B,Tx MHz,Rx MHz,Tsys\n52,21,52,21.3,18000,19000,2900")
    assert (link.end("a").noise_figure_db, link.end("b").noise_figure_db) == (10, 10)


DISH = {"Lat": "0", "Lon": "0", "Rx MHz": "4000", "Gain (dBi)": "45"}
ELEVATION_DEG = math.degrees(math.atan2(math.cos(math.radians(30)) - 6378.137 / 42_164, math.sin(math.radians(30))))
"""On the equator, of a satellite 30° along it."""


@pytest.mark.parametrize(
    "cells",
    [
        {"satellite_longitude_deg": "-30"},
        {"Orbital position": "30.0°W"},
        {"Sat Long": "30", "E/W": "W"},
        {"Satellite E/W": "West", "Satellite longitude": "30"},
        {"Sat Long": "30 W", "Azimuth": "271"},
    ],
)
def test_a_satellite_points_the_dish(cells):
    receiver = imported(DISH | cells, defaults={"receiver": {"azimuth_deg": 0}})[0].receiver
    assert (receiver.satellite_longitude_deg, receiver.antenna.type) == (-30, "f699")
    assert (receiver.azimuth_deg % 360, receiver.elevation_deg) == pytest.approx((270, ELEVATION_DEG), abs=0.02)


@pytest.mark.parametrize(
    ("cells", "azimuth_deg", "code"),
    [
        ({"Sat Long": "120"}, None, "satellite_not_used"),
        ({"Sat Long": "30", "Azimuth": "270"}, 270, "satellite_not_used"),
        ({"Sat Long": "30", "Radius (km)": "50"}, None, "satellite_not_used"),
        ({"Sat Long": "30", "Lat": "", "Lon": ""}, None, "satellite_not_used"),
        ({"Sat Long": "ALSAT"}, None, "value_not_read"),
        ({"Satellite longitude (°W)": "30"}, None, "column_not_used"),
        ({"Sat Long": "-30", "Azimuth": "271", "Elevation angle": "55"}, 271, "pattern_assumed"),
    ],
)
def test_a_doubtful_satellite_points_nothing(cells, azimuth_deg, code):
    licence, codes = imported(DISH | cells)
    assert (licence.receiver.satellite_longitude_deg, licence.receiver.azimuth_deg) == (None, azimuth_deg)
    assert code in codes
