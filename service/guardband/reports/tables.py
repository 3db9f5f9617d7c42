"""A study's tables, cut and turned so that they fit a printed page."""

import math
from dataclasses import dataclass
from functools import cached_property

from guardband.reports.wording import fields_in_words, label_and_unit, rounded, shortened
from guardband.studies.presentation import Table

MAX_ROWS = 500
MOST_ROWS_UNFOLDED = 20
ROWS_BEFORE_THE_FOLD = 10
COLUMNS_ACROSS = 9
_MOST_ROWS_TURNED = 6


@dataclass(frozen=True)
class Column:
    label: str
    unit: str
    is_numeric: bool
    cells: list[str]

    @cached_property
    def is_brief(self) -> bool:
        return all(len(cell) <= 16 for cell in self.cells)


@dataclass(frozen=True)
class ShownTable:
    title: str
    parts: list[list[Column]]
    """A wide table is shown in parts, each led by its first column."""
    is_turned: bool
    """Each column is shown as a row."""
    rows_shown: int
    rows_in_all: int
    is_csv: bool
    is_budget: bool

    @property
    def rows_unfolded(self) -> int:
        return self.rows_shown if self.rows_shown <= MOST_ROWS_UNFOLDED or self.is_budget else ROWS_BEFORE_THE_FOLD


def shown_table(table: Table, is_csv: bool = False) -> ShownTable:
    wanted = [position for position, name in enumerate(table.columns) if name not in table.only_in_csv]
    columns = [_column(table, position) for position in wanted]
    count = min(len(table.rows), MAX_ROWS)
    is_wide = len(columns) > COLUMNS_ACROSS
    is_turned = (is_wide and count <= _MOST_ROWS_TURNED) or (count == 1 and len(columns) > 3)
    is_turned |= table.leads and len(columns) > 4 and count <= 2  # it has half the width
    is_budget = list(table.columns) == ["item", "value", "unit"]
    parts = [columns]
    if is_wide and not is_turned:
        first, *rest = columns
        size = math.ceil(len(rest) / math.ceil(len(rest) / (COLUMNS_ACROSS - 1)))
        parts = [[first, *rest[start : start + size]] for start in range(0, len(rest), size)]
    return ShownTable(table.title, parts, is_turned, count, len(table.rows), is_csv, is_budget)


def _column(table: Table, position: int) -> Column:
    name, rows = table.columns[position], table.rows[:MAX_ROWS]
    label, unit = label_and_unit(name)
    values = [row[position] for row in rows]
    if name != "unit" and "unit" in table.columns:  # a budget, with a unit on each line
        units = [str(row[table.columns.index("unit")]) for row in rows]
        cells = [rounded([value], name, its_unit)[0] for value, its_unit in zip(values, units, strict=True)]
    elif name in ("lacks", "missing"):
        cells = [shortened(fields_in_words(str(value))) for value in values]
    else:
        cells = rounded(values, name, unit)
    return Column(label, unit, not any(isinstance(value, str | bool) for value in values), cells)
