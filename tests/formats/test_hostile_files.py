"""Any bytes give stations, a pattern or an `InputError`, within the stated limits. The fuzzing is seeded."""

import gzip
import io
import json
import random
import re
import tracemalloc
import zipfile

import pytest
from pydantic_core import to_json

from guardband.core.canonical import sha256_of
from guardband.core.errors import InputError
from guardband.formats.tables import workbook_parts
from guardband.licences.bounds import bounds_of
from guardband.studies.assignment.examples import NEIGHBOURS
from tests.support import pattern_files
from tests.support.station_files import (
    CLEAN,
    HEADER,
    ROWS,
    as_csv,
    as_geojson,
    as_records,
    as_xlsx,
    read,
    with_parts,
    with_shared_strings,
)

TRIALS = 120
ODD_TEXT = [
    *(
        "",
        " ",
        "-",
        "-0",
        "1e308",
        "-1e999",
        "1e-320",
        "9" * 400,
        "NaN",
        "²",
        "٣",
        "1,2,3",
        "1.000",
        "1_0",
        "..",
        "\x00",
    ),
    *('"', "'", "=", "\n", "\r", "\t", ";", "[", "{", "}", "[[]]", "{}", "null", "true", '"\\ud800"', "&#0;", "<", "°"),
    *(
        "0000-00-00",
        "31/02/2030",
        "5 dBm erp",
        "60",
        "S",
        "POINT(1)",
        "1/1",
        "lat",
        "Total",
        "99999999999",
        "2147483648",
    ),
]
COLUMNS = [
    *("id", "call sign", "name", "lat", "lon", "lat min", "ns", "lat/lon", "wkt", "x", "y", "datum", "tx/rx", "unit"),
    *("freq", "rx freq (Hz)", "lower freq GHz", "upper freq GHz", "bandwidth", "emission", "erp (W)", "eirp dBW"),
    *("power (W)", "gain", "height", "azimuth", "downtilt", "feeder loss", "radius (km)", "nf", "expiry", "valid from"),
    *("stored antenna", "transmitter.antenna", "transmitter.antenna.type", "transmitter.feeder_loss_db", "attributes"),
    *("receiver.criterion", "receiver.frequency_mhz.x", "protection", "protection.type", "attributes.a", "", "Notes"),
]
FAIR_TEXT = ["1", "45.5", "450", "11K0F3E", "2030-01-01", "N", "T", "MHz", "1 2 3", '{"type":"fixed","gain_dbi":3}']
WORKBOOK = with_shared_strings(as_xlsx([HEADER, *ROWS], number_formats={"E2": "yyyy-mm-dd", "G2": "000"}))
SHEET = "xl/worksheets/sheet1.xml"


def mutated(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = chance.randrange(len(content) + 1)
        match chance.randrange(6):
            case 0:
                content = content[:start] + chance.randbytes(chance.randint(1, 3)) + content[start + 1 :]
            case 1:
                content = content[:start] + content[start + chance.choice([1, 5, 50, 10**6]) :]
            case 2:
                content = content[:start] + content[start : start + 30] + content[start:]
            case _:
                word = chance.choice(list(re.finditer(rb'"[^"<>]*"|[\w.]+|$', content)))
                quote = b'"' * (word[0].startswith(b'"') and chance.random() < 0.5)
                content = (
                    content[: word.start()] + quote + chance.choice(ODD_TEXT).encode() + quote + content[word.end() :]
                )
    return content


def mutated_inside(workbook, chance):
    part = chance.choice([SHEET, SHEET, "xl/sharedStrings.xml", *zipfile.ZipFile(io.BytesIO(workbook)).namelist()])
    return with_parts(workbook, lambda name, content: mutated(content, chance) if name == part else content)


def random_table(chance):
    names = chance.sample(COLUMNS, chance.randint(1, 8))
    rows = [names, *([chance.choice(chance.choice([ODD_TEXT, FAIR_TEXT, FAIR_TEXT])) for _ in names] for _ in range(6))]
    if chance.random() < 0.6:
        return as_csv(rows).encode()
    odd_values = [None, True, [], [1, [2]], {"type": []}, 1e308, 10**30, -1]
    records = as_records(rows)
    return json.dumps([each | {chance.choice(names): chance.choice(odd_values)} for each in records]).encode()


def can_be_stored(stations, report):
    assert len(stations) <= report.rows_read > 0
    assert bool(report.problems) == bool(report.rows_rejected)
    assert "\\u0000" not in to_json(stations).decode()
    sha256_of(report.model_dump(mode="json"))
    for station in stations:
        bounds_of(station)


STATION_FUZZERS = {
    "csv": lambda chance: mutated(CLEAN.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"])), chance),
    "json": lambda chance: mutated(json.dumps({"stations": NEIGHBOURS[:1]}).encode(), chance),
    "geojson": lambda chance: mutated(as_geojson([HEADER, *ROWS]).encode(), chance),
    "archive": lambda chance: mutated(WORKBOOK, chance),
    "workbook": lambda chance: mutated_inside(WORKBOOK, chance),
    "table": random_table,
}


@pytest.mark.parametrize("kind", STATION_FUZZERS)
def test_any_bytes_give_stations_or_an_input_error(kind):
    refused = 0
    for seed in range(TRIALS):
        try:
            can_be_stored(*read(STATION_FUZZERS[kind](random.Random(seed))))
        except InputError as error:
            refused += bool(str(error).encode())
    assert 0 < refused < TRIALS


@pytest.mark.parametrize("kind", ["planet", "nsma", "radio_mobile"])
def test_any_bytes_give_a_pattern_or_an_input_error(kind):
    whole = {
        "planet": pattern_files.planet(angles=range(0, 360, 60)),
        "nsma": re.sub(r"(?m)^(?!0,|90,|-90,|180,)-?\d+,.*\n", "", pattern_files.nsma()),
        "radio_mobile": pattern_files.radio_mobile(0),
    }[kind]
    refused = 0
    for seed in range(TRIALS // 3):
        try:
            antenna, _ = pattern_files.read(mutated(whole.encode(), random.Random(seed)))
            sha256_of([antenna.name, antenna.frequency_mhz, antenna.pattern.model_dump(mode="json")])
        except InputError as error:
            refused += bool(str(error).encode())
    assert 0 < refused < TRIALS // 3


def with_sheet(change):
    return with_parts(WORKBOOK, lambda name, content: change(content) if name == SHEET else content)


def stating_size(name, size):
    """A workbook whose directory says that a part unpacks to this."""
    at = WORKBOOK.rindex(name.encode()) - 46 + 24
    return WORKBOOK[:at] + size.to_bytes(4, "little") + WORKBOOK[at + 4 :]


def with_many_parts():
    with zipfile.ZipFile(content := io.BytesIO(WORKBOOK), "a") as archive:
        for number in range(1100):
            archive.writestr(f"{number:01000}", b"")
    return content.getvalue()


REFUSED = {
    "list of parts is over": with_many_parts,
    "unpacks to": lambda: stating_size(SHEET, workbook_parts.MAX_UNPACKED_BYTES),
    "styles.xml' unpacks to": lambda: stating_size("xl/styles.xml", workbook_parts.MAX_SMALL_PART_BYTES + 1),
    "Bad CRC": lambda: stating_size(SHEET, 100),
    "document type declaration": lambda: with_sheet(lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml),
    "too long or too deeply nested": lambda: with_sheet(lambda xml: b"<a>" * 100_000),
    "an element is too long": lambda: with_sheet(lambda xml: b"<a>" + b"x" * 2**25),
    "more columns than the limit": lambda: with_sheet(lambda xml: xml.replace(b'r="I2"', b'r="XFD2"')),
    "not an xlsx workbook": lambda: with_parts(WORKBOOK, lambda _, xml: xml.replace(b"officeDocument", b"other")),
    "old Excel workbook": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "binary data": lambda: bytes(1000),
    "multipart form": lambda: b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + CLEAN.encode(),
    "XML or HTML": lambda: b"<html><table>",
    "not valid UTF-16": lambda: CLEAN.encode("utf-16")[:-1],
    "is empty": lambda: b"",
    "no station rows": lambda: b"id,lat,lon\n",
    "Found: 'a', 'b'": lambda: b"a,b\n1,2",
    "row 2 is longer than": lambda: b"lat,lon\n" + b"1," * 2**24,
    "row 2 opens a quotation mark": lambda: b'id,name,lat,lon\n1,"a,1,1\n2,b,2,2\n3,c",3,3\n',
    "nesting is deeper": lambda: b"[" * 100_000,
    "a record is longer than": lambda: b'[{"lat": "' + b"1" * 2**25 + b'"}]',
    "not valid JSON at line 2": lambda: b'[{"lat": 1, "lon": 1},\n{"lat": 2',
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_in_little_memory(words):
    content = REFUSED[words]()
    read(CLEAN)  # so that what is built once is not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 24 * 2**20
    finally:
        tracemalloc.stop()


def test_json_is_read_across_its_windows():
    records = [{"id": n, "lat": 1, "lon": 2, "notes": "é" * 1999} for n in range(2500)]
    assert [station.id for station in read(json.dumps(records, ensure_ascii=False))[0]] == list(map(str, range(2500)))
