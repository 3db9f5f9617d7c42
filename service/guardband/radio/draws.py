"""Random numbers for simulations, made in bulk from a generator's raw bits."""

import math
from typing import Any, TypeAlias

import numpy as np

from guardband.radio.units import FloatArray

Shape: TypeAlias = tuple[int, ...]
Precision: TypeAlias = type[np.floating[Any]]

SMALLEST_UNIFORM = 2.0**-33
LARGEST_NORMAL = math.sqrt(-2 * math.log(SMALLEST_UNIFORM))
"""6.76 standard deviations: one true normal draw in 7·10¹⁰ lies further out."""


class Draws:
    """One stream. Each number takes 32 bits, so single and double precision see the same draws."""

    def __init__(self, generator: np.random.Generator, precision: Precision = np.float32) -> None:
        self._bits = generator.bit_generator
        self.precision = precision

    def uniform(self, shape: Shape, top: float = 1.0) -> FloatArray:
        """Above 0, and up to `top`, which rounding can reach. Finest near 0."""
        size = math.prod(shape)
        values = self._bits.random_raw((size + 1) // 2).view(np.uint32)[:size].astype(self.precision)
        values += 0.5
        values *= top * 2.0**-32
        return values.reshape(shape)

    def fine_uniform(self, shape: Shape) -> FloatArray:
        """Strictly between 0 and 1, in double precision: for choices, and for tails at either end."""
        return np.asarray((self._bits.random_raw(shape) >> 12) * 2.0**-52 + 2.0**-53)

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
        half = ((size + 1) // 2,)
        radius, angle = self.rayleigh(half, sigma), self.angle(half)
        values = np.empty((2, *half), self.precision)
        np.cos(angle, out=values[0])
        np.sin(angle, out=values[1])
        values *= radius
        return values.reshape(-1)[:size].reshape(shape)
