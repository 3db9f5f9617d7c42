"""A file as people save it gives the same stations as a clean one."""

import codecs
import csv
import json
import math
import random
import unicodedata

import pytest

from tests.support.station_files import (
    CLEAN,
    HEADER,
    ROWS,
    as_csv,
    as_geojson,
    as_records,
    as_xlsx,
    read,
    stations_of,
    with_shared_strings,
)


def flat(document, path=""):
    if not isinstance(document, dict):
        return {path: document}
    return {key: value for name, part in document.items() for key, value in flat(part, f"{path}.{name}").items()}


def assert_same_as_clean(content):
    stations, report = read(content)
    assert report.problems == []
    assert report.rows_read == len(ROWS)
    for station, clean in zip(stations, stations_of(CLEAN), strict=True):
        assert flat(station.model_dump()) == pytest.approx(flat(clean.model_dump()), abs=1e-7)


def test_the_clean_file_gives_what_it_says():
    first, second, _ = stations_of(CLEAN)
    assert (first.id, first.name) == ("0017", "Crêt d'Eau; Süd")
    assert (second.position.latitude_deg, second.position.longitude_deg) == (-0.2625, -6.5425)
    radio = second.transmitter
    assert (radio.frequency_mhz, radio.bandwidth_khz, radio.power_dbw, radio.height_m) == (1937.5, 4900, 20, 15.24)
    assert radio.antenna.gain_dbi == 17.5
    assert second.receiver is None
    assert second.missing() == []


def sexagesimal(degrees, letters):
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    return minutes // 60, minutes % 60, seconds, letters[degrees < 0]


def position_in_one_cell(pattern):
    def respell(name, letters):
        def cell(row):
            d, m, s, h = sexagesimal(row[name], letters)
            sign, width = "-" * (row[name] < 0), 2 + (letters == "EW")
            return pattern.format(d=d, m=m, s=s, h=h, sign=sign, w=width, dm=m + s / 60, dd=abs(row[name]))

        return {name: cell}

    return [("Latitude", respell("Latitude", "NS")), ("Longitude", respell("Longitude", "EW"))]


def position_in_eight_cells(names):
    return [
        (
            name,
            {
                f"{name} {part}": lambda row, n=name, h=letters, i=i: sexagesimal(row[n], h)[i]
                for i, part in enumerate(names)
            },
        )
        for name, letters in (("Latitude", "NS"), ("Longitude", "EW"))
    ]


def one_column(old, new, convert):
    return [(old, {new: lambda row: convert(row[old])})]


def dbw(row):
    return 10 * math.log10(row["Power (W)"])


ONE_CELL = [
    "{d}°{m}'{s}\"{h}",
    "{d}° {m}′ {s}″ {h}",
    "{d}º{m}’{s}’’{h}",
    "{h} {d} {m} {s}",
    "{h}{d}:{m:02d}:{s:02d}",
    "{d}-{m}-{s}.0{h}",
    "{sign}{d} {m} {s}",
    "{sign}{d}°{m}'{s}\"",
    "{d}d{m}m{s}s {h}",
    "{d:0{w}d}D{m:02d}'{s:02d}''{h}",
    "{d:0{w}d}{h}{m:02d} {s:02d}",
    "{d:0{w}d}{m:02d}{s:02d}{h}",
    "{d}° {dm:.4f}' {h}",
    "{dd}{h}",
    "{sign}{dd:.8E}",
    "{dd}° {h}",
]
COLUMN_SPELLINGS = {
    "position": [
        *map(position_in_one_cell, ONE_CELL),
        position_in_eight_cells(["Degrees", "Minutes", "Seconds", "Direction"]),
        position_in_eight_cells(["(°)", "(')", '(")', "hemisphere"]),
        position_in_eight_cells(["deg", "min", "sec", "hem"]),
        [("Latitude", {"Lat/Long": lambda row: f"{row['Latitude']}, {row['Longitude']}"}), ("Longitude", {})],
        [("Latitude", {"WKT": lambda row: f"POINT ({row['Longitude']} {row['Latitude']})"}), ("Longitude", {})],
        one_column("Latitude", "lat_wgs84", float) + one_column("Longitude", "lng", float),
    ],
    "frequency": [
        one_column("Frequency (MHz)", "Frequency [Hz]", lambda mhz: round(mhz * 1e6)),
        one_column("Frequency (MHz)", "freq_khz", lambda mhz: round(mhz * 1e3)),
        one_column("Frequency (MHz)", "FreqTxGHz", lambda mhz: round(mhz / 1e3, 9)),
        one_column("Frequency (MHz)", "Fréquence MHz", float),
        one_column("Frequency (MHz)", "Frequency", lambda mhz: f"{round(mhz * 1e3)} kHz"),
        one_column("Frequency (MHz)", "Frequency (Hz)", lambda mhz: f"{round(mhz * 1e6):,}"),
        one_column("Frequency (MHz)", "Frequency (Hz)", lambda mhz: f"{round(mhz * 1e6):,}".replace(",", "\u00a0")),
        [("Frequency (MHz)", {"Freq.": lambda row: row["Frequency (MHz)"], "Freq. unit": lambda _: "MHZ"})],
    ],
    "power": [
        [("Power (W)", {"Tx power (dBW)": dbw})],
        [("Power (W)", {"power_dbm": lambda row: dbw(row) + 30})],
        [("Power (W)", {"e.i.r.p. (dBW)": lambda row: dbw(row) + row["Gain (dBi)"]})],
        [("Power (W)", {"ERP [kW]": lambda row: 10 ** ((dbw(row) + row["Gain (dBi)"] - 2.15 - 30) / 10)})],
        [("Power (W)", {"Power": lambda row: f"{dbw(row) + row['Gain (dBi)'] - 2.15:.9f} dBW e.r.p."})],
        one_column("Power (W)", "Power (milliwatts)", lambda watts: round(watts * 1000)),
    ],
    "gain": [one_column("Gain (dBi)", "Antenna gain (dBd)", lambda dbi: round(dbi - 2.15, 9))],
    "height": [one_column("Height (m)", "Antenna Height AGL (ft)", lambda metres: round(metres / 0.3048))],
    "emission": [
        one_column("Emission", "EMISSION_DESIG", lambda text: f"{text}  "),
        one_column("Emission", "Emission designator", lambda text: f"{text.lower()}--"),
    ],
    "id": [one_column("ID", "Station ID", str)],
}


def respelt(*spellings):
    changes = dict(change for spelling in spellings for change in spelling)
    columns = {}
    for name in HEADER:
        columns |= changes.get(name, {name: lambda row, name=name: row[name]})
    return [list(columns), *([cell(row) for cell in columns.values()] for row in as_records([HEADER, *ROWS]))]


def with_decimal_commas(rows):
    return [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]


LAYOUTS = {
    "title": lambda rows: [["Licence list, March"], [], ["Printed:", "2031-03-01"], *rows],
    "footnotes": lambda rows: [*rows, [], ["Source: the agency", " 2031", " all rights reserved"], ["* provisional"]],
    "total": lambda rows: [*rows, ["Total", 3]],
    "sums": lambda rows: [*rows, ["Total:", *(12.5 if type(cell) is not str else "" for cell in rows[1][1:])]],
    "empty rows": lambda rows: [rows[0], [], rows[1], [""] * len(rows[0]), *rows[2:], [" "]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "section heading": lambda rows: [rows[0], ["Northern region"], *rows[1:]],
    "empty first column": lambda rows: [["", *row] for row in rows],
    "trailing delimiter": lambda rows: [[*row, ""] for row in rows],
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "capitals": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]],
    "small letters": lambda rows: [[name.lower() for name in rows[0]], *rows[1:]],
    "padding": lambda rows: [[f" {cell}\u00a0" if isinstance(cell, str) else cell for cell in row] for row in rows],
    "wrapped names": lambda rows: [[name.replace(" ", "\n") for name in rows[0]], *rows[1:]],
}
SAVINGS = {
    "utf-8": lambda rows: as_csv(rows),
    "bom": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", as_csv(rows)),
    "utf-16 tabs": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "utf-16-be": lambda rows: codecs.BOM_UTF16_BE + as_csv(rows).encode("utf-16-be"),
    "utf-16 unmarked": lambda rows: as_csv(rows).encode("utf-16-le"),
    "utf-32": lambda rows: as_csv(rows).encode("utf-32"),
    "windows-1252": lambda rows: as_csv(rows).replace("′", "’").replace("″", "”").encode("cp1252"),
    "semicolons": lambda rows: as_csv(with_decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: as_csv(with_decimal_commas(rows)),
    "excel hint": lambda rows: "sep=;\r\n" + as_csv(rows, ";"),
    "bars": lambda rows: as_csv(rows, "|", "\n"),
    "old mac": lambda rows: as_csv(rows, line_end="\r", quoting=csv.QUOTE_ALL),
    "xlsx from Excel": lambda rows: with_shared_strings(as_xlsx(rows)),
    "xlsx": lambda rows: as_xlsx([["Read me first"]], rows),
}
JSON_SAVINGS = {
    "list": lambda rows: json.dumps(as_records(rows)),
    "wrapped": lambda rows: json.dumps({"count": 3, "data": {"tags": [], "Station": as_records(rows)}}, indent=1),
    "lines": lambda rows: "\n".join(map(json.dumps, as_records(rows))),
    "utf-16": lambda rows: json.dumps(as_records(rows), ensure_ascii=False).encode("utf-16"),
    "numbers as text": lambda rows: json.dumps(as_records([list(map(str, row)) for row in rows])),
    "geojson": as_geojson,
    "geojson with crs": lambda rows: as_geojson(
        rows, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    ),
}


@pytest.mark.parametrize("save", [*SAVINGS.values(), *JSON_SAVINGS.values()], ids=[*SAVINGS, *JSON_SAVINGS])
def test_each_way_of_saving(save):
    assert_same_as_clean(save([HEADER, *ROWS]))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("saving", ["utf-8", "xlsx"])
def test_each_layout(layout, saving):
    assert_same_as_clean(SAVINGS[saving](LAYOUTS[layout]([HEADER, *ROWS])))


@pytest.mark.parametrize(
    ("kind", "index"), [(kind, i) for kind, each in COLUMN_SPELLINGS.items() for i in range(len(each))]
)
def test_each_spelling_of_a_column(kind, index):
    assert_same_as_clean(as_csv(respelt(COLUMN_SPELLINGS[kind][index])))


def test_random_mixtures_of_them_all():
    chance = random.Random(7)
    for _ in range(80):
        rows = respelt(*(chance.choice(spellings) for spellings in COLUMN_SPELLINGS.values()))
        layout, saving = chance.choice(list(LAYOUTS)), chance.choice(list(SAVINGS))
        assert_same_as_clean(SAVINGS[saving](LAYOUTS[layout](rows)))


def test_units_in_a_second_header_row():
    names = [name.partition(" (")[0] for name in HEADER]
    for header in (names, HEADER):
        assert_same_as_clean(as_csv([header, ["", "", "°", "°", "MHz", "", "[W]", "(dBi)", "m"], *ROWS]))


def test_a_heading_merged_over_degrees_minutes_and_seconds():
    rows = [["ID", "Latitude", "", "", "", "Longitude"], ["", *["Deg", "Min", "Sec", "Dir"] * 2]]
    (station,) = stations_of(as_xlsx([*rows, ["A", 0, 30, 36, "S", 10, 6, 0, "West"]]))
    assert (station.position.latitude_deg, station.position.longitude_deg) == pytest.approx((-0.51, -10.1))


def test_leading_zeros_survive_a_spreadsheet():
    numbered = [HEADER, *([int(row[0]), *row[1:]] for row in ROWS)]
    assert_same_as_clean(as_xlsx(numbered, number_formats=dict.fromkeys(("A2", "A3", "A4"), "0000")))
    assert_same_as_clean(as_csv([HEADER, *([f'="{row[0]}"', *row[1:]] for row in ROWS)]))
    assert_same_as_clean(as_csv([HEADER, *([f"'{row[0]}", *row[1:]] for row in ROWS)]))


def test_a_row_in_another_encoding_spoils_no_other():
    assert_same_as_clean(as_csv([HEADER, *ROWS[:2]]).encode() + as_csv(ROWS[2:]).encode("cp1252"))
