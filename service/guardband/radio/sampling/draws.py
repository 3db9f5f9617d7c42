"""Random numbers for simulations, made in bulk from a generator's raw bits."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray

Shape: TypeAlias = tuple[int, ...]
Precision: TypeAlias = type[np.floating[Any]]

_BITS_OF_ONE = np.float64(1).view(np.uint64)
SMALLEST_UNIFORM = 2.0**-33
LARGEST_NORMAL = math.sqrt(-2 * math.log(SMALLEST_UNIFORM))
"""6.76 standard deviations: one true normal draw in 7·10¹⁰ lies further out."""


class Draws:
    """One stream. Each number takes 32 bits, so single and double precision see the same draws."""

    def __init__(self, generator: np.random.Generator, precision: Precision = np.float32) -> None:
        self._bits = generator.bit_generator
        self.precision = precision

    def _words(self, count: int) -> NDArray[np.uint32]:
        return self._bits.random_raw((count + 1) // 2).view(np.uint32)[:count]

    def uniform(self, shape: Shape, top: float = 1.0) -> FloatArray:
        """Above 0, and up to `top`, which rounding can reach. Finest near 0."""
        values = self._words(math.prod(shape)).astype(self.precision)
        values += 0.5
        values *= top * 2.0**-32
        return values.reshape(shape)

    def fine_uniform(self, shape: Shape) -> FloatArray:
        """Strictly between 0 and 1, in double precision: for choices, and for tails at either end."""
        bits = self._bits.random_raw(shape)
        bits >>= 12
        bits |= _BITS_OF_ONE  # as a double, 1 + bits·2⁻⁵²: exact, and quicker than a conversion
        values: FloatArray = bits.view(np.float64)
        values -= 1 - 2.0**-53
        return values

    def angle(self, shape: Shape) -> FloatArray:
        """Radians, all round."""
        return self.uniform(shape, 2 * math.pi)

    def rayleigh(self, shape: Shape, sigma: float = 1.0) -> FloatArray:
        values = np.log(self.uniform(shape))
        values *= -2 * sigma * sigma
        return np.sqrt(values, out=values)

    def normal(self, shape: Shape, sigma: float = 1.0) -> FloatArray:
        """By Box and Muller's transform, which runs on vector instructions where NumPy's ziggurat cannot."""
        size = math.prod(shape)
        half = (size + 1) // 2
        if self.precision is not np.float32:
            return self._all_round(self.rayleigh((half,), sigma)).reshape(-1)[:size].reshape(shape)
        from guardband.numerics.single_loops import fill_normal

        values = np.empty((2, half), np.float32)
        fill_normal(self._words(half), self._words(half), float(sigma), values[0], values[1])
        return values.reshape(-1)[:size].reshape(shape)

    def in_ring(self, shape: Shape, inner: float, outer: float) -> tuple[FloatArray, FloatArray]:
        """The two coordinates of points spread evenly between two circles."""
        size, span = math.prod(shape), float(outer**2 - inner**2)
        if self.precision is not np.float32:
            east, north = self._all_round(np.sqrt(self.uniform(shape, span) + inner**2))
            return east, north
        from guardband.numerics.single_loops import fill_ring

        east, north = np.empty(size, np.float32), np.empty(size, np.float32)
        fill_ring(self._words(size), self._words(size), float(inner**2), span, east, north)
        return east.reshape(shape), north.reshape(shape)

    def _all_round(self, radius: FloatArray) -> FloatArray:
        angle = self.angle(radius.shape)
        return np.array([radius * np.sin(angle), radius * np.cos(angle)])
