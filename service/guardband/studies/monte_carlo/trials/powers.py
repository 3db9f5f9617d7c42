"""Adding up levels in watts, and the third-order products that they make in a receiver."""

import math
from dataclasses import dataclass, field

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.sampling.draws import Precision, Shape
from guardband.radio.units import NEPERS_PER_DB, from_db, to_db

MAX_CARRIERS = 1000
_MOST_MIXED_DBW = 300.0  # keeps the cube finite


def sum_watts(level_dbw: Floats, shape: Shape) -> FloatArray:
    """Each trial's sum over the stations, in double precision.

    The exponentials are taken against the strongest level, in the levels' own precision if none would underflow.
    """
    levels = np.asarray(level_dbw) if np.shape(level_dbw) == shape else np.broadcast_to(level_dbw, shape)
    if (strongest := float(levels.max())) == -math.inf:
        return np.zeros(shape[1])
    if levels.dtype != np.float32 or (relative := _single_powers(levels, strongest)) is None:
        relative = from_db(levels.astype(float) - strongest)
    # NumPy adds along memory far quicker than across short rows.
    sums = relative.sum(axis=0) if shape[1] >= 64 else np.ascontiguousarray(relative.T).sum(axis=1)
    return np.asarray(np.multiply(sums, math.exp(strongest * NEPERS_PER_DB), dtype=float))


def _single_powers(levels_db: FloatArray, strongest_db: float) -> FloatArray | None:
    from guardband.numerics.single_loops import fill_powers

    powers = np.empty(levels_db.shape, np.float32)
    flat = np.require(levels_db, np.float32, ["C", "W"]).reshape(-1)  # one layout, so one compilation
    return powers if fill_powers(flat, strongest_db, powers.reshape(-1)) else None


def watts_to_dbw(watts: FloatArray, precision: Precision) -> FloatArray:
    if watts.max() < 1e34 and (watts.min() > 1e-34 or not ((watts > 0) & (watts <= 1e-34)).any()):
        return to_db(watts.astype(precision))
    return to_db(watts).astype(precision)


@dataclass
class Carriers:
    """What reaches the receiver's input, frequency by frequency. Signals on one frequency are kept as two sums."""

    trials: int
    _frequencies_mhz: list[FloatArray] = field(default_factory=list)
    _watts: list[FloatArray] = field(default_factory=list)
    _squares: list[FloatArray] = field(default_factory=list)
    _row_of_group: dict[int, int] = field(default_factory=dict)

    def add(self, group: int, channels_mhz: FloatArray | None, mhz: Floats, level_dbw: Floats, shape: Shape) -> None:
        """With the group's list of channels its signals are summed on those. Without, each is a carrier."""
        watts = from_db(np.minimum(np.broadcast_to(level_dbw, shape), _MOST_MIXED_DBW, dtype=float))
        if channels_mhz is None:
            self._append(np.broadcast_to(mhz, shape), watts, watts * watts)
            return
        summed = len(channels_mhz), self.trials
        if group not in self._row_of_group:
            self._row_of_group[group] = len(self._watts)
            self._append(np.broadcast_to(channels_mhz[:, None], summed), np.zeros(summed), np.zeros(summed))
        cells = np.broadcast_to(np.searchsorted(channels_mhz, mhz) * self.trials + np.arange(self.trials), shape)
        for sums, values in ((self._watts, watts), (self._squares, watts * watts)):
            np.add.at(sums[self._row_of_group[group]].reshape(-1), cells.ravel(), values.ravel())

    def _append(self, frequencies_mhz: FloatArray, watts: FloatArray, squares: FloatArray) -> None:
        self._frequencies_mhz.append(frequencies_mhz)
        self._watts.append(watts)
        self._squares.append(squares)

    def third_order_watts(self, tuned_mhz: Floats, bandwidth_khz: float, intercept_dbw: float) -> FloatArray:
        """Σ P1²·P2 / IP3², over ordered pairs on different frequencies whose 2·f1 − f2 is within the bandwidth."""
        products = np.zeros(self.trials)
        if not self._watts:
            return products
        offsets_khz = (np.vstack(self._frequencies_mhz) - tuned_mhz) * 1000
        watts, half_khz = np.vstack(self._watts), bandwidth_khz / 2 + 1e-6
        for doubled_khz, squares in zip(offsets_khz, np.vstack(self._squares), strict=True):
            checkpoint()
            falls_in_band = (abs(2 * doubled_khz - offsets_khz) <= half_khz) & (offsets_khz != doubled_khz)
            products += squares * (watts * falls_in_band).sum(axis=0)
        return products * math.exp(-2 * intercept_dbw * NEPERS_PER_DB)
