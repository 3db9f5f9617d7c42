"""Columns that disagree never make a station weaker or narrower than it may be."""

import pytest

from tests.support.station_files import read


def one(columns, cells):
    [station], report = read(f"ID,Lat,Lon,Height (m),{columns}\n1,45,5,30,{cells}\n")
    return station, {each.code for each in report.warnings}


def test_the_type_of_a_blank_radiated_power_does_not_retype_the_transmitters():
    station, _ = one("Frequency (MHz),Tx Power (dBW),ERP (dBW),ERP type,Gain (dBi)", "7500,0,,ERP,40")
    assert station.transmitter.power_dbw == 0


def test_the_greater_of_two_radiated_powers_is_kept():
    station, warned = one("Frequency (MHz),EIRP (dBW),ERP (dBW)", "7500,0,40")
    assert (station.transmitter.power_dbw, "powers_disagree" in warned) == (pytest.approx(42.15), True)


@pytest.mark.parametrize(("column", "cell"), [("Bandwidth (MHz)", "36"), ("Emission", "36M0G7W")])
def test_a_channel_somewhere_in_a_range_has_no_known_frequency(column, cell):
    station, warned = one(f"Lower frequency (MHz),Upper frequency (MHz),{column},Power (W)", f"3700,4200,{cell},10")
    assert (station.transmitter.frequency_mhz, station.transmitter.width_khz) == (None, 36_000)
    assert "tuning_range" in warned


def test_edges_that_are_not_round_the_frequency_give_no_bandwidth():
    station, _ = one("Frequency (MHz),Lower frequency (MHz),Upper frequency (MHz),Power (W)", "3410,3400,3500,10")
    assert (station.transmitter.frequency_mhz, station.transmitter.width_khz) == (3410, None)
