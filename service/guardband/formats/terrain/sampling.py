"""Heights between a grid's samples, and in its voids."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray

VOID_REACH_SAMPLES = 300
NEGLIGIBLE_WEIGHT = 1e-6

Indices: TypeAlias = NDArray[np.intp]


def interpolate_inside(heights: NDArray[np.float32], row: FloatArray, column: FloatArray) -> FloatArray:
    """Bilinear. NaN beside a void and beyond the outermost samples, which `interpolate_with` deals with."""
    rows, columns = heights.shape
    top, left = row.astype(np.intp), column.astype(np.intp)
    down, right = row - top, column - left
    corner, flat = top * columns + left, heights.ravel()
    a, b, c, d = (flat.take(corner + offset, mode="clip").astype(float) for offset in (0, 1, columns, columns + 1))
    upper = a + (b - a) * right
    found: FloatArray = upper + (c + (d - c) * right - upper) * down
    found[(row < 0) | (column < 0) | (top >= rows - 1) | (left >= columns - 1)] = np.nan
    return found


def interpolate_with(
    sample: Callable[[Indices, Indices], FloatArray], row: FloatArray, column: FloatArray
) -> FloatArray:
    """Bilinear, asking `sample` only for the corners that count."""
    top, left = np.floor(row).astype(np.intp), np.floor(column).astype(np.intp)
    total, weights = np.zeros(len(row)), np.zeros(len(row))
    for down, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
        weight = (1 - np.abs(top + down - row)) * (1 - np.abs(left + right - column))
        counts = weight > NEGLIGIBLE_WEIGHT
        total[counts] += weight[counts] * sample(top[counts] + down, left[counts] + right)
        weights[counts] += weight[counts]
    return total / weights


def fill_voids(heights: NDArray[np.float32], row: Indices, column: Indices) -> FloatArray:
    """From the nearest height in each direction along the row and the column, weighted by inverse distance.

    That is exact on a plane. NaN where there is no height within reach.
    """
    rows, columns = heights.shape
    voids, which = np.unique(row * columns + column, return_inverse=True)
    total, weights = np.zeros(len(voids)), np.zeros(len(voids))
    for down, right in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        seeking, (at_row, at_column) = np.arange(len(voids)), np.divmod(voids, columns)
        for steps in range(1, VOID_REACH_SAMPLES + 1):
            at_row, at_column = at_row + down, at_column + right
            inside = (at_row >= 0) & (at_row < rows) & (at_column >= 0) & (at_column < columns)
            height = heights.ravel().take(at_row * columns + at_column, mode="clip").astype(float)
            found = inside & ~np.isnan(height)
            total[seeking[found]] += height[found] / steps
            weights[seeking[found]] += 1 / steps
            if not (goes_on := inside & ~found).any():
                break
            seeking, at_row, at_column = seeking[goes_on], at_row[goes_on], at_column[goes_on]
    return np.asarray(np.divide(total, weights, out=np.full(len(voids), np.nan), where=weights > 0)[which])
