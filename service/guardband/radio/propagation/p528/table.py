"""One link's loss against distance, for simulations.

The model has steps and sharp bends. So each cell of the table is checked against the model, and a path that falls in a
cell which fails, or outside the table, is worked out in full.
"""

import math
from collections.abc import Callable

import numpy as np

from guardband.radio.units import FloatArray

_CELLS = 16_384
_CHECKS_PER_CELL = 2
_KNEE_KM = 0.05  # cells are even in log(distance + this)
_FURTHEST_KM = 20_000.0


class DistanceTable:
    def __init__(
        self, exact: Callable[[FloatArray], FloatArray], span_km: tuple[float, float], tolerance_db: float
    ) -> None:
        """`exact` gives a row for each quantity. Their errors together stay within the tolerance at the checks."""
        self._exact = exact
        self._first, last = (math.log(min(km, _FURTHEST_KM) + _KNEE_KM) for km in span_km)
        self._first, last = self._first - 1e-3, last + 1e-3
        self._per_log = _CELLS / (last - self._first)
        parts = _CHECKS_PER_CELL + 1
        values = exact(np.maximum(np.exp(np.linspace(self._first, last, _CELLS * parts + 1)) - _KNEE_KM, 0))
        starts, steps = values[:, :-1:parts], np.diff(values[:, ::parts])
        error_db = np.max(
            [np.abs(starts + steps * part / parts - values[:, part::parts]).sum(axis=0) for part in range(1, parts)],
            axis=0,
        )
        # Steps crowd together, and a pair of them can hide between checks: so a failure takes its neighbours along.
        failed = np.convolve(error_db > tolerance_db, np.ones(5), mode="same") > 0
        ends = ((0, 0), (1, 1))  # a failed cell on either side catches what lies outside
        self._starts = np.pad(np.where(failed, np.nan, starts), ends, constant_values=np.nan)
        self._steps = np.pad(steps, ends)

    def __call__(self, distance_km: FloatArray) -> FloatArray:
        """The rows at a flat array of distances."""
        place = np.clip((np.log(distance_km + _KNEE_KM) - self._first) * self._per_log + 1, 0, _CELLS + 1)
        cell = place.astype(np.intp)
        values = self._starts.take(cell, axis=1) + (place - cell) * self._steps.take(cell, axis=1)
        if (missed := np.flatnonzero(np.isnan(values[0]))).size:
            values[:, missed] = self._exact(distance_km[missed])
        return np.asarray(values)
