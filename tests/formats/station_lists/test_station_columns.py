"""What each kind of column gives, and that whatever is ambiguous is named."""

import json
from datetime import date, datetime

import pytest

from guardband.core.errors import InputError
from guardband.formats.station_lists.repeats import RepeatCounter
from guardband.licences.station import Station
from guardband.studies.assignment.examples import NEIGHBOURS
from tests.support.station_files import (
    CLEAN,
    HEADER,
    ROWS,
    as_csv,
    as_geojson,
    as_xlsx,
    read,
    stations_of,
    warnings_of,
)

PLACE = {"ID": "A", "Lat": "51.5", "Lon": "-0.25"}


def one_row(cells):
    record = {name: cell for name, cell in (PLACE | cells).items() if cell is not None}
    return as_csv([list(record), list(record.values())])


def station_with(cells, **mapping):
    (station,) = stations_of(one_row(cells), **mapping)
    return station


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"Frequency": "450.1"}, "Frequency", "no unit"),
        ({"Power": "25"}, "Power", "no unit"),
        ({"Bandwidth": "25"}, "Bandwidth", "no unit"),
        ({"ERP (kW)": "2.000,000"}, "ERP (kW)", "may be 2 or 2000"),
        ({"POWER (MW)": "1"}, "POWER (MW)", "MW is ambiguous"),
        ({"Power": "1 MW"}, "Power", "MW is ambiguous"),
        ({"Power (W)": "0"}, "Power (W)", "above 0"),
        ({"Power (W)": "5 MHz"}, "Power (W)", "not MHz"),
        ({"Height (m AMSL)": "310"}, "Height (m AMSL)", "m AMSL"),
        ({"Height (m)": "-3"}, "Height (m)", "outside the range"),
        ({"Frequency (MHz)": "450000000"}, "Frequency (MHz)", "outside the range"),
        ({"Frequency (MHz)": "NaN"}, "Frequency (MHz)", "not a number"),
        ({"Frequency (MHz)": "1e999"}, "Frequency (MHz)", "finite"),
        ({"Frequency (MHz)": "450/460"}, "Frequency (MHz)", "not a number"),
        ({"Freq MHz": "450", "Frequency (MHz)": "460"}, "Freq MHz", "could be the frequency"),
        ({"Lower frequency (MHz)": "460", "Upper frequency (MHz)": "450"}, "Upper frequency (MHz)", "below"),
        ({"Emission": "F3E"}, "Emission", "11K0F3E"),
        ({"Expiry": "01/02/2030"}, "Expiry", "ambiguous"),
        ({"Expiry": "2030-02-30"}, "Expiry", "no day 30"),
        ({"Expiry": "31/12/30"}, "Expiry", "four-digit year"),
        ({"Datum": "NAD27"}, "Datum", "NAD27 is not WGS 84"),
        ({"Lat": None, "Lat (ED50)": "51"}, "Lat (ED50)", "ed50 is not WGS 84"),
        ({"Lat": None, "Lat (Tokyo)": "35"}, "Lat (Tokyo)", "Tokyo"),
        ({"Lat": None, "Lon": None, "Easting": "530000", "Northing": "180000"}, "Easting", "crs"),
        ({"Lat": None, "Lon": None, "Coordinates": "51.5, 4.2"}, "Coordinates", "order is ambiguous"),
        ({"Lat": "95"}, "Lat", "from -90 to 90"),
        ({"Lat": "51 61 00 N"}, "Lat", "below 60"),
        ({"Lat": "51.5 30 N"}, "Lat", "fraction"),
        ({"Lat": "-51.5 N"}, "Lat", "disagree"),
        ({"Lat": "51.5 E"}, "Lat", "N or S"),
        ({"Lon": "4.5", "EW": "O"}, "Lon", "E or W"),
        ({"NS": ""}, "Lat", "hemisphere is empty"),
        ({"Side": "W"}, "Lat", "'Side' may be a part of the longitude"),
        ({"Lon": "4", "Lon mn": "30"}, "Lat", "'Lon mn' may be a part of the longitude"),
        ({"Power": "10", "Site": "x", "ERP unit": "dBW"}, "Power", "no unit"),
        ({"Lon": ""}, "Lon", "empty"),
        ({"ID": ""}, "ID", "empty"),
        ({"ID": "1.23457E+11"}, "ID", "shortened"),
        ({"ID": "x" * 201}, "ID", "200 characters"),
        ({"Name": "a\x00b"}, "Name", "NUL"),
        ({"Remarks": "x" * 2001}, "Remarks", "2000 characters"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(cells, column, words):
    stations, report = read(one_row(cells))
    (problem,) = report.problems
    assert (problem.row, problem.column) == (2, column)
    assert words in problem.cause
    assert (stations, report.rows_read, report.rows_rejected, len(report.preview)) == ([], 1, 1, 1)


def test_a_columns_problem_is_told_once_and_the_preview_keeps_the_rest():
    _, report = read(CLEAN.replace("Frequency (MHz)", "Frequency"))
    assert (len(report.problems), report.rows_rejected) == (1, 3)
    assert [station.transmitter.frequency_mhz for station in report.preview] == [None] * 3
    assert [station.position.latitude_deg for station in report.preview] == [row[2] for row in ROWS]


@pytest.mark.parametrize(
    "content",
    [
        "Positions on OSGB36\n" + CLEAN,
        CLEAN + "Note: all positions are NAD 27\n",
        as_geojson([HEADER, *ROWS], crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4230"}}),
    ],
    ids=["title", "footnote", "geojson"],
)
def test_another_datum_spoils_every_row(content):
    report = read(content)[1]
    assert report.rows_rejected == 3
    assert "is not WGS 84" in report.problems[0].cause


def test_a_mapping_converts_a_grid_or_a_datum():
    # Greenwich's transit circle defines longitude 0 in OSGB 36 to within 0.5", and lies 5.31" west in WGS 84.
    place = station_with({"Lat": "51 28 38.3", "Lon": "0 0 0.42"}, crs="EPSG:4277").position
    assert place.longitude_deg * 3600 == pytest.approx(-5.31, abs=0.3)
    # A UTM zone's central meridian has an easting of 500 km, and the equator a northing of 0.
    place = station_with({"Lat": None, "Lon": None, "X": "500000", "Y": "0"}, crs="EPSG:32631").position
    assert (place.latitude_deg, place.longitude_deg) == pytest.approx((0, 3), abs=1e-8)


@pytest.mark.parametrize(
    ("content", "watts"),
    [
        ("Lat;Lon;Power (W)\n51,5;4,2;1.000", 1000),
        ("Lat;Lon;Power (W)\n51,5;4,2;1,000", 1),
        ("Lat;Lon;Power (W)\n51,500;4,200;1,000", 1),
        ('Lat,Lon,Power (W)\n51.5,4.2,"1,000"', 1000),
        ("Lat,Lon,Power (W)\n51.5,4.2,1.000", 1),
        ("Lat,Lon,Power (W)\n51,4,1'000", 1000),
        ("Lat;Lon;Power (W)\n51;4;0,100", 0.1),
    ],
)
def test_the_rest_of_the_file_settles_a_thousands_mark(content, watts):
    assert 10 ** (stations_of(content)[0].transmitter.power_dbw / 10) == pytest.approx(watts)


@pytest.mark.parametrize("others", ["51;4", "51.5;4,2"])
def test_a_thousands_mark_that_nothing_settles_is_a_problem(others):
    assert "may be 1 or 1000" in read(f"Lat;Lon;Power (W)\n{others};1,000")[1].problems[0].cause


def test_a_channel_with_a_point_among_decimal_commas_is_not_read_as_thousands():
    assert "may be 450.125 or 450125" in read("Lat;Lon;Frequency (MHz)\n51,5;4,2;450.125")[1].problems[0].cause
    assert "'Power (W)'" in warnings_of("Lat;Lon;Power (W)\n51,5;4,2;1.000")["thousands_assumed"]


@pytest.mark.parametrize(("mark", "watts"), [(".", 2), (",", 2000)])
def test_a_mapping_settles_the_decimal_mark(mark, watts):
    power_dbw = station_with({"Power (W)": "2.000,000"}, decimal_mark=mark).transmitter.power_dbw
    assert 10 ** (power_dbw / 10) == pytest.approx(watts)


@pytest.mark.parametrize(
    "text",
    ["2030-02-13", "2030/2/13", "20300213", "13.02.2030", "13/2/2030", "2/13/2030 12:00 AM", "13-Feb-2030",
     "February 13, 2030", "2030-02-13T23:30:00-05:00"],
)  # fmt: skip
def test_dates(text):
    assert station_with({"Expiry date": text}).valid_until == date(2030, 2, 13)


def test_other_dates_or_the_mapping_settle_the_order():
    assert stations_of("Lat,Lon,Expiry\n1,1,01/02/2030\n2,2,12/25/2030")[0].valid_until == date(2030, 1, 2)
    assert station_with({"Expiry": "01/02/2030"}, date_order="day_first").valid_until == date(2030, 2, 1)


def test_a_workbooks_dates():
    (station,) = stations_of(
        as_xlsx([["Lat", "Lon", "Start date", "Expiry"], [1, 1, date(2029, 3, 4), datetime(2030, 1, 2, 9)]])
    )
    assert (station.valid_from, station.valid_until) == (date(2029, 3, 4), date(2030, 1, 2))


def test_a_radiated_power_is_what_the_station_radiates():
    dish = {"transmitter": {"antenna": {"type": "f699", "gain_dbi": 40}, "feeder_loss_db": 3}}
    assert station_with({"EIRP (dBW)": "50", "Freq (GHz)": "6"}, defaults=dish).transmitter.power_dbw == 13
    bare = station_with({"ERP (W)": "100"}).transmitter
    assert (bare.power_dbw, bare.antenna.gain_dbi) == (22.15, 0)
    both = station_with({"EIRP (W)": "100", "Power (W)": "10"}).transmitter
    assert (both.power_dbw, both.antenna.gain_dbi) == (10, 10)
    assert "powers_disagree" in warnings_of(one_row({"EIRP (W)": "100", "Power (W)": "10", "Gain (dBi)": "3"}))


def test_the_sides_of_a_station():
    duplex = station_with({"Tx Freq (MHz)": "460", "Rx Freq (MHz)": "450", "Height (m)": "30", "Downtilt": "4"})
    assert (duplex.transmitter.frequency_mhz, duplex.receiver.frequency_mhz) == (460, 450)
    assert (duplex.receiver.height_m, duplex.receiver.elevation_deg) == (30, -4)
    listener = station_with({"Frequency (MHz)": "450", "Op mode": "R"})
    assert (listener.transmitter, listener.receiver.frequency_mhz) == (None, 450)
    assert station_with({"Frequency (MHz)": "450"}, sides="both").receiver.frequency_mhz == 450
    assert "no_receivers" in warnings_of(CLEAN)


def test_a_designator_shows_the_unit_of_a_bandwidth_and_yields_to_it():
    station = station_with({"Bandwidth": "12500", "Emission": "10K1F3E"})
    assert (station.transmitter.bandwidth_khz, station.attributes) == (12.5, {"emission_designator": "10K1F3E"})


def test_columns_that_take_their_meaning_from_the_one_before():
    (station,) = stations_of("Lat,Min,Hem,Lon,Min,Hem,Freq,Unit,Power,Unit\n10,30,S,20,15,W,1.5,GHz,30,dBm")
    assert (station.position.latitude_deg, station.position.longitude_deg) == (-10.5, -20.25)
    assert (station.transmitter.frequency_mhz, station.transmitter.power_dbw) == (1500, 0)


def test_each_power_has_its_own_unit_column():
    radio = station_with({"ERP unit": "dBm", "Power unit": "W", "Power": "10", "ERP": "50"}).transmitter
    assert (radio.power_dbw, radio.antenna.gain_dbi) == (10, 12.15)


def test_a_height_with_no_unit_is_taken_as_metres_aloud():
    assert "'Height'" in warnings_of(one_row({"Height": "30"}))["unit_assumed"]


def test_look_alike_columns_are_only_kept():
    cells = {"Site height": "300", "Elevation": "120", "Rx power (dBm)": "-80", "Network": "Acme", "Tilt": "4"}
    station = station_with(cells)
    assert (station.transmitter, station.receiver, station.network) == (None, None, None)
    assert station.attributes["rx_power_dbm"] == "-80"


def test_a_mapping_adds_columns_units_and_defaults_but_the_file_wins():
    mapping = {
        "columns": {"nr": "id", "QRG": "frequency", "Mast ft": "height", "Secret": "ignore"},
        "units": {"qrg": "kHz"},
        "id_prefix": "de:",
        "defaults": {"transmitter": {"height_m": 10, "emission_designator": "11K0F3E"}, "receiver": {}},
    }
    first, second = stations_of("Nr,QRG,Mast ft,BW kHz,Secret\n07,145500,100,25,x\n08,145525,,,y", **mapping)
    assert (first.id, first.receiver.frequency_mhz, first.attributes) == ("de:07", 145.5, {})
    assert (first.transmitter.height_m, first.transmitter.width_khz) == (30.48, 25)
    assert (second.transmitter.height_m, second.transmitter.width_khz) == (10, 11)
    assert "Mast" in warnings_of(CLEAN, columns={"Mast": "height"})["column_absent"]


def test_a_file_without_a_header_in_another_code_page():
    content = "7;Łódź;51,75;19,45\n8;Kraków;50,06;19,94".encode("cp1250")
    stations = stations_of(content, header=["id", "name", "lat", "lon"], encoding="windows-1250")
    assert [station.name for station in stations] == ["Łódź", "Kraków"]


def test_ids():
    (problem,) = read("ID,Lat,Lon\nA,1,1\nB,2,2\nA,3,3")[1].problems
    assert (problem.row, problem.value) == (4, "A")
    numbered = stations_of("Call sign,Lat,Lon\nK1,1,1\nK1,2,2\nK1#2,3,3\nK1,4,4")
    assert (numbered[0].id, numbered[2].id, len({station.id for station in numbered})) == ("K1", "K1#2", 4)
    before, after = (stations_of(f"Lat,Lon,Power (W)\n1,1,{watts}\n2,2,5") for watts in (5, 6))
    assert before[0].id == after[0].id != after[1].id


def test_repeats_are_still_counted_after_the_table_has_grown():
    counter = RepeatCounter()
    assert [{counter.count(str(n)) for n in range(10_000)} for _ in range(2)] == [{1}, {2}]


def test_a_bad_row_is_never_taken_for_a_note():
    _, report = read(CLEAN + "0500,Somewhere,north,west,high,,,,\n0501,,,,,,,,\nTotal Energies,Rig,57,2,450,,,,\n")
    assert (report.rows_read, report.rows_rejected) == (6, 1)


def test_shifted_and_short_rows_are_named():
    (problem,) = read("ID,Lat,Lon,Power (W)\nA,51,5,4,25")[1].problems
    assert "5 cells but the header has 4" in problem.cause
    assert warnings_of("ID,Lat,Lon,Power (W)\nA,51,4")["short_rows"].endswith(": 2.")


def test_rows_are_numbered_as_an_editor_shows_them():
    assert read('Title\n\nID,Name,Lat,Lon\nA,"two\nlines",1,1\nB,x,91,1')[1].problems[0].row == 6


def test_problems_are_capped_but_all_rows_are_counted():
    _, report = read("ID,Lat,Lon,Power (W)\n" + "".join(f"{n},91,0,1\n" for n in range(400)) + "x,1,1,none at all")
    assert (report.rows_rejected, len(report.problems), len(report.preview)) == (401, 251, 20)
    assert report.problems[-1].column == "Power (W)"


def test_a_workbooks_sheets():
    workbook = as_xlsx([HEADER, ROWS[0]], [HEADER, ROWS[1]])
    assert "'Sheet2'" in warnings_of(workbook)["part_not_read"]
    assert [station.id for station in read(workbook, sheet="Sheet2")[0]] == ["0230"]
    with pytest.raises(InputError, match="it has 'Sheet1', 'Sheet2'"):
        read(workbook, sheet="Stations")
    assert "no saved result" in read(as_xlsx([["Lat", "Lon"], ["=1+1", 2]]))[1].problems[0].cause


def test_json_records_that_are_not_plain():
    line = {"type": "Feature", "properties": {"id": 1}, "geometry": {"type": "LineString", "coordinates": [[0, 1]] * 2}}
    assert "not a Point" in read(json.dumps(line))[1].problems[0].cause
    assert "more than once" in read('[{"lat": 1, "lat": 2, "lon": 3}]')[1].problems[0].cause
    _, report = read('[{"id": 15842.0, "lat": 1, "lon": 2}, 7, {"id": "B", "lat": NaN, "lon": 2}]')
    assert (report.preview[0].id, report.rows_read, report.rows_rejected) == ("15842", 3, 2)


def test_a_station_in_the_apis_own_form():
    for document in (NEIGHBOURS, {"stations": NEIGHBOURS}):
        assert stations_of(json.dumps(document)) == [Station.model_validate(each) for each in NEIGHBOURS]
