"""Real exports. The expected values are read from the files by eye."""

import csv
from datetime import date

import pytest

from tests.support.shared import shared
from tests.support.station_files import read, stations_of, warnings_of


def licences(name):
    return shared(f"files/licences/{name}").read_bytes()


def place(station):
    return pytest.approx((station.position.latitude_deg, station.position.longitude_deg), abs=1e-9)


def test_the_brazilian_aeronautical_list():
    content = shared("files/aero/icao_com_list_brazil.csv").read_bytes()
    stations = stations_of(content)
    tower = stations[0]
    assert len(stations) == 2299
    assert (tower.id, tower.name, tower.receiver.frequency_mhz) == ("704921", "ALCÂNTARA", 118.8)
    assert place(tower) == (-(2 + 22 / 60 + 18 / 3600), -(44 + 23 / 60 + 27 / 3600))
    assert (tower.protection.range_nm, tower.protection.flight_level) == (25, 40)
    assert stations[3].network == "ER-BRA-202"
    assert stations[590].position.latitude_deg == pytest.approx(-(13 + 14 / 60))  # 60 seconds
    assert stations[1263].position.latitude_deg == pytest.approx(-(12 + 19 / 60 + 12 / 3600))  # a stray S
    assert sum(station.position.latitude_deg > 0 for station in stations) == 38
    assert "Frequency in MHz" in warnings_of(content)["list_recognised"]


def test_the_fcc_earth_stations():
    stations = stations_of(licences("fcc_ibfs_earth_stations_3550.csv"))
    first = stations[0]
    assert len({station.id for station in stations}) == 108
    assert place(first) == (39 + 34 / 60 + 7 / 3600, -(79 + 34 / 60 + 45 / 3600))
    assert (first.id, first.receiver.frequency_mhz, first.receiver.bandwidth_khz) == ("KA413", 3912.5, 575_000)
    assert first.valid_until == date(2019, 7, 11)


OFCOM_ERP = {"units": {"In-Use ERP Total": "kW"}, "decimal_mark": "."}


def test_ofcoms_erp_is_ambiguous_until_a_mapping_settles_it():
    _, report = read(licences("ofcom_dab_antenna.csv"))
    assert (report.rows_read, report.rows_rejected, report.problems[0].value) == (249, 248, "2.000,000")
    assert "no unit" in report.problems[0].cause
    durris = stations_of(licences("ofcom_dab_antenna.csv"), **OFCOM_ERP)[0].transmitter
    towards_220 = durris.power_dbw + durris.antenna.gain_towards(220.0, 0.0, 220.0)
    assert (durris.height_m, durris.azimuth_deg) == (230, 0)
    assert towards_220 == pytest.approx(33.0103 + 2.15 - 28.6, abs=1e-4)


def test_ofcoms_text_positions_agree_with_its_decimal_ones():
    content = licences("ofcom_dab_antenna.csv")
    stations = stations_of(content, columns={"Longitude/Latitude": "position"}, **OFCOM_ERP)
    assert stations[0].position.latitude_deg == 57
    for station, row in zip(stations, csv.DictReader(content.decode().splitlines()), strict=True):
        given = (station.position.latitude_deg, station.position.longitude_deg)
        assert given == pytest.approx((float(row["Lat"]), float(row["Long"])), abs=1 / 3600)


def test_ofcoms_parameters_are_in_a_code_page_and_lack_positions():
    stations, report = read(licences("ofcom_dab_params.csv"))
    assert (len(stations), report.stations_incomplete, stations[0].transmitter.frequency_mhz) == (249, 249, 220.352)
    assert any("Fàire" in station.name for station in stations)


def test_acmas_answers():
    first, _ = stations_of(licences("acma_api/assignment-range.json"))
    assert (first.id, first.receiver.frequency_mhz, first.receiver.bandwidth_khz) == ("9002048", 1937.5, 4900)
    (padded,) = stations_of(licences("acma_api/registration-search.json"))
    assert (padded.id, padded.receiver.emission_designator, padded.attributes["site_id"]) == (
        "1056349",
        "6K00A3E",
        "15842",
    )
    assert place(stations_of(licences("acma_api/site-search.json"))[0]) == (-35.238159, 149.063419)
    assert "position or a frequency" in read(licences("acma_api/antenna-search.json"))[1].problems[0].cause

    mobile = licences("acma_api/400mhz-register-search.json")
    assert [problem.column for problem in read(mobile)[1].problems] == ["EIRP", "TRANSMITTER_POWER"]
    radio = stations_of(mobile, units={"EIRP": "W", "TRANSMITTER_POWER": "W"})[0].transmitter
    assert (radio.frequency_mhz, radio.bandwidth_khz) == (462.1125, 12.5)
    assert (radio.power_dbw, radio.antenna.gain_dbi) == pytest.approx((6.99, 2.20), abs=0.01)


def test_the_column_names_of_ofcoms_wireless_telegraphy_register():
    (station,) = stations_of(
        "Licence Number,SID_LAT_N_S,SID_LAT_DEG,SID_LAT_MIN,SID_LAT_SEC,SID_LONG_E_W,SID_LONG_DEG,SID_LONG_MIN,"
        "SID_LONG_SEC,NGR,Frequency (Hz),Station Type,Channel Width (Hz),Antenna ERP,Antenna ERP Unit,Antenna Gain,"
        "Antenna AZIMUTH,Antenna Height,Emission Code,Latitude(Deg),Longitude(Deg)\n"
        "1420595/1,N,51,30,0,W,0,15,0,TQ 215 793,453025000,T,12500,14,dBW,-,-,12,11K0G3EJN,51.5,-0.25"
    )
    radio = station.transmitter
    assert place(station) == (51.5, -0.25)
    assert (station.id, radio.frequency_mhz, radio.bandwidth_khz, radio.power_dbw) == (
        "1420595/1",
        453.025,
        12.5,
        16.15,
    )


def test_the_column_names_of_anatel():
    (station,) = stations_of(
        "NumEstacao;DesignacaoEmissao;FreqTxMHz;FreqRxMHz;Azimute;GanhoAntena;AlturaAntena;PotenciaTransmissorWatts\n"
        "0684;16K0F3E--;460,025;450,025;120;9,5;35;10"
    )
    radio = station.transmitter
    assert (station.id, station.receiver.frequency_mhz) == ("0684", 450.025)
    assert (radio.bandwidth_khz, radio.azimuth_deg, radio.antenna.gain_dbi, radio.power_dbw) == (16, 120, 9.5, 10)
