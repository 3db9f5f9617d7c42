"""What the kinds of workbook share: choosing the sheet, and what a cell's format says of its number."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, islice

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.tables.table import MAX_TITLE_ROWS, FileFormat, HeaderScore, Row, Table, find_header

MAX_SHEETS = 100
MAX_ROW_CHARACTERS = 2**20
DATE = -1
_BUILT_IN_DATE_FORMATS = frozenset([*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)])
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|general', re.IGNORECASE)


def meaning_of_format(number: int, code: str) -> int | None:
    """`DATE`, or the digits of an id shown with leading zeros, or None for a plain number."""
    code = _LITERALS_IN_FORMAT.sub("", code[:255])
    if re.search("[dmyhs]", code, re.IGNORECASE) or (not code and number in _BUILT_IN_DATE_FORMATS):
        return DATE
    return len(code) if re.fullmatch("00+", code) else None


def date_text(days: float, is_1904: bool) -> str | None:
    if not 0 <= days < 2_900_000:
        return None
    epoch = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)
    return (epoch + timedelta(seconds=round(days * 86400))).isoformat().removesuffix("T00:00:00")


def first_rows(rows: Iterable[Row]) -> list[Row]:
    """Those among which the header must be."""
    return list(islice(rows, MAX_TITLE_ROWS + 1))


def best_sheet(heads: Iterable[tuple[str, list[Row]]], score: HeaderScore) -> str:
    """The first of those with the most known columns."""
    if not (scores := {name: find_header(head, score)[0] for name, head in heads}):
        raise InputError("", "the workbook is empty")
    best = max(scores, key=scores.__getitem__)
    if others := [repr(name[:40]) for name, known in scores.items() if known > 1 and name != best]:
        message = f"Only the sheet {best[:40]!r} was read, not {', '.join(others)}. Choose one with `sheet`."
        warn("part_not_read", message)
    return best


def no_such_sheet(names: Iterable[str]) -> InputError:
    return InputError("sheet", f"the workbook has no such sheet; it has {', '.join(repr(name[:40]) for name in names)}")


def table_of_sheet(
    kind: FileFormat, name: str, rows: Iterator[Row], score: HeaderScore, fraction_read: Callable[[], float]
) -> Table:
    if not (first := first_rows(rows)):
        raise InputError("", f"the sheet {name[:40]!r} is empty")
    index = find_header(first, score)[1]
    return Table(kind, first[index], chain(first[index + 1 :], rows), fraction_read, first[:index])
