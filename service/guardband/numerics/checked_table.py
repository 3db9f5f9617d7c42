"""An interpolation table that checks itself: a cell that it cannot follow is left to the model."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats

TOLERANCE_DB = 0.02  # midway; beside a kink or a step the error elsewhere in the cell can be a few times as much
CELLS = {1: (2048,), 2: (512, 96), 3: (160, 24, 24)}
SAME_VALUE = 1e-6  # a simulation rounds to single precision

Loss = Callable[[Sequence[Floats]], FloatArray]


class CheckedTable:
    """Of a loss that is a function of a few coordinates, up to three of which vary. The first gets the most cells."""

    def __init__(self, exact: Loss, spans: Sequence[tuple[float, float]]) -> None:
        self._exact, self._spans = exact, spans
        self._axes = varying(spans)
        self._cells = CELLS[len(self._axes)]
        coordinates: list[Floats] = [least for least, _ in spans]
        ticks = (np.linspace(*spans[axis], 2 * cells + 1) for axis, cells in zip(self._axes, self._cells, strict=True))
        for axis, values in zip(self._axes, np.meshgrid(*ticks, indexing="ij", sparse=True), strict=True):
            coordinates[axis] = values
        fine = exact(coordinates)  # at the corners, and midway between them
        corners = fine[(slice(None, None, 2),) * fine.ndim]
        error = np.abs(fine - _with_midpoints(corners))
        for axis in range(fine.ndim):
            error = np.moveaxis(error, axis, 0)
            error = np.moveaxis(np.maximum.reduce([error[:-1:2], error[1::2], error[2::2]]), 0, axis)
        self._corners = corners.ravel()
        self._is_doubtful = np.pad(error > TOLERANCE_DB, (0, 1)).ravel()
        self._strides = [int(np.prod(corners.shape[axis + 1 :])) for axis in range(corners.ndim)]

    def __call__(self, coordinates: Sequence[Floats]) -> FloatArray:
        shape = np.broadcast_shapes(*map(np.shape, coordinates))
        cell, needs_model, fractions = np.zeros(shape, np.intp), np.zeros(shape, bool), []
        for values, (least, most) in zip(coordinates, self._spans, strict=True):
            needs_model |= (values < least - SAME_VALUE) | (values > most + SAME_VALUE)
        for axis, cells, stride in zip(self._axes, self._cells, self._strides, strict=True):
            least, most = self._spans[axis]
            place = np.clip((coordinates[axis] - least) * (cells / (most - least)), 0, cells)
            index = np.minimum(place.astype(np.intp), cells - 1)
            fractions.append(place - index)
            cell += index * stride
        offsets = map(sum, itertools.product(*((0, stride) for stride in self._strides)))
        levels = [self._corners[offset:].take(cell) for offset in offsets]
        for fraction in reversed(fractions):
            levels = [low + fraction * (high - low) for low, high in zip(levels[::2], levels[1::2], strict=True)]
        loss_db = np.asarray(levels[0])
        needs_model |= self._is_doubtful.take(cell)
        if needs_model.any():
            loss_db[needs_model] = self._exact(
                [np.broadcast_to(values, shape)[needs_model] if np.ndim(values) else values for values in coordinates]
            )
        return loss_db


def varying(spans: Sequence[tuple[float, float]]) -> list[int]:
    return [axis for axis, (least, most) in enumerate(spans) if most - least > SAME_VALUE]


def _with_midpoints(corners: FloatArray) -> FloatArray:
    for axis in range(corners.ndim):
        doubled = np.moveaxis(np.repeat(corners, 2, axis), axis, 0)
        corners = np.moveaxis((doubled[:-1] + doubled[1:]) / 2, 0, axis)
    return corners
