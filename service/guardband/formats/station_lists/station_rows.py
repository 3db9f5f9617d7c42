"""A table's station rows: tidied, as wide as the header, and without titles, footnotes and empty rows."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import length_hint
from typing import IO

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn
from guardband.core.pacing import giving_way
from guardband.formats.station_lists.columns.column_names import count_known, plain_name
from guardband.formats.station_lists.columns.end_columns import link_ends
from guardband.formats.station_lists.columns.layout import (
    OWN_FIELD,
    Layout,
    is_subheading,
    plan_layout,
    with_subheading,
)
from guardband.formats.station_lists.joins import JoinedTable
from guardband.formats.station_lists.mapping import ImportMapping
from guardband.formats.station_lists.notes import NoteFinder
from guardband.formats.station_lists.unread_ids import UnreadIds
from guardband.formats.station_lists.values.cells import CellError, ColumnError, text_of, tidy, unguarded
from guardband.formats.station_lists.values.positions import POSITION_FIELDS, foreign_datum_in
from guardband.formats.station_lists.zipped import open_named_table
from guardband.formats.tables.table import MAX_COLUMNS, Cell, Row, Table, Unreadable

MAX_ROWS = 5_000_000
SAMPLE_ROWS = 2000
_SAMPLE_CHARACTERS = 2**22
_NAME_CHARACTERS = 200
_ROWS_NAMED = 10


def _names_of(cells: list[Cell]) -> list[str]:
    names = ["" if isinstance(cell, Unreadable) else " ".join(str(cell).split())[:_NAME_CHARACTERS] for cell in cells]
    while names and not names[-1]:
        names.pop()
    if len(names) > MAX_COLUMNS:
        raise InputError("", f"the file has more columns than the limit of {MAX_COLUMNS:,}")
    return [names[0].removeprefix("#").strip() or names[0], *names[1:]] if names else []


def _places_stations(layout: Layout) -> bool:
    fields = (column.field for column in layout.columns)
    return any(field in (*POSITION_FIELDS, OWN_FIELD) or field.endswith("frequency") for field in fields)


class Mentions:
    """Rows of one kind, for a warning."""

    def __init__(self) -> None:
        self.count = 0
        self._numbers: list[int] = []

    def add(self, number: int) -> None:
        self.count += 1
        if len(self._numbers) <= _ROWS_NAMED:
            self._numbers.append(number)

    def __str__(self) -> str:
        return ", ".join(map(str, self._numbers[:_ROWS_NAMED])) + (" and more" if self.count > _ROWS_NAMED else "")


class StationRows:
    def __init__(self, file: IO[bytes], mapping: ImportMapping, sheet: str | None) -> None:
        mapped = {plain_name(name) for name in (*mapping.columns, *mapping.units)}
        mapped |= {plain_name(name) for join in mapping.joins for name in (join.on, join.key or join.on)}

        def score(cells: Sequence[Cell]) -> int:
            names = [cell for cell in cells if type(cell) is str and len(cell) <= _NAME_CHARACTERS]
            return count_known(names) + (len(mapped.intersection(map(plain_name, names))) if mapped else 0)

        def opened(name: str | None) -> Table:
            return open_named_table(file, score, mapping.encoding, name)

        others = [JoinedTable(join, place, opened) for place, join in enumerate(mapping.joins)]
        table = opened(sheet or mapping.table)
        for other in others:
            table = other.onto(table)
        self.format, self.fraction_read = table.format, table.fraction_read
        self._is_sheet = table.format not in ("json", "geojson")
        self._is_joined = bool(others)
        self._notes, self._short, self._count = Mentions(), Mentions(), 0
        self.datum_in_notes: str | None = None
        self.unread = UnreadIds(mapping.id_prefix)
        if mapping.header is not None and self._is_sheet:
            names, titles = list(mapping.header), []
            rows = self._tidied(chain(table.titles, [table.header], table.rows))
        else:
            names, titles = _names_of(list(map(tidy, table.header.cells))), list(table.titles)
            rows = self._tidied(table.rows)
        first = list(islice(rows, 1))
        if first and self._is_sheet and is_subheading(first[0].cells):
            names = with_subheading(names, first.pop().cells[:MAX_COLUMNS])
        ends = link_ends(names, mapping)
        self.layout, self._width = plan_layout(names, mapping, ends), len(names)
        self.far_layout = None if ends is None else plan_layout(names, mapping, ends, "b")
        self.layouts = [self.layout, *filter(None, [self.far_layout])]
        if all(column.field in ("attribute", "ignore") for column in self.layout.columns):
            listed = ", ".join(repr(name[:40]) for name in names[:12]) or "none"
            raise InputError("", f"no column of stations was recognised; name them in a mapping. Found: {listed}")
        self._is_placed = _places_stations(self.layout)
        self.datum = table.datum or foreign_datum_in([cell for row in titles for cell in row.cells])
        self._rows = self._stations_among(chain(first, rows))
        head = self.take(SAMPLE_ROWS)
        if not head:
            raise InputError("", "the file has a header but no station rows")
        self.sample = [row.cells for row in head]
        self._rows = chain(head, self._rows)

    def _tidied(self, rows: Iterator[Row]) -> Iterator[Row]:
        for seen, (number, cells) in enumerate(giving_way(rows)):
            if not seen % 1000:
                checkpoint()
            if self.format != "csv" or self._is_joined:
                cells = [unguarded(tidy(cell)) for cell in cells] if self.format == "csv" else list(map(tidy, cells))
            elif (line := "".join(cells)).isascii() and line.isprintable() and "'" not in line and "=" not in line:
                cells = list(map(str.strip, cells))
            else:
                cells = [unguarded(tidy(cell)) for cell in cells]
            if not self._is_sheet or cells.count("") < len(cells):
                yield Row(number, cells)

    def _stations_among(self, rows: Iterator[Row]) -> Iterator[Row]:
        finder = NoteFinder(self.layout)
        for row in rows:
            lacking = self._width - len(row.cells)
            row.cells.extend([""] * lacking)
            if self._is_sheet and finder.is_note(row.cells):
                self._notes.add(row.number)
                self.unread.add_note(row.cells)
                self.datum_in_notes = self.datum_in_notes or foreign_datum_in(row.cells)
                continue
            if lacking > 0 and self.format == "csv":
                self._short.add(row.number)
            for index, codes in self.layout.translations.items():
                if type(cell := row.cells[index]) in (str, int, float):
                    row.cells[index] = codes.get(text_of(cell), cell)
            self._count += 1
            if self._count > MAX_ROWS:
                raise InputError("", f"the file has more station rows than the limit of {MAX_ROWS:,}")
            yield row

    def take(self, most: int) -> list[Row]:
        """The next rows, fewer if they are very long. None are left when the list is empty."""
        rows, room = [], _SAMPLE_CHARACTERS
        for row in islice(self._rows, most):
            rows.append(row)
            if (room := room - len(row.cells) - sum(map(length_hint, row.cells))) < 0:
                break
        return rows

    def fault_of(self, row: Row) -> CellError | None:
        if not self._is_placed:
            return ColumnError("no column was recognised as a position or a frequency; name them in a mapping")
        if self.format == "csv" and any(row.cells[self._width :]):
            return CellError(
                f"the row has {len(row.cells)} cells but the header has {self._width}; is a delimiter not in quotes?"
            )
        return None

    def warn_of_rows(self) -> None:
        if self._notes.count:
            warn("notes_skipped", f"{self._notes.count:,} row(s) were taken as notes, not stations: {self._notes}.")
        if self._short.count:
            warn(
                "short_rows",
                f"{self._short.count:,} row(s) are short, and were filled with empty cells: {self._short}.",
            )
