"""What simulations report: a probability's confidence interval, and a histogram that chunks can add up."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guardband.numerics.arrays import FloatArray
from guardband.studies.study import Arrays

CONFIDENCE = 0.95
BIN_WIDTH_DB = 0.04
MAX_BIN = 2**16
"""Values further than this many bins from 0 are counted in the outermost bin."""


def binomial_interval(
    events: ArrayLike, trials: ArrayLike, confidence: float = CONFIDENCE
) -> tuple[FloatArray, FloatArray]:
    """The Clopper-Pearson interval: it holds the truth at least this often, at any probability and trial count.

    With no events it starts at exactly 0, with nothing but events it ends at 1, and with no trials it is 0 to 1.
    """
    from scipy.special import betaincinv

    hits = np.asarray(events, dtype=float)
    misses, tail = np.asarray(trials, dtype=float) - hits, (1 - confidence) / 2
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, tail), 0.0)
    high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 1 - tail), 1.0)
    return low, high


@dataclass(frozen=True)
class Histogram:
    """Counts in bins of one width, kept only over the span that has any. A quantile is good to the width of a bin.

    Minus infinity (no power, in dB) and plus infinity are counted apart, below and above every bin.
    """

    width: float
    first_bin: int
    """Bin k runs from k·width up to (k + 1)·width."""
    counts: NDArray[np.int64]
    below: int = 0
    above: int = 0
    least: float = math.inf
    most: float = -math.inf
    """The extremes of the finite values."""

    @classmethod
    def empty(cls, width: float = BIN_WIDTH_DB) -> Self:
        return cls(width, 0, np.zeros(0, dtype=np.int64))

    @classmethod
    def of(cls, values: FloatArray, width: float = BIN_WIDTH_DB) -> Self:
        values = values.ravel()
        if not values.size:
            return cls.empty(width)
        least, most, below, above = float(values.min()), float(values.max()), 0, 0
        if math.isnan(least):
            raise FloatingPointError("a simulated quantity is not a number")
        if math.isinf(least) or math.isinf(most):
            below, above = int(np.count_nonzero(values == -np.inf)), int(np.count_nonzero(values == np.inf))
            values = values[np.isfinite(values)]
            if not values.size:
                return cls(width, 0, np.zeros(0, dtype=np.int64), below, above)
            least, most = float(values.min()), float(values.max())
        if max(-least, most) > MAX_BIN * width:
            values = np.clip(values, -MAX_BIN * width, MAX_BIN * width)
        bins = np.floor(values * (1 / width)).astype(np.intp)
        bins -= (first := int(bins.min()))
        return cls(width, first, np.bincount(bins).astype(np.int64), below, above, least, most)

    def __add__(self, other: Self) -> Self:
        if self.width != other.width:
            raise ValueError("histograms with bins of different widths cannot be added")
        parts = [part for part in (self, other) if len(part.counts)]
        first = min((part.first_bin for part in parts), default=0)
        counts = np.zeros(max((part.first_bin + len(part.counts) for part in parts), default=0) - first, np.int64)
        for part in parts:
            counts[part.first_bin - first :][: len(part.counts)] += part.counts
        outside = self.below + other.below, self.above + other.above
        return type(self)(self.width, first, counts, *outside, min(self.least, other.least), max(self.most, other.most))

    @property
    def total(self) -> int:
        return self.below + int(self.counts.sum()) + self.above

    def quantiles(self, fractions: ArrayLike) -> FloatArray:
        """The least values with at least these fractions (0 to 1) at or under them. May be infinite; NaN if empty."""
        wanted = np.asarray(fractions, dtype=float)
        if not (total := self.total):
            return np.full(wanted.shape, np.nan)
        rank = np.clip(np.ceil(wanted * total * (1 - 1e-15)), 1, total) - self.below  # among the finite values, from 1
        if not len(self.counts):
            return np.where(rank < 1, -np.inf, np.inf)
        reached = np.cumsum(self.counts)
        index = np.searchsorted(reached, np.clip(rank, 1, reached[-1]))
        into_bin = 1 - (reached[index] - rank + 0.5) / self.counts[index]
        values = np.clip((self.first_bin + index + into_bin) * self.width, self.least, self.most)
        ends = [rank < 1, rank > reached[-1], rank == 1, rank == reached[-1]]
        return np.select(ends, [-np.inf, np.inf, self.least, self.most], values)

    def fraction_above(self, levels: ArrayLike) -> FloatArray:
        """The share of the values above each level, taking them as evenly spread within a bin. NaN if empty."""
        at = np.asarray(levels, dtype=float)
        if not (total := self.total):
            return np.full(at.shape, np.nan)
        edges = (self.first_bin + np.arange(len(self.counts) + 1)) * self.width
        reached = np.append(0, np.cumsum(self.counts))
        under = np.select([at >= self.most, at < self.least], [reached[-1], 0], np.interp(at, edges, reached))
        return np.asarray((total - self.below - under) / total)

    def to_arrays(self, name: str) -> Arrays:
        """For a chunk's summary or a job's state."""
        frame = [self.width, self.first_bin, self.below, self.above, self.least, self.most]
        narrowest = np.min_scalar_type(int(self.counts.max(initial=0)))
        return {f"{name}.frame": np.array(frame, dtype=float), f"{name}.counts": self.counts.astype(narrowest)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, name: str, width: float = BIN_WIDTH_DB) -> Self:
        """Empty, with bins of `width`, if the arrays hold none of that name."""
        if f"{name}.frame" not in arrays:
            return cls.empty(width)
        width, first, below, above, least, most = arrays[f"{name}.frame"].tolist()
        return cls(width, int(first), arrays[f"{name}.counts"].astype(np.int64), int(below), int(above), least, most)
