"""Several tables of one workbook or zip as one: each row of the main table, with the rows that it names."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn
from guardband.formats.station_lists.columns.column_names import plain_name
from guardband.formats.station_lists.mapping import Join
from guardband.formats.station_lists.scratch import Scratch
from guardband.formats.station_lists.values.cells import text_of, tidy, unguarded
from guardband.formats.tables.table import MAX_COLUMNS, Cell, Row, Table, Unreadable

MAX_JOINED_ROWS = 5_000_000
_MOST_JOINED_CHARACTERS = 2**13  # one long row could otherwise be copied into millions
_SCHEMA = "CREATE TABLE joined (key TEXT PRIMARY KEY, cells TEXT, is_ambiguous INTEGER)"
_ADD = "INSERT INTO joined VALUES (?, ?, 0) ON CONFLICT DO UPDATE SET is_ambiguous = 1 WHERE cells != excluded.cells"


def _key(cell: Cell) -> str:
    cell = unguarded(tidy(cell))
    return "" if isinstance(cell, Unreadable | list | dict) else text_of(cell).casefold()


def _index_of(name: str, header: list[Cell], field: str) -> int:
    for index, cell in enumerate(header):
        if plain_name(str(cell)) == plain_name(name):
            return index
    raise InputError(
        field, f"there is no column {name!r} among {', '.join(repr(str(cell)[:40]) for cell in header[:12])}"
    )


class JoinedTable:
    """Held on disk by its key. Read it to its end before the next table of the same file is opened."""

    def __init__(self, join: Join, place: int, open_table: Callable[[str], Table]) -> None:
        self._join, self._field = join, f"joins.{place}"
        try:
            table = open_table(join.table)
        except InputError as error:
            raise InputError(f"{self._field}.table", error.message) from None
        header = table.header.cells
        key = _index_of(join.key or join.on, header, f"{self._field}.key")
        self._names, self.datum, self.titles = header[:key] + header[key + 1 :], table.datum, table.titles
        self._scratch = Scratch(_SCHEMA)
        for count, (number, cells) in enumerate(table.rows):
            if not count % 1000:
                checkpoint()
            if count >= MAX_JOINED_ROWS:
                raise InputError(self._field, f"the table has more rows than the limit of {MAX_JOINED_ROWS:,}")
            if table.format == "csv" and any(cells[len(header) :]):
                raise InputError(self._field, f"row {number} of {join.table!r} has more cells than its header")
            padded = list(islice(chain(cells, [""] * len(header)), len(header)))
            if name := _key(padded.pop(key)):
                text = json.dumps([{"cause": cell.cause} if isinstance(cell, Unreadable) else cell for cell in padded])
                if len(text) > _MOST_JOINED_CHARACTERS:
                    raise InputError(
                        self._field, f"row {number} is over the limit of {_MOST_JOINED_CHARACTERS:,} characters"
                    )
                self._scratch.database.execute(_ADD, (name, text))

    def _cells_for(self, name: str) -> list[Cell] | None:
        found = self._scratch.database.execute(
            "SELECT cells, is_ambiguous FROM joined WHERE key = ?", (name,)
        ).fetchone()
        if found is None:
            return None
        if found[1]:
            return [Unreadable(f"rows of {self._join.table!r} that differ share the key {name[:60]!r}")] * len(
                self._names
            )
        return [Unreadable(str(cell.get("cause"))) if type(cell) is dict else cell for cell in json.loads(found[0])]

    def onto(self, main: Table) -> Table:
        """A column whose name is taken already is named `table: column`."""
        header, join = main.header.cells, self._join
        on, taken = _index_of(join.on, header, f"{self._field}.on"), {plain_name(str(cell)) for cell in header}
        names = [f"{join.table}: {name}" if name and plain_name(str(name)) in taken else name for name in self._names]
        if len(header) + len(names) > MAX_COLUMNS:
            raise InputError(self._field, f"the joined tables have more columns than the limit of {MAX_COLUMNS:,}")

        def rows() -> Iterator[Row]:
            unmatched, first = 0, 0
            for number, cells in main.rows:
                own = cells[: len(header)] + [""] * (len(header) - len(cells))
                found = self._cells_for(_key(own[on]))
                if found is None and own.count("") < len(own):
                    unmatched, first = unmatched + 1, first or number
                yield Row(number, own + (found or [""] * len(names)) + cells[len(header) :])
            if unmatched:
                message = (
                    f"{unmatched:,} row(s), from row {first}, name no row of {join.table!r}, and lack its columns."
                )
                warn("rows_not_joined", message)

        return replace(
            main,
            header=Row(main.header.number, header + names),
            rows=rows(),
            titles=[*main.titles, *self.titles] if self.titles else main.titles,
            datum=main.datum or self.datum,
        )
