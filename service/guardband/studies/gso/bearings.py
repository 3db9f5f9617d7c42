"""The arcs of the compass over which a limit is broken."""

from collections.abc import Callable

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.studies.separation import MAX_ROUNDS, next_points

TOLERANCE_DEG = 0.01
_FIRST_STEP_DEG = 0.5


def bearings_over_limit(
    excess_at: Callable[[FloatArray], FloatArray], hints_deg: FloatArray
) -> list[tuple[float, float]]:
    """Each arc runs clockwise between two bearings at which the limit was seen to hold; the whole circle is (0, 360).

    A peak narrower than the first step is found only if one of the `hints_deg` lies on it.
    """
    points = np.union1d(np.arange(0, 360 + _FIRST_STEP_DEG, _FIRST_STEP_DEG), hints_deg)
    excess = excess_at(points % 360)
    for _ in range(MAX_ROUNDS):
        if not len(extra := next_points(points, excess, TOLERANCE_DEG)):
            break
        points, order = np.unique(np.concatenate([points, extra]), return_index=True)
        excess = np.concatenate([excess, excess_at(extra)])[order]

    points, broken = points[:-1], excess[:-1] > 0
    if broken.all():
        return [(0.0, 360.0)]
    starts, ends = points[~broken & np.roll(broken, -1)], points[~broken & np.roll(broken, 1)]
    following = np.searchsorted(ends, starts, side="right") % max(len(ends), 1)
    return list(zip(starts.tolist(), ends[following].tolist(), strict=True))
