"""What every pattern format is read into."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray

DIPOLE_GAIN_DBI = 2.15
MAX_POINTS = 3601
DEEPEST_NULL_DB = 200.0
NUMBER = r"[-+]?(?:\d{1,9}(?:[.,]\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,2})?"

PatternFormat: TypeAlias = Literal["planet", "nsma", "radio_mobile"]
Line: TypeAlias = tuple[int, str]
"""Its number from 1, and its text, trimmed and not empty."""
Points: TypeAlias = list[tuple[float, float]]


@dataclass(frozen=True)
class Cut:
    angles_deg: FloatArray
    """Rising, from 0 to below 360."""
    losses_db: FloatArray
    """Below the stated gain."""

    def loss_at(self, angles_deg: FloatArray) -> FloatArray:
        return np.interp(angles_deg, self.angles_deg, self.losses_db, period=360)

    @property
    def peak_deg(self) -> float:
        """From -180 to 180. Of equal peaks, the nearest to 0."""
        signed = (self.angles_deg + 180) % 360 - 180
        return float(signed[np.lexsort((np.abs(signed), self.losses_db))[0]])


@dataclass(frozen=True)
class PatternFile:
    format: PatternFormat
    horizontal: Cut
    """Clockwise, seen from above."""
    vertical: Cut | None
    """Downwards from the horizon ahead: 90 is the ground, 180 the horizon behind, 270 the sky."""
    gain_dbi: float | None = None
    name: str | None = None
    manufacturer: str | None = None
    frequency_mhz: float | None = None
    downtilt_deg: float | None = None
    """As the file states it."""
    is_round: bool = False
    """It has no vertical cut, and the horizontal one holds in every plane."""
    cross_polar: Cut | None = None
    """Below the same gain as the other cuts."""
    is_cross_polar_round: bool = False


def number_of(text: str) -> float:
    return float(text.replace(",", "."))


def line_fault(line: Line, message: str) -> InputError:
    return InputError("", f"line {line[0]}: {message} (got {line[1][:60]!r})")


def cut_of(points: Points, name: str) -> Cut:
    """From angles and losses in any order, at any steps. A direction given twice keeps its lesser loss."""
    if not 2 <= len(points) <= MAX_POINTS:
        raise InputError("", f"the {name} cut has {len(points):,} point(s); it needs from 2 to {MAX_POINTS:,}")
    losses: dict[float, float] = {}
    for angle, loss in points:
        if abs(angle) > 360 or loss < -100:
            raise InputError("", f"the {name} cut has a point out of range, at an angle of {angle:g}°")
        direction = round(angle % 360, 6) % 360
        if abs(losses.get(direction, loss) - loss) > 1:
            warn("angle_repeated", f"The {name} cut gives two values for {angle:g}°. The higher gain is used.")
        losses[direction] = min(loss, losses.get(direction, DEEPEST_NULL_DB))
    angles = sorted(losses)
    return Cut(np.array(angles), np.array([losses[angle] for angle in angles]))


def frequency_mhz_of(text: str) -> float | None:
    """MHz unless it says otherwise. The middle of a range."""
    found = re.match(rf"({NUMBER})\s*(?:[kmg]hz)?\s*(?:[-–]\s*({NUMBER}))?\s*([kmg]hz)?", text.lower())
    if found is None:
        return None
    middle = (number_of(found[1]) + number_of(found[2] or found[1])) / 2
    frequency_mhz = middle * (1e3 if "ghz" in found[0] else 1e-3 if "khz" in found[0] else 1)
    return frequency_mhz if 0.003 <= frequency_mhz <= 3e6 else None
