"""Tell the rows that are not stations: headings, totals and footnotes."""

import re
from collections.abc import Sequence

from guardband.formats.station_lists.columns.layout import OWN_FIELD, Layout
from guardband.formats.station_lists.values.positions import POSITION_FIELDS
from guardband.formats.tables.table import Cell

_NOTE_START = re.compile(
    r"[#*†‡©¹²³]|//|[(\[]\d[)\]]|\d\) "
    r"|(?:notes?|sources?|quelle|fonte|(?:grand |sub)?totals?|sum|summe|count|generated|exported|printed|end of)\b",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean|count):?", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[-+\d., eE]+")
_STARTS_AS_A_VALUE = re.compile(r"[-+−.,( ]*(?:[NSEW] ?)?\d|POINT", re.IGNORECASE)


def _looks_like_a_value(cell: Cell) -> bool:
    return type(cell) is not str or _STARTS_AS_A_VALUE.match(cell) is not None


class NoteFinder:
    """A row with something like a position or a frequency is a station, however bad, unless it is a row of totals."""

    def __init__(self, layout: Layout) -> None:
        named = [column for column in layout.columns if column.name]
        self._header = [(column.index, column.name.lower()) for column in named]
        self._positions = [column.index for column in named if column.field in POSITION_FIELDS]
        self._frequencies = [
            column.index
            for column in named
            if column.field.endswith("frequency") or (column.field == OWN_FIELD and column.path[-1] == "frequency_mhz")
        ]
        self._keys = self._positions + self._frequencies
        self._is_export = any(column.field == "retired" for column in named)
        self._ids = [column.index for column in named if column.field in ("id", "shared_id")]

    def is_note(self, cells: Sequence[Cell]) -> bool:
        """For a row that is not empty, and is at least as long as the header."""
        if self._is_export:
            return False
        first = next(cell for cell in cells if cell != "")
        is_total = type(first) is str and _TOTAL.fullmatch(first)
        if is_total and all(cell in ("", first) or _PLAIN_NUMBER.fullmatch(str(cell)) for cell in cells):
            return True
        values = sum(_looks_like_a_value(cells[index]) for index in self._keys)
        if values and values == len(self._keys) and len(cells) - cells.count("") > 1:
            return False
        if all(str(cells[index]).lower() == name for index, name in self._header):
            return True
        filled = [index for index, cell in enumerate(cells) if cell != ""]
        first = str(first)
        has_position = bool(self._positions) and all(_looks_like_a_value(cells[index]) for index in self._positions)
        if _NOTE_START.match(first) and not has_position and (not values or filled[0] == 0):
            return True
        is_prose = first.count(" ") >= 2 and len(re.findall(r"[^\W\d]{2,}", first)) >= 2
        if len(filled) == 1:
            is_an_id = filled[0] in self._ids and " " not in first and any(map(str.isdigit, first))
            return is_prose or not (values or is_an_id)
        is_short = 2 * len(filled) <= len(self._header)
        return not values and is_short and (is_prose or first.endswith(":"))
