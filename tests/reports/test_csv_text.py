import csv
import io

import pytest

from guardband.reports.csv_text import csv_bytes


def read_back(columns, rows):
    return list(csv.reader(io.StringIO(csv_bytes(columns, rows).decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\tx", "\rx", "  =1", "＝1", "'=1"])
def test_what_could_be_a_formula_stays_text_in_headers_and_cells(text):
    assert read_back([text], [[text]]) == [[f"'{text}"]] * 2


def test_numbers_and_plain_text_are_as_they_were():
    cells = [-1.5, 7, True, None, 'São "a",\r\nb', "'quoted"]
    assert read_back("abcdef", [cells])[1] == ["-1.5", "7", "true", "", 'São "a",\r\nb', "'quoted"]


def test_a_long_table_loses_no_row_between_pieces():
    assert read_back(["n"], ([n] for n in range(30_000)))[1:] == [[str(n)] for n in range(30_000)]
