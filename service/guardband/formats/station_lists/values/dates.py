"""Dates, as people write them."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Literal, TypeAlias

from guardband.formats.station_lists.values.cells import CellError, text_of
from guardband.formats.tables.table import Cell

DateOrder: TypeAlias = Literal["day_first", "month_first"]

_TIME = r"(?:(?:t|,? )\d{1,2}:\d\d[\d:.]*(?: ?[ap]m)?(?: ?(?:z|utc|gmt|[-+]\d\d:?\d*))?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}){_TIME}")
_NAMED_MONTH = re.compile(
    rf"(?:(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{{3,9}})\.?"
    rf"|(?P<month_first>[a-z]{{3,9}})\.? (?P<day_after>\d\d?)(?:st|nd|rd|th)?),?[- /]?(?P<year>\d{{4}}){_TIME}"
)
_ZERO = re.compile(rf"0[0\W]*|(?:0?0\W0?1\W1900|0?1\W0?0\W1900|1900-01-00){_TIME}")  # the last three are Excel's
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)


def order_shown(cells: Iterable[Cell]) -> DateOrder | None:
    """Where some date cannot be read in the other order, and none says otherwise."""
    shown: set[DateOrder] = set()
    for cell in cells:
        if type(cell) is str and (found := _YEAR_LAST.fullmatch(cell.lower())):
            if (first := int(found[1])) > 12 >= int(found[3]):
                shown.add("day_first")
            elif int(found[3]) > 12 >= first:
                shown.add("month_first")
    return shown.pop() if len(shown) == 1 else None


def _year_month_day(text: str, order: DateOrder | None) -> tuple[str, str | int, str]:
    if found := _YEAR_FIRST.fullmatch(text):
        return found[1], found[2] or found[4], found[3] or found[5]
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        if order is None and first != second and max(first, second) <= 12 and found[2] != ".":
            raise CellError("the date is ambiguous: the day or the month may be first; give the mapping a date_order")
        is_month_first = order == "month_first" or (order is None and second > 12)
        return (found[4], found[1], found[3]) if is_month_first else (found[4], found[3], found[1])
    if found := _NAMED_MONTH.fullmatch(text):
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(found["month"] or found["month_first"]):
                return found["year"], number, found["day"] or found["day_after"]
    raise CellError("not a date with a four-digit year, such as 2030-12-31")


def read_date(cell: Cell, order: DateOrder | None) -> date:
    """The day as it is written: a time and its zone are left aside. A zero gives `date.min`."""
    if _ZERO.fullmatch(text := text_of(cell).lower()):
        return date.min
    year, month, day = map(int, _year_month_day(text, order))
    try:
        return date(year, month, day)
    except ValueError:
        raise CellError(f"there is no day {day} of month {month} in {year}") from None
