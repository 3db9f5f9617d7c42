"""Ranges of directions, with the interval arithmetic that bounds a function over them."""

from typing import NamedTuple, Self

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.angles import DEGREES_PER_RADIAN, cos_deg, sin_deg, wrapped_deg


class Interval(NamedTuple):
    """Arrays of one shape. Each operation gives an interval that holds every value that it could give."""

    low: FloatArray
    high: FloatArray

    @classmethod
    def around(cls, middle: Floats, half_width: Floats) -> Self:
        return cls(np.asarray(middle - half_width), np.asarray(middle + half_width))

    @classmethod
    def holding(cls, *values: Floats) -> Self:
        stacked = np.broadcast_arrays(*values)
        return cls(np.min(stacked, axis=0), np.max(stacked, axis=0))

    @property
    def middle(self) -> FloatArray:
        return np.asarray((self.low + self.high) / 2)

    @property
    def width(self) -> FloatArray:
        return np.asarray(self.high - self.low)

    def nearest(self, value: Floats) -> FloatArray:
        return np.asarray(np.clip(value, self.low, self.high))

    def shifted(self, by: Floats) -> Self:
        return type(self)(self.low + by, self.high + by)

    def scaled(self, by: Floats) -> Self:
        return self.holding(self.low * by, self.high * by)

    def plus(self, other: Self) -> Self:
        return type(self)(self.low + other.low, self.high + other.high)

    def times(self, other: Self) -> Self:
        return self.holding(*(one * another for one in self for another in other))

    def magnitude(self) -> Self:
        return type(self)(np.abs(self.nearest(0.0)), np.maximum(-self.low, self.high))

    def off_zero_deg(self) -> Self:
        """Of angles: how far round from 0° they lie, 0 to 180."""
        middle, half = np.abs(wrapped_deg(self.middle)), self.width / 2
        return type(self)(np.maximum(middle - half, 0), np.minimum(middle + half, 180))

    def cos_deg(self) -> Self:
        nearest, furthest = self.off_zero_deg()
        return type(self)(np.asarray(cos_deg(furthest)), np.asarray(cos_deg(nearest)))

    def sin_deg(self) -> Self:
        return self.shifted(-90.0).cos_deg()


class Directions(NamedTuple):
    """Every direction with an azimuth in one range, which may pass ±180°, and an elevation in the other."""

    azimuth_deg: Interval
    elevation_deg: Interval

    def part(self, which: np.ndarray) -> Self:
        return type(self)(*(Interval(low[which], high[which]) for low, high in self))

    def tilted(self, tilt_deg: Floats) -> Self:
        """Ranges that hold these directions as an antenna sees them that is tilted up by so much."""
        if not np.any(tilt_deg):
            return self
        level, up = self.elevation_deg.cos_deg(), self.elevation_deg.sin_deg()
        right, level_ahead = level.times(self.azimuth_deg.sin_deg()), level.times(self.azimuth_deg.cos_deg())
        cosine, sine = cos_deg(tilt_deg), sin_deg(tilt_deg)
        ahead = level_ahead.scaled(cosine).plus(up.scaled(sine))
        above = up.scaled(cosine).plus(level_ahead.scaled(-sine))

        # A rectangle that does not hold the origin subtends the angle between two of its corners.
        middle = np.arctan2(right.middle, ahead.middle) * DEGREES_PER_RADIAN
        corners = (wrapped_deg(np.arctan2(y, x) * DEGREES_PER_RADIAN - middle) for y in right for x in ahead)
        turns = Interval.holding(*corners)
        has_pole = (right.nearest(0.0) == 0) & (ahead.nearest(0.0) == 0)
        return type(self)(
            Interval(np.where(has_pole, -180, turns.low), np.where(has_pole, 180, turns.high)).shifted(middle),
            Interval(*(np.arcsin(np.clip(end, -1, 1)) * DEGREES_PER_RADIAN for end in above)),
        )
