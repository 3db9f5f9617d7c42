"""OpenDocument spreadsheets, a row at a time, through the same streaming parser and limits as xlsx."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.tables import sheets
from guardband.formats.tables.table import MAX_COLUMNS, Cell, HeaderScore, Row, Table, Unreadable
from guardband.formats.tables.workbook_parts import MAX_UNPACKED_BYTES, Attributes, Package, refusing_damage

MAX_REPEATED_CELLS = 2**22
_CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "shapes", "dde-links", "tracked-changes")  # their text and tables are not the sheet's
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")


def is_ods(package: Package) -> bool:
    return _CONTENT in package and "META-INF/manifest.xml" in package


class _Run(NamedTuple):
    """Equal rows are written once, with their number."""

    sheet: str
    row: Row
    times: int


def _count(attributes: Attributes, name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError(f"{name} is {count}")
    return count


class _Content:
    """One pass through all the sheets, which share one part."""

    def __init__(self, package: Package) -> None:
        self._package = package
        self.names: list[str] = []
        self.fraction_read = 0.0
        self._runs: list[_Run] = []
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._texts: list[str] = []
        self._next_row = self._times = 1
        self._column = self._characters = self._repeated = self._asides = self._paragraphs = 0
        self._is_in_paragraph = False

    def rows(self, only: str | None = None) -> Iterator[tuple[str, Row]]:
        with refusing_damage():
            for fraction in self._package.parse(_CONTENT, MAX_UNPACKED_BYTES, self._open, self._close, self._text):
                self.fraction_read = fraction
                for sheet, row, times in self._runs:
                    for step in range(times if only in (None, sheet) else 0):
                        if step % 1000 == 999:
                            checkpoint()
                        yield sheet, Row(row.number + step, row.cells.copy())
                self._runs.clear()
                if only in self.names[:-1]:
                    return
        if only is not None and only not in self.names:
            raise sheets.no_such_sheet(self.names)

    def _open(self, tag: str, attributes: Attributes) -> None:
        self._asides += tag in _ASIDES
        if self._asides:
            return
        attributes = {name.rpartition(":")[2]: value for name, value in attributes.items() if name[:7] != "calcext"}
        if tag in _CELLS:
            self._cell, self._texts, self._paragraphs = attributes, [], 0
        elif tag == "p":
            self._is_in_paragraph, self._paragraphs = True, self._paragraphs + 1
            self._text("\n" if self._paragraphs > 1 else "")
        elif tag in ("s", "tab", "line-break"):
            self._text(" " * min(_count(attributes, "c"), 1000) if tag == "s" else "\t" if tag == "tab" else "\n")
        elif tag == "table-row":
            self._cells, self._column, self._characters = [], 0, 0
            self._times = _count(attributes, "number-rows-repeated")
        elif tag == "table":
            if (name := attributes.get("name", "")) in self.names or len(self.names) == sheets.MAX_SHEETS:
                raise InputError("", f"the workbook must have from 1 to {sheets.MAX_SHEETS} different sheets")
            self.names.append(name)
            self._next_row = 1

    def _text(self, text: str) -> None:
        if text and self._is_in_paragraph and not self._asides:
            self._texts.append(text)
            self._take_room(len(text))

    def _take_room(self, characters: int) -> None:
        self._characters += characters
        if self._characters > sheets.MAX_ROW_CHARACTERS:
            limit = f"{sheets.MAX_ROW_CHARACTERS:,} characters"
            raise InputError("", f"row {self._next_row} is longer than the limit of {limit}")

    def _repeat(self, cells: int, characters: int) -> None:
        """A few bytes can ask for any number of copies, so they are counted."""
        self._repeated += cells + characters // 32
        if self._repeated > MAX_REPEATED_CELLS:
            message = f"the workbook repeats more cells than the limit of {MAX_REPEATED_CELLS:,}; save it as CSV"
            raise InputError("", message)

    def _close(self, tag: str, _text: str) -> None:
        if self._asides:
            self._asides -= tag in _ASIDES
        elif tag == "p":
            self._is_in_paragraph = False
        elif tag in _CELLS:
            self._place(self._value(), _count(self._cell, "number-columns-repeated"))
        elif tag == "table-row":
            if self._cells:
                self._repeat((self._times - 1) * len(self._cells), (self._times - 1) * self._characters)
                self._runs.append(_Run(self.names[-1], Row(self._next_row, self._cells), self._times))
            self._next_row = (self._next_row + self._times) % 2**31

    def _place(self, value: Cell, times: int) -> None:
        self._column += times
        if value == "":  # formatting alone may reach the sheet's last column
            return
        if self._column > MAX_COLUMNS:
            raise InputError("", f"row {self._next_row} has more columns than the limit of {MAX_COLUMNS:,}")
        self._take_room(times * len(value) - sum(map(len, self._texts)) if type(value) is str else 0)
        self._cells += [""] * (self._column - times - len(self._cells)) + [value] * times

    def _value(self) -> Cell:
        cell, shown = self._cell, "".join(self._texts)
        kind = cell.get("value-type")
        if "formula" in cell and _ERROR.fullmatch(shown):
            return Unreadable(f"the cell holds the error {shown[:20]}")
        if "formula" in cell and kind is None and not self._paragraphs:
            return Unreadable("the formula has no saved result; open and save the workbook")
        if kind in ("float", "percentage", "currency"):
            if not (number := cell["value"]).isdecimal():
                return float(number)
            is_padded = shown.isdecimal() and shown != number and shown.lstrip("0") == number  # an id
            return shown if is_padded else int(number)
        if kind == "date":
            return cell["date-value"].removesuffix("T00:00:00")
        if kind == "boolean":
            return cell["boolean-value"] == "true"
        return cell.get("string-value") or shown


def read_ods(package: Package, score: HeaderScore, sheet_name: str | None = None) -> Table:
    if sheet_name is None:
        by_sheet = groupby(_Content(package).rows(), key=lambda found: found[0])
        heads = ((name, sheets.first_rows(row for _, row in found)) for name, found in by_sheet)
        sheet_name = sheets.best_sheet(heads, score)
    content = _Content(package)
    rows = (row for _, row in content.rows(sheet_name))
    return sheets.table_of_sheet("ods", sheet_name, rows, score, lambda: content.fraction_read)
