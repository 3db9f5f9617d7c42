"""Layers of numbers on a map. A result holds a grid's description and hash; its cells are stored beside the result."""

import hashlib
from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import Position

NO_DATA = -32_768
_CELL = np.dtype("<i2")


class GridLayer(Model):
    """One band of a grid."""

    name: str
    """Its quantity, with the unit last."""
    step: float
    """Its values are whole multiples of this, up to 32,767 of them either side of zero."""


class Grid(Model):
    """Square cells on the azimuthal equidistant plane round a centre, in rows from the north-west."""

    centre: Position
    """The middle of the grid."""
    cell_m: float
    """The side of a cell, m."""
    cells_across: int
    """Rows, and columns."""
    layers: list[GridLayer]
    """In the order of the GeoTIFF's bands."""
    sha256: str
    """Of the cells as little-endian 16-bit multiples of each layer's step, with −32,768 for no value."""
    _content: bytes | None = PrivateAttr(None)

    @classmethod
    def of(cls, centre: Position, cell_m: float, layers: Mapping[str, tuple[FloatArray, float]]) -> Self:
        """Each layer is its square of values, with NaN for none, and its step."""
        steps = np.array([np.rint(values / step).clip(NO_DATA + 1, -NO_DATA - 1) for values, step in layers.values()])
        content = np.where(np.isnan(steps), NO_DATA, steps).astype(_CELL).tobytes()
        listed = [GridLayer(name=name, step=step) for name, (_, step) in layers.items()]
        sha256 = hashlib.sha256(content).hexdigest()
        grid = cls(centre=centre, cell_m=cell_m, cells_across=steps.shape[-1], layers=listed, sha256=sha256)
        return grid.holding(content)

    def holding(self, content: bytes | None) -> Self:
        """With these cells, if they are the ones that it names."""
        grid = self.model_copy()
        grid._content = content if content and hashlib.sha256(content).hexdigest() == self.sha256 else None
        return grid

    @property
    def content(self) -> bytes | None:
        """None for a grid that was read from JSON."""
        return self._content

    @property
    def half_width_km(self) -> float:
        return self.cells_across * self.cell_m / 2000

    def values(self) -> dict[str, NDArray[np.float64]]:
        """Each layer, with NaN for no value. Empty without the cells."""
        if self._content is None:
            return {}
        steps = np.frombuffer(self._content, _CELL).reshape(-1, self.cells_across, self.cells_across)
        return {
            layer.name: np.where(each == NO_DATA, np.nan, each / (1 / layer.step))
            for layer, each in zip(self.layers, steps, strict=True)
        }


def grid_of(result: Model) -> Grid | None:
    """A study gives a grid by naming a field of its result `grid`."""
    return grid if isinstance(grid := getattr(result, "grid", None), Grid) else None
