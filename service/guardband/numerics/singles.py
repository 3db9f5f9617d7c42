"""Arguments for the compiled loops in single precision."""

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import Floats


def flat_singles(*values: Floats) -> tuple[NDArray[np.float32], list[NDArray[np.float32]]] | None:
    """An empty array of their common shape, and each of them flat in that size. None unless in single precision."""
    if np.result_type(*values) != np.float32:
        return None
    shapes = set(map(np.shape, values))
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    whole = (np.asarray(each) if np.shape(each) == shape else np.full(shape, each, np.float32) for each in values)
    return np.empty(shape, np.float32), [each.ravel() for each in whole]
