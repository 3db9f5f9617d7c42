"""Columns whose spelling is plain, but whose meaning is easily mistaken."""

import math
import random
from datetime import date

import numpy as np
import pytest

from guardband.formats.station_lists.assembly.patterns import AntennaFigures, filled
from tests.support.station_files import as_csv, read, stations_of, warnings_of

DISH = {"Frequency (MHz)": 8000, "Azimuth": 90, "Gain (dBi)": 40}


def row(cells):
    cells = {"ID": "x", "Lat": 50, "Lon": 10} | cells
    return as_csv([cells.keys(), cells.values()])


def sender(cells, **mapping):
    return stations_of(row(cells), **mapping)[0].transmitter


def named(antenna):
    return {"defaults": {"transmitter": {"antenna": antenna}}}


def test_a_gain_fills_in_the_pattern_that_the_mapping_names():
    antenna = sender(DISH, **named({"type": "f699", "gain_dbi": 30})).antenna
    # F.699: 10 − 10 log(D/λ) behind, with 20 log(D/λ) = 40 − 7.7.
    assert antenna.gain_towards(np.array([0.0, 180.0]), 0.0, 8000.0) == pytest.approx([40, -6.15])
    dish = sender(DISH | {"Dish diameter (ft)": 6}, pattern="f1245").antenna
    assert (dish.type, dish.gain_dbi, dish.diameter_m) == ("f1245", 40, 1.8288)
    panel = {"type": "f1336_sector", "gain_dbi": 10, "azimuth_beamwidth_deg": 120, "electrical_downtilt_deg": 3}
    sector = sender(DISH | {"Gain (dBi)": 17, "Beamwidth": 65, "Vertical beamwidth": 7}, **named(panel)).antenna
    assert (sector.gain_dbi, sector.azimuth_beamwidth_deg, sector.elevation_beamwidth_deg) == (17, 65, 7)
    assert sector.electrical_downtilt_deg == 3


@pytest.mark.parametrize(
    ("cells", "kind", "warning"),
    [
        ({}, "f699", "pattern_assumed"),
        ({"Gain (dBi)": "", "Power (dBW)": 0, "EIRP (dBW)": 40}, "f699", "pattern_assumed"),
        ({"Gain (dBi)": "", "Diameter (m)": 1.2}, "f699", "pattern_assumed"),
        ({"Gain (dBi)": 17, "Beamwidth": 65}, "f1336_sector", "pattern_assumed"),
        ({"Azimuth": "", "Beamwidth": 2}, "fixed", "pattern_not_used"),
        ({"Gain (dBi)": 11, "Beamwidth": 360}, "fixed", "pattern_not_used"),
        ({"Gain (dBi)": 17}, "fixed", "no_receivers"),
    ],
)
def test_the_pattern_where_none_is_named(cells, kind, warning):
    assert sender(DISH | cells).antenna.type == kind
    assert warning in warnings_of(row(DISH | cells))


def test_figures_that_do_not_fit_a_pattern_are_never_made_hopeful():
    assert sender(DISH | {"Diameter": 6}).antenna.diameter_m is None  # feet, taken as metres
    assert sender(DISH, pattern="fixed").antenna.type == "fixed"
    whip = DISH | {"Gain (dBi)": 2}
    assert sender(whip, pattern="f699").antenna.type == "fixed"
    assert "pattern_not_used" in warnings_of(row(whip), pattern="f699")


def test_a_poor_front_to_back_ratio_raises_the_pattern_and_never_lowers_it():
    draw, azimuths_deg = random.Random(1), np.linspace(-180, 180, 1441)
    for _ in range(30):
        gain_dbi, ratio_db = draw.uniform(22, 48), draw.uniform(10, 70)
        plain, floored = (
            filled("f699", AntennaFigures(gain_dbi, None, None, None, db), 8e3) for db in (None, ratio_db)
        )
        for elevation_deg in (0.0, 20.0):
            before, after = (each.gain_towards(azimuths_deg, elevation_deg, 8e3) for each in (plain, floored))
            assert np.all(after >= np.maximum(before, gain_dbi - ratio_db) - 0.02)


@pytest.mark.parametrize(
    ("cells", "eirp_dbw"),
    [
        ({"ERP (dBW)": 40, "ERP type": "EIRP"}, 40),
        ({"ERP (dBW)": 40, "ERP type": "e.r.p."}, 42.15),
        ({"Power (dBW)": 40, "Power type": "ERP", "Gain (dBi)": 10}, 42.15),
        ({"Power (dBW)": 40, "Power type": "EMRP"}, 44.77),
        ({"Power (dBW)": 40, "Power type": "PEP", "Gain (dBi)": 10}, 50),
        ({"terrakey": 7, "freq_assgn": 160, "pwr_ant": 7, "pwr_dbw": 20, "pwr_eiv": "E"}, 22.15),
        ({"terrakey": 7, "freq_assgn": 160, "pwr_ant": 7, "pwr_dbw": 20, "pwr_eiv": "I"}, 20),
    ],
)
def test_a_column_can_say_what_the_power_is(cells, eirp_dbw):
    radio = sender(cells)
    assert radio.power_dbw + radio.antenna.gain_dbi == pytest.approx(eirp_dbw)
    assert radio.power_dbw == cells.get("pwr_ant", radio.power_dbw)


def test_a_column_of_t_and_r_is_the_side():
    sends, listens = stations_of("ID,Lat,Lon,Freq MHz,DEVICE_TYPE\n1,1,1,450,T\n2,1,1,460,R")
    assert (sends.receiver, listens.transmitter, listens.receiver.frequency_mhz) == (None, None, 460)
    repeater = "ID,Lat,Lon,Freq MHz,Station type\n1,1,1,450,B\n2,1,1,460,R"
    assert stations_of(repeater)[1].receiver is None
    assert "'Station type'" in warnings_of(repeater)["column_not_used"]


@pytest.mark.parametrize("name", ["Date_Expiry", "date_expires", "Expires on", "EXP_DATE", "Licence expired date"])
def test_the_names_of_an_expiry_date(name):
    assert stations_of(row({name: "2031-02-03"}))[0].valid_until == date(2031, 2, 3)


def test_the_grounds_height_is_not_the_masts():
    assert sender({"H_t_Tx [m]": 210, "H_ant_Tx [m npt]": 25}).height_m == 25
    assert sender({"H_t [m]": 210, "Freq MHz": 450}).height_m is None
    assert "height of the ground" in read(row({"Height": 210, "Mast height": 25}))[1].problems[0].cause
    assert sender({"Height": 210, "Mast height": 25}, columns={"Mast height": "height"}).height_m == 25


def test_feeder_loss_elevation_and_polarisation():
    (station,) = stations_of(row({"Feeding Loss": 1.5, "Elev angle": -2, "Antenna Pol.": "H"}))
    assert (station.transmitter.feeder_loss_db, station.transmitter.elevation_deg) == (1.5, -2)
    assert station.polarisation == "horizontal"
    slant = row({"Polarization": "X"})
    assert (stations_of(slant)[0].polarisation, "'X'" in warnings_of(slant)["value_not_read"]) == (None, True)


def test_unused_columns_that_may_matter_are_named():
    cells = {"Tilt": 4, "Combiner loss": 3, "RxThreshold": -90, "Licensee": "Acme", "Police area": "N", "Mask": ""}
    message = warnings_of(row(cells))["column_not_used"]
    assert [name for name in cells if repr(name) in message] == ["Tilt", "Combiner loss", "RxThreshold"]
    assert "column_not_used" not in warnings_of(row({"Tilt": 4}), columns={"Tilt": "attribute"})


def test_a_volume_with_a_fraction_of_a_flight_level():
    volume = stations_of(row({"Designated operational coverage": "ILS 25/62.5"}))[0].protection
    assert (volume.range_nm, volume.flight_level) == (25, 62.5)


def test_a_mapping_translates_codes_and_datums():
    codes = {"Unit": {"G": "GHz"}, "Power (W)": {"0": ""}}
    radio = sender({"Freq": 3.5, "Unit": "G", "Power (W)": 0}, values=codes)
    assert (radio.frequency_mhz, radio.power_dbw) == (3500, None)
    (moved,) = stations_of(row({"Datum": "ED"}), datums={"ED": "EPSG:4230"})
    # ED50 is about 130 m from WGS 84 in Germany, to the south-west.
    south_m, west_m = (50 - moved.position.latitude_deg) * 111e3, (10 - moved.position.longitude_deg) * 71.7e3
    assert (south_m > 0, west_m > 0, 100 < math.hypot(south_m, west_m) < 150) == (True, True, True)


def test_typical_equipment_fills_only_gaps_and_only_when_asked():
    content = row({"Rx Freq (MHz)": 455, "Height (m)": 12})
    assert stations_of(content)[0].assumed is None
    (station,) = stations_of(content, typical_equipment=True, defaults={"receiver": {"noise_figure_db": 3}})
    assert (station.missing(), station.receiver.height_m, station.receiver.noise_figure_db) == ([], 12, 3)
    assert set(station.assumed) == {"receiver.antenna", "receiver.criterion", "receiver.bandwidth_khz"}
    assert stations_of(content, typical_equipment=True, service="earth_station")[0].assumed is None
    assert stations_of("ID,Freq MHz\n1,450", typical_equipment=True)[0].missing() == ["position"]
