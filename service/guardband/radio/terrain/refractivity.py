"""ΔN and N0 at a place, from a map of the world."""

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats

DELTA_N_RANGE = 0.0, 100.0
N0_RANGE = 200.0, 500.0


def map_value(grid: FloatArray, latitude_deg: Floats, longitude_deg: Floats) -> FloatArray:
    """Bilinear, in a `RefractivitySource`'s grid."""
    last_row, last_column = grid.shape[0] - 1, grid.shape[1] - 1
    row, column = np.asarray((90 - latitude_deg) / 180 * last_row), np.asarray(longitude_deg % 360 / 360 * last_column)
    top, left = np.minimum(row.astype(np.intp), last_row - 1), np.minimum(column.astype(np.intp), last_column - 1)
    upper, lower = (grid[at, left] + (column - left) * (grid[at, left + 1] - grid[at, left]) for at in (top, top + 1))
    return np.asarray(upper + (row - top) * (lower - upper))
