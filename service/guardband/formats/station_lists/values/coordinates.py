"""Latitudes and longitudes: decimal, or in degrees, minutes and seconds, in one cell or several."""

import re
from typing import Literal, TypeAlias
from unicodedata import normalize

from guardband.core.notices import warn
from guardband.formats.station_lists.values.cells import CellError, text_of
from guardband.formats.tables.table import Cell

Axis: TypeAlias = Literal["latitude", "longitude"]

_LIMITS_DEG = {"latitude": 90, "longitude": 180}
_SIGNS = {"latitude": {"n": 1, "s": -1, "-": -1}, "longitude": {"e": 1, "w": -1, "-": -1}}
_TYPOGRAPHY = str.maketrans("º˚′’‘´`″”“−–‐", "°°'''''\"\"\"---")
_WORDS = re.compile(r"(n)orth|(s)outh|(e)ast|(w)est|(d)eg(?:rees?)?|(m)in(?:utes?)?")
_DECIMAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]\d\d?)?")
_NUMBER = r"\d{1,7}(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>[-+])? ?(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?(?:[°d:*_-]|(?P<between>[nsew])) ?| )(?P<minutes>{_NUMBER})"
    rf"(?:(?: ?(?:['°:_-]|(?P<letters>m)) ?| )(?P<seconds>{_NUMBER})(?(letters) ?(?:sec|s)?))?)?"
    rf" ?[°d'\"]? ?(?P<after>[nsew])?\"?"
)
_WELL_KNOWN_TEXT = re.compile(r"(?:srid=4326;)?point ?z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)")
_MAX_CHARACTERS = 80


def _plain(text: str) -> str:
    if len(text) > _MAX_CHARACTERS:
        raise CellError("not a coordinate")
    text = " ".join(normalize("NFKC", text.translate(_TYPOGRAPHY)).lower().replace("''", '"').split())
    return _WORDS.sub(lambda word: word[0][0], text)


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _unpacked(degrees: str) -> tuple[str, ...]:
    """DDMM or DDMMSS, with one more digit for a longitude."""
    digits = len(re.split("[.,]", degrees)[0])
    if digits <= 3:
        return (degrees,)
    end = 2 + digits % 2
    return (
        (degrees[:end], degrees[end:]) if digits <= 5 else (degrees[:end], degrees[end : end + 2], degrees[end + 2 :])
    )


def _sum_of(parts: list[float]) -> float:
    if any(not part.is_integer() and any(parts[index + 1 :]) for index, part in enumerate(parts)):
        raise CellError("only the last of the degrees, minutes and seconds may have a fraction")
    if any(part > 60 for part in parts[1:]) or (parts[1:2] == [60] and any(parts[2:])):
        raise CellError("minutes and seconds must be below 60")
    if 60 in parts[1:]:
        warn(
            "sixty_carried", "Some coordinates have 60 minutes or seconds. They were taken as rounded up, and carried."
        )
    return sum(part / 60**index for index, part in enumerate(parts))


def _parts_and_signs(cell: Cell, has_hemisphere: bool) -> tuple[list[float], list[str]]:
    if type(cell) is float or type(cell) is int:
        return [abs(float(cell))], ["-"] if str(cell).startswith("-") else []
    if _DECIMAL.fullmatch(text := text_of(cell)):
        return [abs(_float(text))], ["-"] if text[0] == "-" else []
    if (found := _SEXAGESIMAL.fullmatch(_plain(text))) is None:
        raise CellError("not a coordinate, such as -22.81 or 22°48'36\"S")
    letters = [letter for letter in found.group("before", "between", "after") if letter]
    parts = tuple(part for part in found.group("degrees", "minutes", "seconds") if part)
    if len(parts) == 1 and (letters or has_hemisphere):
        parts = _unpacked(parts[0])
    return [_float(part) for part in parts], letters + (["-"] if found["sign"] == "-" else [])


def read_coordinate(axis: Axis, cell: Cell, minutes: Cell = "", seconds: Cell = "", hemisphere: Cell = "") -> float:
    """North and east are positive."""
    parts, signs = _parts_and_signs(cell, hemisphere != "")
    if minutes != "" or seconds != "":
        if len(parts) > 1:
            raise CellError("the minutes are given both here and in a column of their own")
        for given in (minutes, seconds):
            if not _DECIMAL.fullmatch(text := _plain(text_of(given)).rstrip("'\" ") or "0"):
                raise CellError(f"the minutes or seconds, {text[:20]!r}, are not a number")
            if text[0] == "-":  # a spreadsheet cannot show -0 degrees, so the sign moves on
                if any(parts) and "-" not in signs:
                    raise CellError("the minutes or seconds are negative, but the degrees are not")
                signs.append("-")
            parts.append(abs(_float(text)))
    if hemisphere != "":
        signs.append(_plain(text_of(hemisphere)))
    senses = {_SIGNS[axis].get(sign) for sign in signs}
    if None in senses:
        raise CellError(f"the hemisphere of a {axis} must be {'N or S' if axis == 'latitude' else 'E or W'}")
    if len(senses) > 1:
        raise CellError("the sign and the hemisphere disagree")
    degrees = parts[0] if len(parts) == 1 else _sum_of(parts)
    if not degrees <= _LIMITS_DEG[axis]:
        raise CellError(f"a {axis} must be from -{_LIMITS_DEG[axis]} to {_LIMITS_DEG[axis]} degrees")
    return (-degrees if -1 in senses else degrees) + 0.0


def _lettered_readings(text: str) -> set[tuple[float, float]]:
    """Of each way to cut the text into a latitude and a longitude that both have their hemisphere."""
    readings = set()
    for gap in re.finditer(r" ?[,;/] ?| |(?<=[nsew])(?=\d)|(?<=[\d\"'])(?=[nsew])", text):
        halves = text[: gap.start()], text[gap.end() :]
        for latitude, longitude in (halves, halves[::-1]):
            shapes = {(len(re.findall(_NUMBER, half)), half[:1].isalpha()) for half in halves}
            if len(shapes) == 1 and re.search("[ns]", latitude) and re.search("[ew]", longitude):
                try:
                    readings.add((read_coordinate("latitude", latitude), read_coordinate("longitude", longitude)))
                except CellError:
                    continue
    return readings


def read_position(cell: Cell, first: Axis | None) -> tuple[float, float]:
    """The latitude and longitude of a cell that holds both. `first` is the order that the column's name gives."""
    text = _plain(text_of(cell))
    if point := _WELL_KNOWN_TEXT.fullmatch(text):
        return read_coordinate("latitude", point[2]), read_coordinate("longitude", point[1])
    if len(readings := _lettered_readings(text)) == 1:
        return readings.pop()
    cuts = (re.split(gap, text.strip("()[] ")) for gap in (" ?[;/] ?", ", ", " ", ","))
    if (halves := next((halves for halves in cuts if len(halves) == 2), None)) is None or re.search("[nsew]", text):
        raise CellError("not a latitude and a longitude")
    if first is None:
        raise CellError("the order is ambiguous; map the column to latitude_longitude or longitude_latitude")
    latitude, longitude = halves if first == "latitude" else halves[::-1]
    return read_coordinate("latitude", latitude), read_coordinate("longitude", longitude)
