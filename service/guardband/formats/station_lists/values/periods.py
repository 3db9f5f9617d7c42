"""Dates that cannot be meant. Taken as written, they would leave a live licence unprotected."""

from datetime import UTC, date, datetime
from typing import Any

from guardband.core.notices import warn

# The zero dates of databases and spreadsheets are in the years 1, 1601, 1753, 1899, 1900, 1904 and 1970; DOS has 1980.
_FIRST_PLAUSIBLE_END = date(1971, 1, 1)
_DOS_ZERO = date(1980, 1, 1)
_FIRST_IMPLAUSIBLE_START = date(2099, 1, 1)


def drop_false_dates(station: dict[str, Any], attributes: dict[str, str]) -> None:
    """Each leaves the station with no limit at that end, and is kept as an attribute."""

    def drop(name: str, cause: str) -> None:
        attributes[f"listed_{name}"] = listed = station.pop(name).isoformat()
        warn("date_not_used", f"Some rows have the {name} {listed}, which {cause}. They were given none.")

    if station.get("valid_from") == date.min:
        del station["valid_from"]
    if station.get("valid_from", date.min) >= _FIRST_IMPLAUSIBLE_START:
        drop("valid_from", "stands for no date")
    start, end = station.get("valid_from", date.min), station.get("valid_until", date.max)
    if end < _FIRST_PLAUSIBLE_END or end == _DOS_ZERO:
        drop("valid_until", "stands for no date")
    elif end < start:
        drop("valid_until", "is before their start")
        if start > datetime.now(UTC).date():
            drop("valid_from", "is after their end")
