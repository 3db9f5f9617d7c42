"""A block's random streams: one for each thing that is drawn, so that changing one input leaves the other draws be."""

import zlib
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.sampling.distributions import DistributionLaw, Quantity
from guardband.radio.sampling.draws import Draws, Precision, Shape
from guardband.studies.study import chunk_generator


@dataclass(frozen=True)
class Streams:
    seed: int
    block: int
    trials: int
    precision: Precision = np.float32
    group: int = 0
    """0 for the victim and its link, then one for each population."""
    prefix: str = ""
    _opened: dict[tuple[int, str], Draws] = field(default_factory=dict)
    _percentages: dict[tuple[int, str], FloatArray] = field(default_factory=dict)

    def of(self, prefix: str, group: int | None = None) -> Self:
        return replace(self, prefix=f"{self.prefix}{prefix}.", group=self.group if group is None else group)

    def __getitem__(self, purpose: str) -> Draws:
        return self._open(self.group, self.prefix + purpose)

    def exact_value(self, purpose: str, quantity: Quantity, shape: Shape) -> Floats:
        """In double precision, as a frequency must be."""
        return quantity.draw(self[purpose], shape) if isinstance(quantity, DistributionLaw) else quantity

    def value(self, purpose: str, quantity: Quantity, shape: Shape) -> Floats:
        return self.rounded(self.exact_value(purpose, quantity, shape))

    def rounded(self, values: Floats) -> Floats:
        return values.astype(self.precision, copy=False) if isinstance(values, np.ndarray) else values

    def trial_percentage(self, name: str) -> FloatArray:
        """One draw a trial for all the interferers' paths, which share their weather, and one for the wanted link."""
        key = min(self.group, 1), f"trial {name}"
        if key not in self._percentages:
            self._percentages[key] = 100 * self._open(*key).fine_uniform((1, self.trials))
        return self._percentages[key]

    def _open(self, group: int, name: str) -> Draws:
        if (draws := self._opened.get((group, name))) is None:
            generator = chunk_generator(self.seed, self.block, group, zlib.crc32(name.encode()))
            draws = self._opened[group, name] = Draws(generator, self.precision)
        return draws
