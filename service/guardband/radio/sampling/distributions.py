"""Quantities that a simulation draws. A distribution is in the unit of the field that holds it."""

import math
from abc import ABC, abstractmethod
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model, Probability
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.sampling.draws import LARGEST_NORMAL, Draws, Shape

MAX_POINTS = 10_000
NOTABLE_CUT = 1e-3
"""The share of a distribution that its field's range may cut off without a warning."""

Value = Annotated[float, Field(ge=-1e8, le=1e8)]
Spread = Annotated[float, Field(ge=1e-9, le=1e8)]


class DistributionLaw(Model, ABC):
    @property
    @abstractmethod
    def extremes(self) -> tuple[float, float]:
        """No draw lies outside these."""

    @abstractmethod
    def quantile(self, probability: FloatArray) -> FloatArray: ...

    def draw(self, draws: Draws, shape: Shape) -> FloatArray:
        """In double precision, which a frequency needs."""
        return self.quantile(draws.fine_uniform(shape))

    def kept_within(self, least: float, most: float, name: str) -> Self:
        """As drawn for the field `name`, whose range this is."""
        low, high = self.extremes
        if low < least or high > most:
            raise InputError("", f"the distribution runs from {low:g} to {high:g}, outside {least:g} to {most:g}")
        return self


class UniformDistribution(DistributionLaw):
    """Every value between two is as likely as any other."""

    type: Literal["uniform"] = "uniform"
    min: Value
    """The least value."""
    max: Value
    """The greatest value."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max < self.min:
            raise InputError("max", f"must not be under min ({self.min:g})")
        return self

    @property
    def extremes(self) -> tuple[float, float]:
        return self.min, self.max

    def quantile(self, probability: FloatArray) -> FloatArray:
        return self.min + (self.max - self.min) * probability


class _TailedLaw(DistributionLaw):
    """A law with no end of its own. Where it is cut, the rest is scaled up: nothing piles up at the cut."""

    min: Value | None = None
    """Draws are kept above this. If null, above the least that the field allows."""
    max: Value | None = None
    """Draws are kept below this. If null, below the most that the field allows."""

    @property
    @abstractmethod
    def _reach(self) -> tuple[float, float]: ...

    @abstractmethod
    def _uncut_share_below(self, value: float) -> float: ...

    @abstractmethod
    def _uncut_quantile(self, probability: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _draw_uncut(self, draws: Draws, shape: Shape) -> FloatArray: ...

    @model_validator(mode="after")
    def _check_cut(self) -> Self:
        if self._kept_share < 1e-6:
            raise InputError("", "min and max leave none of the distribution")
        return self

    @property
    def extremes(self) -> tuple[float, float]:
        low, high = self._reach
        return low if self.min is None else max(low, self.min), high if self.max is None else min(high, self.max)

    @property
    def _kept_share(self) -> float:
        low, high = map(self._uncut_share_below, self.extremes)
        return high - low

    def quantile(self, probability: FloatArray) -> FloatArray:
        low, high = self.extremes
        return np.clip(self._uncut_quantile(self._uncut_share_below(low) + self._kept_share * probability), low, high)

    def draw(self, draws: Draws, shape: Shape) -> FloatArray:
        return self._draw_uncut(draws, shape) if self.extremes == self._reach else super().draw(draws, shape)

    def kept_within(self, least: float, most: float, name: str) -> Self:
        low, high = self.extremes
        cut = self.model_copy(update={"min": max(low, least), "max": min(high, most)})
        lost, allowed = 1 - cut._kept_share / self._kept_share, f"{least:g} to {most:g}"
        if lost > 0.51:
            raise InputError("", f"most of the distribution lies outside {allowed}")
        if lost > NOTABLE_CUT:
            warn("distribution_cut", f"{lost:.1%} of the distribution of {name} lies outside {allowed}: it is cut off.")
        return cut


class NormalDistribution(_TailedLaw):
    """Gaussian."""

    type: Literal["normal"] = "normal"
    mean: Value
    """Before any cut."""
    standard_deviation: Spread
    """Before any cut."""

    @property
    def _reach(self) -> tuple[float, float]:
        reach = LARGEST_NORMAL * self.standard_deviation
        return self.mean - reach, self.mean + reach

    def _uncut_share_below(self, value: float) -> float:
        return math.erfc((self.mean - value) / self.standard_deviation / math.sqrt(2)) / 2

    def _uncut_quantile(self, probability: FloatArray) -> FloatArray:
        from scipy.special import ndtri

        return np.asarray(self.mean + self.standard_deviation * ndtri(probability))

    def _draw_uncut(self, draws: Draws, shape: Shape) -> FloatArray:
        return np.asarray(draws.normal(shape, self.standard_deviation).astype(float) + self.mean)


class RayleighDistribution(_TailedLaw):
    """The length of a vector with two Gaussian parts, plus an offset."""

    type: Literal["rayleigh"] = "rayleigh"
    sigma: Spread
    """The standard deviation of each part. The likeliest value is this far above the offset."""
    offset: Value = 0
    """Where the distribution starts."""

    @property
    def _reach(self) -> tuple[float, float]:
        return self.offset, self.offset + LARGEST_NORMAL * self.sigma

    def _uncut_share_below(self, value: float) -> float:
        return -math.expm1(-((max(value - self.offset, 0) / self.sigma) ** 2) / 2)

    def _uncut_quantile(self, probability: FloatArray) -> FloatArray:
        return np.asarray(self.offset + self.sigma * np.sqrt(-2 * np.log1p(-np.minimum(probability, 1 - 1e-16))))

    def _draw_uncut(self, draws: Draws, shape: Shape) -> FloatArray:
        return np.asarray(draws.rayleigh(shape, self.sigma).astype(float) + self.offset)


class DiscreteDistribution(DistributionLaw):
    """One of a list of values, such as channels."""

    type: Literal["discrete"] = "discrete"
    values: Annotated[list[Value], Field(min_length=1, max_length=MAX_POINTS)]
    """The values that can be drawn."""
    weights: Annotated[list[Annotated[float, Field(ge=0, le=1e12)]], Field(max_length=MAX_POINTS)] | None = None
    """How likely each value is, on any scale. If null, all are equally likely."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise InputError("weights", f"has {len(self.weights)} entries for {len(self.values)} values")
        if self.weights is not None and not any(self.weights):
            raise InputError("weights", "must not all be 0")
        return self

    @property
    def extremes(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def quantile(self, probability: FloatArray) -> FloatArray:
        order = np.argsort(values := np.array(self.values), kind="stable")
        if self.weights is None:
            return values[order].take((probability * len(values)).astype(np.intp), mode="clip")
        reached = np.cumsum(np.array(self.weights)[order])
        return values[order].take(np.searchsorted(reached / reached[-1], probability), mode="clip")


class TabulatedDistribution(DistributionLaw):
    """A cumulative distribution, straight between its points."""

    type: Literal["tabulated"] = "tabulated"
    points: Annotated[list[tuple[Value, Probability]], Field(min_length=2, max_length=MAX_POINTS)]
    """Pairs of a value and the probability of drawing no more than it. Neither falls; the probability runs 0 to 1."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if (self.points[0][1], self.points[-1][1]) != (0, 1):
            raise InputError("points", "the cumulative probability must start at 0 and end at 1")
        if len(falls := np.flatnonzero((np.diff(self.points, axis=0) < 0).any(axis=1))):
            raise InputError(f"points.{falls[0] + 1}", "neither the value nor the cumulative probability may fall")
        return self

    @property
    def extremes(self) -> tuple[float, float]:
        return self.points[0][0], self.points[-1][0]

    def quantile(self, probability: FloatArray) -> FloatArray:
        values, reached = np.array(self.points).T
        return np.asarray(np.interp(probability, reached, values))


Distribution: TypeAlias = Annotated[
    UniformDistribution | NormalDistribution | RayleighDistribution | DiscreteDistribution | TabulatedDistribution,
    Field(discriminator="type"),
]
Quantity: TypeAlias = float | DistributionLaw


def extremes_of(quantity: Quantity) -> tuple[float, float]:
    return quantity.extremes if isinstance(quantity, DistributionLaw) else (quantity, quantity)


def median_of(quantity: Quantity) -> float:
    return float(quantity.quantile(np.array([0.5]))[0]) if isinstance(quantity, DistributionLaw) else quantity
