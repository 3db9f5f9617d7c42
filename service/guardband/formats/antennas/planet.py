"""Planet (MSI) files: keyword lines, then each cut as a count and that many angles with their losses."""

import re

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.antennas.pattern_file import (
    DIPOLE_GAIN_DBI,
    NUMBER,
    Cut,
    Line,
    PatternFile,
    Points,
    cut_of,
    frequency_mhz_of,
    line_fault,
    number_of,
)

CUT_HEADING = re.compile(r"(horizontal|vertical)(?:[\s:;,=]+(\d{1,9}))?[\s;,]*", re.IGNORECASE)
_POINTS = (re.compile(rf"({NUMBER})[\s;]+({NUMBER})[\s;,]*"), re.compile(r"(-?[\d.]{1,20}),\s*(-?[\d.]{1,20}),?"))
_KEYWORD = re.compile(r"([^\W\d]\w*)[\s:;,=]*(.*)")


def _point(line: Line) -> tuple[float, float]:
    for pattern in _POINTS:
        if (found := pattern.fullmatch(line[1])) and all(re.fullmatch(NUMBER, part) for part in found.groups()):
            return number_of(found[1]), number_of(found[2])
    raise line_fault(line, "expected an angle and a loss")


def _gain_dbi(line: Line) -> float:
    text = line[1].lower()
    found = re.fullmatch(
        rf"gain[\s:;,=_]*(?:\(?(db[id])\)?)?[\s:;,=]*({NUMBER})[\s;,]*[(\[]?(db[id]?)?[)\]]?[\s;,]*", text
    )
    if found is None:
        raise line_fault(line, "the gain must be a number, in dBi or dBd")
    if (unit := found[1] or found[3]) not in ("dbi", "dbd"):
        warn("gain_unit_assumed", f"The gain of {found[2]} has no unit. It was read as dBd, as the format has it.")
    return number_of(found[2]) + (0 if unit == "dbi" else DIPOLE_GAIN_DBI)


def _cut(name: str, declared: int | None, points: Points) -> Cut:
    if declared is not None and len(points) < declared:
        raise InputError("", f"the {name} cut should have {declared} points but has {len(points)}; is it cut short?")
    if declared is not None and len(points) > declared + 1:
        warn("point_count", f"The {name} cut should have {declared} points but has {len(points)}. All are used.")
    losses = [loss for _, loss in points]
    if losses and min(losses) < 0 and max(losses) <= 0:
        warn(
            "units_mislabelled", f"The {name} cut holds negative numbers. They were read as relative gains, not losses."
        )
        points = [(angle, -loss) for angle, loss in points]
    elif losses and min(losses) < -3:
        raise InputError("", f"the {name} cut mixes positive and negative values; it must hold losses below the gain")
    return cut_of(points, name)


def read_planet(lines: list[Line]) -> PatternFile:
    keywords: dict[str, str] = {}
    sections: dict[str, tuple[int | None, Points]] = {}
    points: Points | None = None
    gain_dbi = None
    for line in lines:
        if heading := CUT_HEADING.fullmatch(line[1]):
            if (name := heading[1].lower()) in sections:
                raise line_fault(line, "the file holds more than one pattern; send each by itself")
            sections[name] = (int(heading[2]) if heading[2] else None, points := [])
        elif re.match(r"gain(\b|_db|\d)", line[1], re.IGNORECASE):
            gain_dbi = _gain_dbi(line)
        elif keyword := _KEYWORD.fullmatch(line[1]):
            keywords.setdefault(keyword[1].upper(), keyword[2].rstrip(";,"))
        elif points is not None:
            points.append(_point(line))
    if "horizontal" not in sections:
        raise InputError("", "the file has no HORIZONTAL cut")
    cuts = {name: _cut(name, *section) for name, section in sections.items()}
    tilt = re.match(NUMBER, keywords.get("ELECTRICAL_TILT") or keywords.get("TILT", ""))
    return PatternFile(
        "planet",
        cuts["horizontal"],
        cuts.get("vertical"),
        gain_dbi,
        keywords.get("NAME"),
        keywords.get("MAKE"),
        frequency_mhz_of(keywords.get("FREQUENCY", "")),
        None if tilt is None else number_of(tilt[0]),
    )
