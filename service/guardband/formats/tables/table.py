"""What every format is read into: named columns, and rows that are met one at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

MAX_COLUMNS = 2000
MAX_TITLE_ROWS = 100

FileFormat: TypeAlias = Literal["csv", "xlsx", "xls", "ods", "json", "geojson"]
Cell: TypeAlias = Any
"""Text, empty if the cell is; a number where the format has them; from JSON also true, false or a list."""


class Unreadable(NamedTuple):
    """Stands for a cell that has no usable value."""

    cause: str


class Row(NamedTuple):
    number: int
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list."""
    cells: list[Cell]


HeaderScore: TypeAlias = Callable[[Sequence[Cell]], int]
"""How many of these cells are names of columns that the caller knows."""


@dataclass(frozen=True)
class Table:
    format: FileFormat
    header: Row
    rows: Iterator[Row]
    fraction_read: Callable[[], float]
    titles: Sequence[Row] = ()
    """The rows above the header."""
    datum: str | None = None
    """The coordinate system, where the format has a place to state one."""


def find_header(rows: Sequence[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score among the first rows, and the index of the first row that has it."""
    scores = [score(row.cells[:MAX_COLUMNS]) for row in rows[: MAX_TITLE_ROWS + 1]]
    if best := max(scores, default=0):
        return best, scores.index(best)
    widths = [sum(cell != "" for cell in row.cells) for row in rows[: MAX_TITLE_ROWS + 1]]
    return 0, widths.index(max(widths)) if widths else 0
