"""The distribution of a level over equally likely cases."""

from typing import NamedTuple, Self

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import from_db, to_db

BIN_DB = 0.04
_DEPTH_DB = 300.0  # a level further under the highest is raised to there


class Histogram(NamedTuple):
    top_db: float
    """The middle of the first bin. The others follow downwards."""
    shares: FloatArray

    @classmethod
    def of(cls, levels_db: Floats) -> Self:
        levels = np.atleast_1d(levels_db)
        top_db = float(levels.max())
        bins = np.minimum(top_db - levels, _DEPTH_DB) * (1 / BIN_DB) + 0.5
        return cls(top_db, np.bincount(bins.astype(np.intp)) / len(levels))

    def plus(self, other: Self) -> Self:
        """Of the sum in dB of two independent levels."""
        count = len(self.shares) + len(other.shares) - 1
        if min(len(self.shares), len(other.shares)) == 1:
            return type(self)(self.top_db + other.top_db, self.shares * other.shares)
        size = 1 << count.bit_length()
        shares = np.fft.irfft(np.fft.rfft(self.shares, size) * np.fft.rfft(other.shares, size), size)[:count]
        return type(self)(self.top_db + other.top_db, np.maximum(shares, 0))

    def quantile_db(self, share: float) -> float:
        """The level that is exceeded in that share of cases."""
        above = np.cumsum(self.shares)
        at = int(np.searchsorted(above, share))
        return self.top_db - BIN_DB * max(at + 0.5 - float((above[at] - share) / self.shares[at]), 0)

    def tail_mean_db(self, share: float) -> float:
        """The mean power in the worst `share` of cases: the expected shortfall.

        It is no less than the quantile, and that of a sum is no more than the sum of them, whatever the dependence.
        """
        weights = np.diff(np.minimum(np.cumsum(self.shares), share), prepend=0)
        mean = float(np.sum(weights * from_db(-BIN_DB * np.arange(len(weights))))) / share
        return self.top_db + float(to_db(mean))

    def share_over(self, level_db: float) -> float:
        if len(self.shares) == 1:
            return float(self.top_db > level_db)
        above = np.append(0, np.cumsum(self.shares))
        return min(float(np.interp((self.top_db - level_db) / BIN_DB + 0.5, np.arange(len(above)), above)), 1.0)
