"""What reading a file found."""

from collections import Counter

from guardband.core.model import Model
from guardband.core.notices import StudyWarning
from guardband.formats.station_lists.mapping import End
from guardband.formats.station_lists.values.cells import CellError, ColumnError
from guardband.formats.tables.table import Cell, FileFormat, Unreadable
from guardband.licences.licence import Licence

PREVIEW_STATIONS = 20
MAX_PROBLEMS = 1000
MAX_PROBLEMS_PER_COLUMN = 250


class ImportProblem(Model):
    """Something that keeps a row from being imported."""

    row: int | None
    """From 1: the line of a text file, the row of a sheet, or the place in a JSON list. A whole column's problem is
    listed once, with the first row that it spoils. Null for the file as a whole."""
    column: str | None
    """Its name in the file."""
    cause: str
    """What is wrong, and often how to mend it."""
    value: str | None
    """What the cell holds."""

    @property
    def place(self) -> str:
        steps = [f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        return ", ".join(filter(None, steps))


class ColumnReading(Model):
    """How one column was understood."""

    column: str
    """Its name in the file."""
    field: str
    """`attribute` if it is only kept as text."""
    unit: str | None
    """Null if it has none, or if each row gives its own."""
    end: End | None = None
    """In a list with one row a link, the end that it describes. Null if it holds for both."""


class FileReport(Model):
    """What was found in a file."""

    format: FileFormat | None = None
    """`csv` stands for any delimiter. Null until the file has been read."""
    rows_read: int = 0
    """Station rows, good and bad, without titles, footnotes and empty rows."""
    rows_rejected: int = 0
    """Those with a problem."""
    stations_incomplete: int = 0
    """Good rows that lack something that an assessment needs. They are imported, and studies list them."""
    links: int = 0
    """Those among the licences of the good rows. Paired rows count as one."""
    mobile_systems: int = 0
    """Likewise."""
    columns: list[ColumnReading] = []
    """In the file's order."""
    preview: list[Licence] = []
    """The first 20 rows as understood. One with a problem lacks the value at fault."""
    problems: list[ImportProblem] = []
    """The first 1,000, and no more than 250 of one column."""
    warnings: list[StudyWarning] = []
    """What was assumed or left aside. None of it stops an import."""


def shown(cell: Cell) -> str | None:
    if cell == "" or isinstance(cell, Unreadable | list | dict):
        return None
    return str(cell)[:100]


class ProblemLog:
    def __init__(self) -> None:
        self.listed: list[ImportProblem] = []
        self.count = 0
        self._by_column: Counter[str | None] = Counter()
        self._told_once: set[tuple[str | None, str]] = set()

    def add(self, row: int | None, column: str | None, error: CellError, cell: Cell = "") -> None:
        self.count += 1
        if len(self.listed) >= MAX_PROBLEMS:
            return
        if isinstance(error, ColumnError):
            if (column, str(error)) in self._told_once:
                return
            self._told_once.add((column, str(error)))
        elif self._by_column[column] >= MAX_PROBLEMS_PER_COLUMN:
            return
        self._by_column[column] += 1
        self.listed.append(ImportProblem(row=row, column=column, cause=str(error), value=shown(cell)))
