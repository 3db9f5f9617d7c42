"""A clean list of stations, the ways in which people save one, and reading one in this process."""

import csv
import io
import json
import re
import zipfile

import openpyxl

from guardband.core.validation import validate
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.station_file import StationFile
from tests.support.shared import shared

HEADER = ["ID", "Name", "Latitude", "Longitude", "Frequency (MHz)", "Emission", "Power (W)", "Gain (dBi)", "Height (m)"]
ROWS = [
    ["0017", "Crêt d'Eau; Süd", 46.1525, 5.86, 450.125, "11K0F3E", 25, 5.15, 30.48],
    ["0230", 'São Tomé, "Pico"', -0.2625, -6.5425, 1937.5, "4M90G7W", 100, 17.5, 15.24],
    ["1400", "Œuvre – Nord", -33.85, 151.2075, 118.8, "6K00A3E", 0.5, 0, 76.2],
]


def as_csv(rows, delimiter=",", line_end="\r\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, **options).writerows(rows)
    return text.getvalue()


def as_xlsx(*sheets, number_formats=None):
    """Sheets are named Sheet1 and so on. Number formats are by cell, for the last sheet."""
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.create_sheet(f"Sheet{number}")
        for row in rows:
            sheet.append(row)
    for cell, code in (number_formats or {}).items():
        sheet[cell].number_format = code
    workbook.save(content)
    return with_parts(content.getvalue(), lambda _, xml: re.sub(rb"[-\dT:]{19}Z", b"2030-01-01T00:00:00Z", xml))


def with_parts(workbook, change):
    """The workbook with each part passed through `change(name, content)`. It holds no clock time."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(content, "w") as copy:
        for name in source.namelist():
            copy.writestr(zipfile.ZipInfo(name), change(name, source.read(name)), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def with_shared_strings(workbook):
    """As Excel writes text: once, in a table of its own, here in two runs and with a reading aid."""
    strings = []

    def share(cell):
        strings.append(b"<si><r><t/></r><r>%b</r><rPh><t>aid</t></rPh></si>" % cell[1])
        return b't="s"><v>%d</v>' % (len(strings) - 1)

    def change(name, xml):
        if name.endswith("workbook.xml.rels"):
            link = b'<Relationship Id="strings" Type="x/sharedStrings" Target="sharedStrings.xml"/>'
            return xml.replace(b"</Relationships>", link + b"</Relationships>")
        return re.sub(rb't="inlineStr"><is>(.*?)</is>', share, xml, flags=re.DOTALL)

    content = io.BytesIO(with_parts(workbook, change))
    assert strings
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(zipfile.ZipInfo("xl/sharedStrings.xml"), b"<sst>%b</sst>" % b"".join(strings))
    return content.getvalue()


def as_records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_geojson(rows, **members):
    features = []
    for record in as_records(rows):
        point = {"type": "Point", "coordinates": [record.pop("Longitude"), record.pop("Latitude")]}
        features.append({"type": "Feature", "id": record.pop("ID"), "geometry": point, "properties": record})
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def many_stations(count):
    """CSV lines of complete transmitters, spread over Europe and 400 channels."""
    yield "ID,Name,Latitude,Longitude,Frequency (MHz),Emission,ERP (W),Height (m),Expiry date,Licensee\n"
    for n in range(count):
        place = f"{36 + n * 0.6180339887 % 1 * 30:.5f},{-9 + n * 0.7548776662 % 1 * 38:.5f}"
        radio = f"{450 + n % 400 * 0.0125:.4f},11K0F3E,{1 + n % 50},{10 + n % 61}"
        yield f"{n:08d},Site {n},{place},{radio},{2090 + n % 9}-{1 + n % 12:02d}-28,Operator {n % 977}\n"


def read(content, sheet=None, **mapping):
    """The good stations and the report."""
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    source = StationFile(file, validate(ImportMapping, mapping), sheet=sheet)
    return list(source.stations()), source.report()


def stations_of(content, **mapping):
    stations, report = read(content, **mapping)
    assert report.problems == []
    return stations


def warnings_of(content, **mapping):
    return {warning.code: warning.message for warning in read(content, **mapping)[1].warnings}


CLEAN = as_csv([HEADER, *ROWS])


def as_zip(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


REAL_LISTS = {
    "ised_tafl_fixed_8ghz.csv": {},
    "acma_hermes_nbn_3400.csv": {},
    "acma_radcom_3400.xlsx": {},
    "itu_brific_fxm_gambia.xlsx": {},
    "uke_fm_permits.xlsx": {},
    "nz_rsm_api_page.json": {},
    "fcc_ibfs_earth_stations.xlsx": {},
    "fcc_ibfs_earth_stations_3550.csv": {},
    "wavetrace_transmitters.csv": {"units": {"frequency": "MHz", "power_eirp": "W"}},
    "nz_rsm_licences.csv nz_rsm_sites.csv": {
        "table": "nz_rsm_licences",
        "joins": [{"table": "nz_rsm_sites", "on": "Location"}],
    },
    "ofcom_dab_params.csv ofcom_dab_antenna.csv": {
        "table": "ofcom_dab_params",
        "joins": [{"table": "ofcom_dab_antenna", "on": "id"}],
        "units": {"In-Use ERP Total": "kW"},
        "decimal_mark": ".",
    },
}


def real_list(names):
    """Its content, zipped if it is several files, and its mapping."""
    files = {name: shared(f"files/licences/{name}").read_bytes() for name in names.split()}
    return files.get(names) or as_zip(files), REAL_LISTS[names] | {"typical_equipment": True}
