"""Real exports. The expected values are read from the files by eye."""

import csv
from datetime import date
from functools import cache

import pytest

from tests.support.shared import shared
from tests.support.station_files import REAL_LISTS, read, real_list, stations_of, warnings_of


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


@cache
def real(start):
    content, mapping = real_list(next(name for name in REAL_LISTS if name.startswith(start)))
    return stations_of(content, **mapping)


def figures(licence):
    """Of a station, or of a link's end."""
    radio = licence.transmitter or licence.receiver
    found = vars(licence.position) | vars(radio) | {"gain_dbi": radio.antenna.gain_dbi, "width_khz": radio.width_khz}
    if licence.transmitter:
        found["eirp_dbw"] = radio.power_dbw + radio.antenna.gain_dbi - radio.feeder_loss_db
    return found | {"sends": licence.transmitter is not None, "until": str(licence.valid_until)}


NAMES = (
    "sends frequency_mhz width_khz latitude_deg longitude_deg height_m azimuth_deg gain_dbi power_dbw eirp_dbw until"
)
_ = None


@pytest.mark.parametrize(
    ("start", "station_id", "expected"),
    [
        ("ised", "010029903-001", (True, 8270, 1e4, 43.6425, -79.387222, 328, _, 37, -8, 28.6, _)),
        ("acma_hermes", "331705693", (True, 3455, 19900, _, _, 40, 150, 17.5, _, 39.34, "2030-12-13")),
        ("acma_hermes", "331706411", (False, 3435, _, _, _, 30, _, 19.6, _, _, _)),
        ("acma_radcom", "9337164", (True, 3566.25, 5000, _, _, 151, _, 16, _, 13.58, "2015-12-13")),
        ("acma_radcom", "9337165", (True, 3551.25, _, _, _, _, 120, _, _, _, _)),
        ("itu", "2574109", (True, 423.5, 1200, 13.45, -16.583333, _, 284, _, 10, 25.15, _)),
        ("itu", "2574041", (True, 158, _, _, _, _, _, _, 10, 27.15, _)),
        ("uke", "2708967", (True, 99.5, _, 53.019722, 14.934444, 73, _, _, _, 32.15, _)),
        ("uke", "2710852", (True, 107.2, _, _, _, 71, _, _, _, 29.15, _)),
        ("nz_rsm_api", "426895", (True, 163.875, _, -40.023338, 175.792465, _, _, _, _, _, _)),
        ("nz_rsm_lic", "215940", (True, 28.229, _, -41.1436, 175.1458, _, _, _, _, _, _)),
        ("fcc_ibfs_earth_stations.", "KA413", (_, 3912.5, 575_000, 39.568611, -79.579167, _, _, _, _, _, _)),
        ("fcc_ibfs_earth_stations.", "E000306", (_, 3662.5, 75_000, 44.633667, -70.697583, _, _, _, _, _, _)),
        ("ofcom", "745392", (True, 220.352, _, 56.999987, -2.389944, 230, _, _, _, 35.16, _)),
    ],
)
def test_the_figures_of_real_rows(start, station_id, expected):
    found = figures(next(each for each in real(start) if each.id == station_id).parts()[0])
    for name, value in zip(NAMES.split(), expected, strict=True):
        assert value is None or found[name] == pytest.approx(value, abs=0.01 if "_db" in name else 1e-6), name


def test_iseds_rows_are_six_links_that_point_as_listed():
    links = real("ised")
    a, b = map(figures, links[0].parts())
    assert [link.type for link in links] == ["link"] * 6
    pointing = (a["azimuth_deg"], a["elevation_deg"], b["azimuth_deg"])
    assert pointing == pytest.approx((58.5, -0.496, 238.8), abs=0.2)  # a tenth of the beam; the link works these out
    assert (links[0].attributes["a_azimuth_deg"], links[0].attributes["b_azimuth_deg"]) == ("58.5", "238.8")
    assert (b["sends"], b["frequency_mhz"], b["height_m"], b["gain_dbi"], a["feeder_loss_db"]) == (
        False,
        8270,
        40,
        40.8,
        0.4,
    )
    assert (b["latitude_deg"], b["longitude_deg"]) == pytest.approx((43.863889, -78.883889), abs=1e-6)


def test_the_rest_of_the_real_rows():
    assert (len(real("uke")), real("uke")[0].transmitter.antenna.gain_towards(140.0, 0.0, 99.5)) == (200, -2.2)
    roaming = real("nz_rsm_api")[0]
    assert (roaming.id[:6], roaming.transmitter.frequency_mhz, roaming.position) == ("426951", 477.65625, None)
    four, five, *_ = real("wavetrace")
    assert (place(four), four.transmitter.height_m, four.transmitter.frequency_mhz) == (
        (-35.712247, 174.336547),
        10,
        5725,
    )
    assert (five.transmitter.height_m, five.transmitter.elevation_deg) == (20, -1)


def test_the_small_lists_that_were_misread():
    def misread(name):
        return stations_of(shared(f"files/misread/{name}.csv").read_bytes())

    itu, wtr = misread("itu_pwr_dbw")[0], misread("wtr_eirp")[0]
    assert (itu.transmitter.power_dbw, figures(itu)["eirp_dbw"]) == pytest.approx((10, 25.15))
    assert [figures(wtr)[name] for name in ("eirp_dbw", "feeder_loss_db", "elevation_deg")] == [40, 1, -1.5]
    sends, listens = misread("acma_devices")
    assert (sends.id, listens.id, listens.transmitter, listens.receiver.frequency_mhz) == ("1", "2", None, 8300)
    assert misread("expiry_names")[0].valid_until == date(2015, 12, 13)
    assert misread("height_amsl")[0].transmitter.height_m == 30
    assert misread("ils_doc")[0].protection.flight_level == 62.5
