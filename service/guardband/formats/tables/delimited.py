"""CSV and its kin: commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

from guardband.core.errors import InputError
from guardband.formats.tables.table import MAX_TITLE_ROWS, HeaderScore, Row, Table, find_header
from guardband.formats.text_files import TextFile

MAX_ROW_CHARACTERS = 2**20
_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)


def _records(text: IO[str], delimiter: str) -> Iterator[Row]:
    number, room = 1, MAX_ROW_CHARACTERS
    is_at_end = False

    def lines() -> Iterator[str]:
        nonlocal room, is_at_end
        while line := text.readline(room + 1):
            if (room := room - len(line)) < 0:
                raise InputError("", f"row {number} is longer than the limit of {MAX_ROW_CHARACTERS:,} characters")
            yield line
        is_at_end = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if is_at_end or (reader.line_num > number and _has_swallowed_rows(cells, delimiter)):
                raise InputError("", f"row {number} opens a quotation mark that it does not close")
            yield Row(number, cells)
            number, room = reader.line_num + 1, MAX_ROW_CHARACTERS
    except csv.Error:
        limit = csv.field_size_limit()
        message = f"row {number} has a cell of over {limit:,} characters, or a quotation mark that is not closed"
        raise InputError("", message) from None


def _has_swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may hold line breaks, but not a row's worth of delimiters with each."""
    return any("\n" in cell and cell.count(delimiter) >= max(len(cells) - 1, 3) * cell.count("\n") for cell in cells)


def _first_rows(head: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the head may end inside a quotation; a true fault is met again when the rows are read
        for row in islice(_records(io.StringIO(head), delimiter), MAX_TITLE_ROWS + 1):
            rows.append(row)
    return rows


def read_delimited(file: TextFile, score: HeaderScore) -> Table:
    with file.reading() as text:
        head = text.read(MAX_ROW_CHARACTERS + 1)
    hint = _EXCEL_HINT.match(head)

    def merit(delimiter: str) -> tuple[int, int]:
        rows = _first_rows(head, delimiter)
        known, index = find_header(rows, score)
        return known, len(rows[index].cells) if rows else 0

    delimiter = hint[1] if hint else max(_DELIMITERS, key=merit)
    index = find_header(_first_rows(head, delimiter), score)[1]

    def all_rows() -> Iterator[Row]:
        with file.reading() as text:
            yield from _records(text, delimiter)

    rows = all_rows()
    if not (above := list(islice(rows, index + 1))):
        raise InputError("", "the file is empty")
    return Table("csv", above[-1], rows, file.fraction_read, above[:-1])
