"""A level that changes slowly with frequency, on many channels for the price of a few.

It stands beside `CheckedTable` because each of thousands of rows is a function of its own, and gets only five nodes.
"""

from collections.abc import Callable

import numpy as np

from guardband.numerics.arrays import FloatArray, Rows

TOLERANCE_DB = 0.001
NODES = np.array([0, 0.2113, 0.5, 0.8507, 1])  # uneven, so that no ripple fits them all


def _weights(nodes: FloatArray, at: FloatArray) -> FloatArray:
    """Values at the nodes, times this, give the polynomial through them."""
    return np.asarray(np.linalg.solve(np.vander(nodes).T, np.vander(at, len(nodes)).T))


_PARABOLA = _weights(NODES[::2], NODES[1::2])


def swept(
    level_db: Callable[[Rows, FloatArray], FloatArray], rows: Rows, frequencies_mhz: FloatArray, few: int = 0
) -> FloatArray:
    """The level for each row at each of the rising frequencies.

    A row is interpolated where a parabola through three nodes predicts two more. Elsewhere the band is halved, down to
    working out every channel. That is done at once for up to `few` values, which cost less than the calls of halving.
    """
    if len(frequencies_mhz) <= 2 * len(NODES):
        return level_db(rows, np.tile(frequencies_mhz, (len(rows), 1)))
    low, high = frequencies_mhz[[0, -1]]
    at_nodes = level_db(rows, np.tile(np.clip(low * (high / low) ** NODES, low, high), (len(rows), 1)))
    # Not a matrix product, whose rounding depends on the processor and the number of threads.
    levels = np.einsum("rn,nc->rc", at_nodes, _weights(NODES, np.log(frequencies_mhz / low) / np.log(high / low)))
    predicted = np.einsum("rn,nc->rc", at_nodes[:, ::2], _PARABOLA)
    if (rough := np.abs(predicted - at_nodes[:, 1::2]).max(axis=1) > TOLERANCE_DB).any():
        if rough.sum() * len(frequencies_mhz) <= few:
            levels[rough] = level_db(rows[rough], np.tile(frequencies_mhz, (rough.sum(), 1)))
        else:
            halves = np.array_split(frequencies_mhz, 2)
            levels[rough] = np.hstack([swept(level_db, rows[rough], half, few) for half in halves])
    return np.asarray(levels)
