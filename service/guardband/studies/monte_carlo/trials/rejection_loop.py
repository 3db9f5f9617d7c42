"""Reading the FDR table in one pass. Import this module lazily: numba is slow to load."""

from typing import Any

import numpy as np

from guardband.numerics.compiled import compiled


@compiled
def fill_rejections(offsets: Any, first: float, cells_per_khz: float, starts: Any, rises: Any, levels: Any) -> None:
    last = float(len(starts) - 1)
    for index in range(len(levels)):
        position = min(max((offsets[index] - first) * cells_per_khz, 0.0), last)
        cell = np.int32(position)
        levels[index] = starts[np.uint32(cell)] + rises[np.uint32(cell)] * (position - cell)
