"""xls files are written by xlwt, and ods files by odfpy or spelt out here."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
import xlwt
from odf import opendocument, table, text

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.formats.tables import open_table
from guardband.formats.tables.table import Unreadable

ROWS = [["A list"], ["id", "mhz", "until"], ["Zürich 1", 450.125, date(2031, 3, 4)], [], ["b", "", 7]]


def as_xls(**sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                cell, code = cell if type(cell) is tuple else (cell, "yyyy-mm-dd" if type(cell) is date else "general")
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file.getvalue()


def as_ods(**sheets):
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for cells in rows:
            sheet.addElement(row := table.TableRow())
            for cell in cells:
                typed = {"valuetype": "float", "value": cell}
                typed = {str: {}, date: {"valuetype": "date", "datevalue": str(cell)}}.get(type(cell), typed)
                row.addElement(element := table.TableCell(**typed))
                element.addElement(text.P(text="rounded" if typed else cell))
    book.write(file)
    return file.getvalue()


def spelt_ods(rows):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("META-INF/manifest.xml", "")
        archive.writestr("content.xml", f'<a><table:table table:name="s">{rows}</table:table></a>')
    return file.getvalue()


def read(content, **options):
    with recording():
        found = open_table(io.BytesIO(content), lambda cells: sum(cell in ("id", "mhz") for cell in cells), **options)
        return found.format, [tuple(row) for row in (found.header, *found.rows)]


@pytest.mark.parametrize(("kind", "write"), [("xls", as_xls), ("ods", as_ods)])
def test_the_sheet_with_the_stations_is_found_or_named(kind, write):
    content = write(Notes=[["about"]], List=ROWS, Last=[["end"]])
    assert read(content) == (kind, [(2, ROWS[1]), (3, ["Zürich 1", 450.125, "2031-03-04"]), (5, ["b", "", 7])])
    assert read(content, sheet="Notes")[1] == [(1, ["about"])]
    with pytest.raises(InputError, match="it has 'Notes', 'List', 'Last'"):
        read(content, sheet="Other")


def test_an_xls_id_keeps_its_leading_zeros():
    assert read(as_xls(s=[["id"], [(17, "0000")]]))[1][1] == (2, ["0017"])


def test_ods_repeats_spaces_comments_and_errors():
    content = spelt_ods("""
        <table:table-row><table:table-cell><text:p>id</text:p></table:table-cell></table:table-row>
        <table:table-row table:number-rows-repeated="2">
          <table:table-cell office:value-type="float" office:value="17"><text:p>0017</text:p></table:table-cell>
          <table:covered-table-cell table:number-columns-repeated="2"/>
          <table:table-cell table:number-columns-repeated="2">
            <office:annotation><text:p>a comment</text:p></office:annotation>
            <text:p>a<text:s text:c="2"/><text:span>b</text:span>c</text:p><text:p>d</text:p></table:table-cell>
          <table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>
          </table:table-cell><table:table-cell table:number-columns-repeated="16000"/>
        </table:table-row>
        <table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>""")
    cells = ["0017", "", "", "a  bc\nd", "a  bc\nd", Unreadable("the cell holds the error #DIV/0!")]
    assert read(content)[1] == [(1, ["id"]), (2, cells), (3, cells)]


@pytest.mark.parametrize(("rows", "columns"), [(10**12, 1), (1, 10**12), (-1, 1)])
def test_an_ods_cannot_ask_for_endless_copies(rows, columns):
    cell = f'<table-cell number-columns-repeated="{columns}"><p>x</p></table-cell>'
    with pytest.raises(InputError, match=r"limit|damaged"):
        read(spelt_ods(f'<table-row number-rows-repeated="{rows}">{cell}</table-row>'))


@pytest.mark.parametrize("write", [as_xls, as_ods])
def test_damage_is_refused_in_our_own_words_or_does_no_harm(write):
    whole, draw, read_whole = write(List=ROWS), random.Random(1), 0
    for _ in range(150):
        content = bytearray(whole)
        for _ in range(3):
            content[draw.randrange(4, len(content))] = draw.randrange(256)
        with suppress(InputError):
            read_whole += bool(read(bytes(content)))
    assert 0 < read_whole < 150
