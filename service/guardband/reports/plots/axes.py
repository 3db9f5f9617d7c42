"""From values to places along an axis, and the round numbers that mark it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.reports.wording import with_minus

Floats: TypeAlias = NDArray[np.float64]

MOST_DECADES = 12
_LARGEST = 1e300
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plottable(values: Iterable[float | None], is_log: bool = False) -> Floats:
    """NaN stands for a gap, and for what the axis has no place for."""
    array = np.array(list(values), dtype=np.float64)
    return np.where((np.abs(array) < _LARGEST) & ((array > 0) | (not is_log)), array, np.nan)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    """Logarithms, on a logarithmic axis."""
    is_log: bool = False
    is_angle: bool = False

    @classmethod
    def covering(cls, values: Floats, is_log: bool = False, margin: float = 0.04, is_angle: bool = False) -> Self:
        values = values[~np.isnan(values)]
        scaled = np.log10(values) if is_log else values
        low, high = (float(scaled.min()), float(scaled.max())) if scaled.size else (0.0, 1.0)
        if is_log:
            low = max(low, high - MOST_DECADES)
        if high - low <= max(1e-9 * abs(high), 1 / _LARGEST):
            room = 0.5 if is_log else 0.1 * abs(high) if abs(high) > 1e-200 else 1.0
        else:
            room = margin * (high - low)
        return cls(low - room, high + room, is_log, is_angle)

    def percent(self, values: Floats | float) -> Floats:
        scaled = np.log10(values) if self.is_log else np.asarray(values)
        return np.asarray(100 * (scaled - self.low) / (self.high - self.low))

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Each tick's place in percent, and its text."""
        marked = self._log_ticks(most) if self.is_log else _round_numbers(self.low, self.high, most, self.is_angle)
        return [(float(self.percent(value)), text) for value, text in marked]

    def _log_ticks(self, most: int) -> list[tuple[float, str]]:
        if self.high - self.low < 0.8:
            return _round_numbers(10**self.low, 10**self.high, most)
        powers = range(math.floor(self.low), math.ceil(self.high) + 1)
        for factors in ((1, 2, 5), (1, 3), (1,)):
            inside = [(f, p) for p in powers for f in factors if self.low <= p + math.log10(f) <= self.high]
            if len(inside) <= most:
                break
        inside = inside[:: -math.ceil(len(inside) / most)]
        if all(-4 <= power <= 4 for _, power in inside):
            return [(factor * 10.0**power, f"{factor * 10.0**power:g}") for factor, power in inside]
        return [
            (factor * 10.0**power, f"{f'{factor}×' * (factor > 1)}10{str(power).translate(_SUPERSCRIPTS)}")
            for factor, power in inside
        ]


def _round_numbers(low: float, high: float, most: int, is_angle: bool = False) -> list[tuple[float, str]]:
    least_step = (high - low) / most
    power = math.floor(math.log10(least_step))
    steps = (30.0, 45.0, 60.0, 90.0) if is_angle and 20 < least_step <= 90 else [f * 10.0**power for f in (1, 2, 5, 10)]
    step = next((step for step in steps if step >= least_step), steps[-1])
    values = [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    is_plain = 1e-4 < max(abs(low), abs(high)) < 1e7
    return [(value, with_minus(f"{value:.{decimals}f}" if is_plain else f"{value:.6g}")) for value in values]
