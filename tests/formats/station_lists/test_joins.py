"""Lists that come as several tables."""

import pytest

from guardband.core.errors import InputError
from tests.support.station_files import as_csv, as_xlsx, as_zip, read, stations_of

DEVICES = [["ID", "Freq MHz", "Site", "Model", "Name"], ["d1", 450, 7, "y", "One"], ["d2", 460, 8, "Y", "Two"]]
SITES = [["Site no", "Lat", "Lon", "Name"], [7, 50, 10, "Hill"], [8, 51, 11, "Dale"]]
MODELS = [["Model", "Gain dBd"], ["y", 9]]
JOINS = {
    "table": "Sheet1",
    "joins": [{"table": "Sheet2", "on": "Site", "key": "Site no"}, {"table": "Sheet3", "on": "model"}],
}


def zipped(*tables):
    return as_zip({f"extract/sheet{number}.csv": as_csv(rows) for number, rows in enumerate(tables, 1)})


@pytest.mark.parametrize("packed", [as_xlsx, zipped])
def test_sheets_or_files_are_joined(packed):
    stations = stations_of(packed(DEVICES, SITES, MODELS), **JOINS)
    found = [(each.name, each.position.latitude_deg, each.transmitter.antenna.gain_dbi) for each in stations]
    assert found == [("One", 50, 11.15), ("Two", 51, 11.15)]
    assert stations[0].attributes["sheet2_name"] == "Hill"


def test_a_key_that_is_absent_or_ambiguous():
    stations, report = read(zipped(DEVICES, SITES[:2], MODELS), **JOINS)
    assert (stations[1].position, "rows_not_joined" in [each.code for each in report.warnings]) == (None, True)
    stations, report = read(zipped(DEVICES, [*SITES, SITES[1], [8, 52, 12, "Other"]], MODELS), **JOINS)
    assert ([each.id for each in stations], "share the key '8'" in report.problems[0].cause) == (["d1"], True)


@pytest.mark.parametrize(
    ("join", "field"),
    [
        ({"table": "masts", "on": "Site"}, "joins.0.table"),
        ({"table": "sheet2", "on": "Site"}, "joins.0.key"),
        ({"table": "sheet2", "on": "Mast", "key": "Site no"}, "joins.0.on"),
    ],
)
def test_a_bad_join_names_its_field(join, field):
    with pytest.raises(InputError) as raised:
        read(zipped(DEVICES, SITES), table="sheet1", joins=[join])
    assert raised.value.field == field


def test_a_zip_of_one_table_needs_no_mapping_and_a_damaged_or_nested_one_is_refused():
    one = zipped(SITES)
    assert len(stations_of(one)) == 2
    with pytest.raises(InputError, match="name one table"):
        read(zipped(DEVICES, SITES))
    with pytest.raises(InputError, match="itself a zip"):
        read(as_zip({"a.csv": one}))
    with pytest.raises(InputError, match="damaged"):
        read(one[:55] + bytes(8) + one[63:])
