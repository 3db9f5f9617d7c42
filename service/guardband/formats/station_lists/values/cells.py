"""Text and numbers, as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from guardband.core.notices import warn
from guardband.formats.tables.table import Cell, Unreadable

DecimalMark: TypeAlias = Literal[".", ","]

BLANKS = frozenset(["", "-", "--", "–", "—", "n/a", "n.a.", "na", "null", "none", "#n/a", "\\n"])
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u202a\u202c\u00ad\x1a"))
_SPACES = dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u2007\u3000"), " ")
_TIDYING = _INVISIBLE | _SPACES
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_TYPOGRAPHY = str.maketrans("−–‐‑’", "----'")
_QUANTITY = re.compile(r"([-+]?) ?([\d.,][\d.,' ]*?)(e[-+]?\d{1,3})? ?([^\W\d][\w. ()]*|°)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}([ '{other}])\d{{3}}(\1\d{{3}})*") for mark, other in (".,", ",.")}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DOT_THEN_COMMA = re.compile(r"\d{1,3}\.\d{3},\d{3}")
_GUARDED = re.compile(r"""'('*\s*[-=+@＝＋－＠].*|\d+)|="([^"]+)\"""", re.DOTALL)
_MAX_NUMBER_CHARACTERS = 64


class CellError(ValueError):
    """Why a cell gives no value."""


class AmbiguousNumberError(CellError):
    def __init__(self, digits: str, *readings: str) -> None:
        low, high = sorted(map(float, readings))
        super().__init__(f"{digits} is ambiguous: it may be {low:.10g} or {high:.10g}; give the mapping a decimal_mark")


class ColumnError(CellError):
    """The cause is the column's, so it is told once, however many rows it spoils."""


def tidy(cell: Cell) -> Cell:
    """Without padding or invisible characters."""
    if type(cell) is not str:
        return cell
    if not (cell.isascii() and cell.isprintable()):
        if _UNSTORABLE.search(cell := cell.rstrip("\x00")):  # fixed-width fields are padded with NUL
            return Unreadable("the text holds a NUL character or a lone surrogate")
        cell = unicodedata.normalize("NFC", cell.translate(_TIDYING))
    return cell.strip()


def unguarded(cell: Cell) -> Cell:
    """Without the marks that keep a spreadsheet from taking a CSV file's text for a formula or a number."""
    found = _GUARDED.fullmatch(cell) if type(cell) is str else None
    return cell if found is None else found[1] or found[2]


def is_blank(cell: Cell) -> bool:
    return type(cell) is str and len(cell) < 5 and cell.lower() in BLANKS


def text_of(cell: Cell) -> str:
    """A whole number has no decimals, whether it came as 15842 or 15842.0."""
    if type(cell) is str:
        return cell
    if isinstance(cell, Unreadable):
        raise CellError(cell.cause)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16 else str(cell)
    raise CellError("expected a single value, not a list")


def _read_with(digits: str, mark: str) -> str | None:
    """In plain form, if it is a well-formed number with this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    fraction = fraction.replace(" ", "")
    if not (whole or fraction) or (fraction and not fraction.isdecimal()):
        return None
    if whole and not whole.isdecimal():
        if not _GROUPED[mark].fullmatch(whole):
            return None
        whole = re.sub(r"\D", "", whole)
    return f"{whole or 0}.{fraction or 0}"


def _split(text: str) -> re.Match[str] | None:
    if len(text) > _MAX_NUMBER_CHARACTERS:
        return None
    return _QUANTITY.fullmatch(text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY))


def unit_in(cell: Cell) -> str:
    return (found[4] or "") if type(cell) is str and (found := _split(cell)) else ""


def marks_shown(cells: Iterable[Cell], *, is_small: bool = False) -> set[DecimalMark]:
    """The decimal marks that some cell cannot be read without. A small quantity has no thousands to mark."""
    shown: set[DecimalMark] = set()
    for cell in cells:
        if type(cell) is str and (found := _split(cell)) and not _DOT_THEN_COMMA.fullmatch(digits := found[2].strip()):
            with_dot, with_comma = _read_with(digits, "."), _read_with(digits, ",")
            if (with_dot is None) != (with_comma is None):
                shown.add("," if with_dot is None else ".")
            elif is_small and _EITHER_WAY.fullmatch(digits):
                shown.add("." if "." in digits else ",")
    return shown


@dataclass(frozen=True)
class NumberReader:
    """Reads one column. Only 1.234 and 1,234 depend on the mark: other numbers can be read in one way alone."""

    column: str
    mark: DecimalMark | None
    """None where the file uses both."""
    shown_by: Literal["mapping", "column", "file", "nothing"]
    is_small: bool = False
    """The quantity is never as much as 1,000."""
    has_three_decimals: bool = False
    """As channels in MHz have, often written with another mark than the rest of their file."""

    def read(self, cell: Cell) -> tuple[float, str]:
        """The number, and the unit written after it."""
        if type(cell) is float or type(cell) is int:
            number, unit = float(cell), ""
        elif (text := text_of(cell)).isdecimal() or (self.mark == "." and text.replace(".", "", 1).isdecimal()):
            number, unit = float(text), ""
        elif found := _split(text):
            number, unit = float(found[1] + self._plain(found[2].strip()) + (found[3] or "")), found[4] or ""
        else:
            raise CellError("not a number")
        if not math.isfinite(number):
            raise CellError("not a finite number")
        return number, unit

    def _plain(self, digits: str) -> str:
        if _DOT_THEN_COMMA.fullmatch(digits):
            whole, rest = digits.split(".")
            as_fraction, as_thousands = f"{whole}.{rest.replace(',', '')}", whole + rest.replace(",", ".")
            if self.shown_by == "mapping":
                return as_fraction if self.mark == "." else as_thousands
            raise AmbiguousNumberError(digits, as_fraction, as_thousands)
        with_dot, with_comma = _read_with(digits, "."), _read_with(digits, ",")
        if with_dot == with_comma:
            if with_dot is None:
                raise CellError("not a number")
            return with_dot
        if self.is_small and _EITHER_WAY.fullmatch(digits):
            return digits.replace(",", ".")
        as_marked = None if self.mark is None else with_dot if self.mark == "." else with_comma
        if not (with_dot and with_comma):
            if as_marked is None and self.mark is not None and self.shown_by != "nothing":
                raise CellError(f"the decimal mark here is not {self.mark!r}, as it is in the rest of the column")
            return with_dot or with_comma or ""
        if as_marked and (self.mark in tuple(digits) or self.shown_by in ("mapping", "column")):
            return as_marked
        if as_marked is None or self.shown_by == "nothing" or self.has_three_decimals:
            raise AmbiguousNumberError(digits, with_dot, with_comma)
        message = (
            f"The column {self.column!r} was read as marking thousands, since others have {self.mark!r} for decimals."
        )
        warn("thousands_assumed", message)
        return as_marked
