"""The sheet of an xlsx workbook that holds the stations, a row at a time."""

import re
from array import array
from collections.abc import Iterator
from functools import lru_cache
from typing import IO

from guardband.core.errors import InputError
from guardband.formats.tables import sheets
from guardband.formats.tables.sheets import DATE, MAX_ROW_CHARACTERS, MAX_SHEETS
from guardband.formats.tables.table import MAX_COLUMNS, Cell, HeaderScore, Row, Table, Unreadable
from guardband.formats.tables.workbook_parts import (
    MAX_STRINGS_BYTES,
    MAX_UNPACKED_BYTES,
    Attributes,
    Package,
    refusing_damage,
)

_ESCAPED_CHARACTER = re.compile(r"_x([0-9A-F]{4})_")


def _unescaped(text: str) -> str:
    return _ESCAPED_CHARACTER.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=MAX_COLUMNS)
def _column_index(letters: str) -> int:
    index = 0
    for letter in letters[:4]:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


class _SharedStrings:
    """Packed end to end: a list of a million short strings would take several times their size."""

    def __init__(self) -> None:
        self._bytes, self._ends, self._is_phonetic = bytearray(), array("I", [0]), False

    def opened(self, tag: str, _attributes: Attributes) -> None:
        self._is_phonetic |= tag == "rPh"

    def closed(self, tag: str, text: str) -> None:
        if tag == "t" and not self._is_phonetic:
            self._bytes += text.encode()
        elif tag == "si":
            self._ends.append(len(self._bytes))
        elif tag == "rPh":
            self._is_phonetic = False

    def __getitem__(self, index: int) -> str:
        return _unescaped(self._bytes[self._ends[index] : self._ends[index + 1]].decode())


class _Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        self.package = package = Package(file)
        links = package.relations("").values() if "_rels/.rels" in package else ()
        main = next((name for kind, name in links if kind == "officeDocument"), "")
        if not main.endswith("workbook.xml"):
            raise InputError("", "the file is a zip archive but not an xlsx workbook; unpack it, or save it as xlsx")
        parts, described = package.relations(main), package.elements(main)
        self.sheets: dict[str, str] = {}
        for sheet in (attributes for tag, attributes in described if tag == "sheet"):
            kind, name = parts[next((value for key, value in sheet.items() if key.endswith(":id")), "")]
            if kind == "worksheet":
                self.sheets[sheet["name"]] = name
        if not 0 < len(self.sheets) <= MAX_SHEETS or len(set(self.sheets.values())) < len(self.sheets):
            raise InputError("", f"the workbook must have from 1 to {MAX_SHEETS} different sheets")
        self.is_1904 = any(attributes.get("date1904") in ("1", "true") for _, attributes in described)
        by_kind = dict(parts.values())
        self.styles = self._styles(by_kind["styles"]) if "styles" in by_kind else {}
        self.strings = strings = _SharedStrings()
        if "sharedStrings" in by_kind:
            for _ in package.parse(by_kind["sharedStrings"], MAX_STRINGS_BYTES, strings.opened, strings.closed):
                pass

    def _styles(self, name: str) -> dict[str, int]:
        """Those that change what a number means: a date, or the digits of an id shown with leading zeros."""
        codes: dict[int, str] = {}
        formats: list[int] = []
        for tag, attributes in self.package.elements(name):
            if tag == "dxfs":
                break
            if tag == "numFmt":
                codes[int(attributes["numFmtId"])] = attributes["formatCode"]
            elif tag == "cellXfs":
                formats.clear()  # those before it belong to named styles
            elif tag == "xf":
                formats.append(int(attributes.get("numFmtId", 0)))
        meanings = (sheets.meaning_of_format(number, codes.get(number, "")) for number in formats)
        return {str(index): meaning for index, meaning in enumerate(meanings) if meaning is not None}


class _Sheet:
    def __init__(self, workbook: _Workbook, name: str) -> None:
        self._workbook, self._name = workbook, name
        self._finished: list[Row] = []
        self._row = Row(0, [])
        self._cell: Attributes = {}
        self._text: str | None = None
        self._characters = 0
        self._is_formula = self._is_phonetic = False
        self.fraction_read = 0.0

    def rows(self) -> Iterator[Row]:
        with refusing_damage():
            part = self._workbook.sheets[self._name]
            for fraction in self._workbook.package.parse(part, MAX_UNPACKED_BYTES, self._open, self._close):
                self.fraction_read = fraction
                yield from self._finished
                self._finished.clear()

    def _open(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._text, self._is_formula = attributes, None, False
        elif tag == "row":
            self._row, self._characters = Row(int(attributes.get("r", self._row.number + 1)) % 2**31, []), 0
        elif tag == "rPh":
            self._is_phonetic = True

    def _close(self, tag: str, text: str) -> None:
        if tag == "v" or (tag == "t" and not self._is_phonetic):
            self._text = (self._text or "") + text
            self._count(text)
        elif tag == "c":
            self._place(self._value())
        elif tag == "row" and self._row.cells:
            self._finished.append(self._row)
        elif tag == "f":
            self._is_formula = True
        elif tag == "rPh":
            self._is_phonetic = False

    def _count(self, text: str) -> str:
        self._characters += len(text)
        if self._characters > MAX_ROW_CHARACTERS:
            message = f"row {self._row.number} is longer than the limit of {MAX_ROW_CHARACTERS:,} characters"
            raise InputError("", message)
        return text

    def _place(self, value: Cell) -> None:
        cells = self._row.cells
        if "r" not in self._cell:
            index = len(cells)
        elif value == "":  # formatting alone may reach the sheet's last column
            return
        else:
            index = _column_index(self._cell["r"].rstrip("0123456789"))
        if index >= MAX_COLUMNS:
            raise InputError("", f"row {self._row.number} has more columns than the limit of {MAX_COLUMNS:,}")
        if index < len(cells):
            raise InputError("", f"the workbook is damaged: the cells of row {self._row.number} are out of order")
        cells += [""] * (index - len(cells))
        cells.append(value)

    def _value(self) -> Cell:
        kind, text = self._cell.get("t", "n"), self._text
        if not text:
            is_unsaved = self._is_formula and kind != "str"
            return Unreadable("the formula has no saved result; open and save the workbook") if is_unsaved else ""
        if kind == "s":
            return self._count(self._workbook.strings[int(text)])
        if kind == "b":
            return text == "1"
        if kind == "e":
            return Unreadable(f"the cell holds the error {text[:20]}")
        if kind != "n":
            return _unescaped(text)
        style = self._workbook.styles.get(self._cell.get("s", ""))
        if style == DATE and (moment := sheets.date_text(float(text), self._workbook.is_1904)):
            return moment
        if text.isdecimal():
            return text.zfill(style) if style else int(text)
        return float(text)


def read_workbook(file: IO[bytes], score: HeaderScore, sheet_name: str | None = None) -> Table:
    """The named sheet, or else the first of those with the most known columns."""
    with refusing_damage():
        workbook = _Workbook(file)
    if sheet_name is None:
        heads = ((name, sheets.first_rows(_Sheet(workbook, name).rows())) for name in workbook.sheets)
        sheet_name = sheets.best_sheet(heads, score)
    elif sheet_name not in workbook.sheets:
        raise sheets.no_such_sheet(workbook.sheets)
    sheet = _Sheet(workbook, sheet_name)
    return sheets.table_of_sheet("xlsx", sheet_name, sheet.rows(), score, lambda: sheet.fraction_read)
