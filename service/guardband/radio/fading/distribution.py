"""The distribution of a power, on an even grid in dB.

A grid in dB holds a tail that spans many decades as well as a narrow peak, and every step here adds only positive
terms. So small probabilities keep their relative accuracy, which a Fourier transform in linear power would lose.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import NEPERS_PER_DB, from_db, to_db

_CONVOLUTION_LEVELS = 700
_NARROWEST_DB = 1e-7
# Of a sum, only the strong side can cause an outage, so it is followed much further.
_NEGLIGIBLE_BELOW = 1e-8
_NEGLIGIBLE_ABOVE = 1e-13


@dataclass(frozen=True)
class PowerDistribution:
    levels_db: FloatArray
    """Evenly spaced and rising; at least two."""
    weights: FloatArray
    """The probability of the cell round each level. They add up to 1."""

    @classmethod
    def steady(cls, level_db: float) -> Self:
        return cls(level_db + np.array([-0.5, 0.5]) * _NARROWEST_DB, np.array([0.5, 0.5]))

    @classmethod
    def _gathered(cls, levels_db: FloatArray, weights: FloatArray) -> Self:
        """Scattered levels on a new grid. Each is split between its two neighbours so as to keep the mean power."""
        lowest = float(levels_db.min())
        step = max(float(levels_db.max()) - lowest, _NARROWEST_DB) / (_CONVOLUTION_LEVELS - 1)
        place = (levels_db.ravel() - lowest) / step
        cell = np.minimum(place.astype(np.intp), _CONVOLUTION_LEVELS - 2)
        share_above = np.expm1((place - cell) * (step * NEPERS_PER_DB)) / np.expm1(step * NEPERS_PER_DB)
        raised = weights.ravel() * np.minimum(share_above, 1)
        gathered = np.bincount(cell, weights.ravel() - raised, _CONVOLUTION_LEVELS)
        gathered += np.bincount(cell + 1, raised, _CONVOLUTION_LEVELS)
        return cls(lowest + step * np.arange(_CONVOLUTION_LEVELS), gathered / gathered.sum())

    @cached_property
    def _cumulative(self) -> tuple[FloatArray, FloatArray]:
        """The cells' edges, and the probability of being under each."""
        half = (self.levels_db[-1] - self.levels_db[0]) / (self.levels_db.size - 1) / 2
        edges = np.linspace(self.levels_db[0] - half, self.levels_db[-1] + half, self.levels_db.size + 1)
        return edges, np.concatenate([[0], np.cumsum(self.weights)])

    @property
    def mean_db(self) -> float:
        """The mean of the power, not of its level."""
        return float(to_db(np.sum(self.weights * from_db(self.levels_db))))

    def probability_under(self, level_db: Floats) -> FloatArray:
        return np.asarray(np.interp(level_db, *self._cumulative))

    def quantile_db(self, probability: Floats) -> FloatArray:
        """The level that the power is under with that probability."""
        edges, under = self._cumulative
        return np.asarray(np.interp(probability, under, edges))

    def subdivided(self, levels: int) -> Self:
        """The same distribution on at least that many levels, for sums over it that must be smooth."""
        parts = -(-levels // self.levels_db.size)
        edges = np.linspace(self._cumulative[0][0], self._cumulative[0][-1], parts * self.levels_db.size + 1)
        return type(self)((edges[:-1] + edges[1:]) / 2, np.repeat(self.weights / parts, parts))

    def raised(self, gain_db: float, probability: float) -> Self:
        """Stronger by `gain_db` with that probability, whatever its own level."""
        if gain_db == 0 or probability == 1:
            return type(self)(self.levels_db + gain_db, self.weights)
        levels, weights = self._without_tails()
        return self._gathered(np.stack([levels, levels + gain_db]), np.outer([1 - probability, probability], weights))

    def plus(self, other: Self) -> Self:
        """The sum of two independent powers: the convolution of their densities in linear power."""
        (ours, our_weights), (theirs, their_weights) = self._coarse(), other._coarse()
        sums_db = to_db(np.add.outer(from_db(ours), from_db(theirs)))
        return self._gathered(sums_db, np.outer(our_weights, their_weights))

    def sum_of(self, count: int) -> Self:
        """The sum of `count` independent powers like this one, by doubling."""
        total = self
        for bit in f"{count:b}"[1:]:
            total = total.plus(total)
            if bit == "1":
                total = total.plus(self)
        return total

    def _without_tails(self) -> tuple[FloatArray, FloatArray]:
        from_below, from_above = np.cumsum(self.weights), np.cumsum(self.weights[::-1])[::-1]
        kept = (from_below > _NEGLIGIBLE_BELOW) & (from_above > _NEGLIGIBLE_ABOVE)
        return self.levels_db[kept], self.weights[kept]

    def _coarse(self) -> tuple[FloatArray, FloatArray]:
        levels, weights = self._without_tails()
        if levels.size <= _CONVOLUTION_LEVELS:
            return levels[weights > 0], weights[weights > 0]
        gathered = self._gathered(levels, weights)
        return gathered.levels_db, gathered.weights
