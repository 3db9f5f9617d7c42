"""A spectrum as straight pieces in dB: the one form in which every shape is integrated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import NEPERS_PER_DB

FAR_KHZ = 1e11  # beyond any offset plus any emission's width
TRACE_TOLERANCE_DB = 0.002
TRACE_DEPTH_DB = 1100.0
HALF_POWER_DB = -3.010299956639812
_NOTHING_DB = -1e5  # underflows to exactly 0, and unlike infinity can be subtracted from itself
_NARROWEST_KHZ = 1e-30
_PIECES_PER_BLOCK = 16_384  # the working arrays stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight in dB between knots, and zero past the ends. Two knots at one offset make a step."""

    offsets_khz: FloatArray
    levels_db: FloatArray

    @classmethod
    def mirrored(cls, offsets_khz: ArrayLike, levels_db: ArrayLike) -> Self:
        """From its upper half."""
        offsets, levels = np.asarray(offsets_khz, dtype=float), np.asarray(levels_db, dtype=float)
        return cls(np.concatenate([-offsets[::-1], offsets]), np.concatenate([levels[::-1], levels]))

    def held(self) -> Self:
        """With each end's level kept for good."""
        offsets = np.concatenate([[-FAR_KHZ], self.offsets_khz, [FAR_KHZ]])
        return type(self)(offsets, np.pad(self.levels_db, 1, mode="edge"))

    def part(self, edge_khz: float, *, outside: bool) -> Self:
        """With nothing left on the other side of ±edge."""
        offsets = np.union1d(self.offsets_khz, np.clip([-edge_khz, edge_khz], *self.offsets_khz[[0, -1]]))
        ends = np.stack([offsets[:-1], offsets[1:]])
        levels = self._level_on(self._pieces_from(ends[0]), ends)
        is_kept = (np.abs(ends.mean(axis=0)) > edge_khz) == outside
        return type(self)(ends.T.ravel(), np.where(is_kept, levels, _NOTHING_DB).T.ravel())

    @cached_property
    def area_khz(self) -> float:
        return float(_areas(np.diff(self.offsets_khz), self.levels_db[:-1], self.levels_db[1:]).sum())

    @cached_property
    def reach_khz(self) -> float:
        """The level is constant, or nothing, past this offset on both sides."""
        offsets = np.abs(self.offsets_khz)
        return float(offsets[offsets < FAR_KHZ].max())

    @cached_property
    def half_power_width_khz(self) -> float:
        """Between the outermost half-power points. Infinite if the level never falls that far."""
        offsets, levels = self.offsets_khz, self.levels_db
        inside = np.flatnonzero(levels >= HALF_POWER_DB)
        edges = []
        for inner, outer in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)):
            if 0 <= outer < len(levels):
                edges.append(np.interp(HALF_POWER_DB, levels[[outer, inner]], offsets[[outer, inner]]))
            else:
                edges.append(offsets[inner])
        return float(edges[1] - edges[0]) if np.abs(edges).max() < FAR_KHZ else np.inf

    @cached_property
    def peaks_khz(self) -> FloatArray:
        """The knots that no neighbour is above, and so both corners of a flat top. The highest come first."""
        around = np.pad(self.levels_db, 1, constant_values=-np.inf)
        is_peak = (self.levels_db >= np.maximum(around[:-2], around[2:])) & (np.abs(self.offsets_khz) < FAR_KHZ)
        return self.offsets_khz[is_peak][np.argsort(-self.levels_db[is_peak], kind="stable")]

    @cached_property
    def envelope(self) -> Self:
        """A curve nowhere under this one that is symmetric and never rises away from the centre."""
        offsets = np.unique(np.append(np.abs(self.offsets_khz), 0))
        starts, ends = offsets[:-1], offsets[1:]
        upper = self._pieces_from(starts)
        lower = self._pieces_from(-ends)
        at_starts = np.maximum(self._level_on(upper, starts), self._level_on(lower, -starts))
        at_ends = np.maximum(self._level_on(upper, ends), self._level_on(lower, -ends))
        levels = np.maximum.accumulate(np.column_stack([at_starts, at_ends]).ravel()[::-1])[::-1]
        offsets = np.column_stack([starts, ends]).ravel()
        is_new = np.append(True, (np.diff(offsets) > 0) | (np.diff(levels) < -1e-9))
        return self.mirrored(offsets[is_new], levels[is_new])

    def level_db(self, offset_khz: Floats) -> FloatArray:
        """Minus infinity past the ends. At a step, the level just above the offset."""
        level = self._level_on(self._pieces_from(offset_khz), offset_khz)
        return np.where(level > _NOTHING_DB, level, -np.inf)

    def _pieces_from(self, offset_khz: Floats) -> np.ndarray:
        return np.asarray(np.searchsorted(self.offsets_khz, offset_khz, side="right"))

    @cached_property
    def _pieces(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Each piece's start, reciprocal width, first level and rise. Piece n follows n knots."""
        return (
            np.pad(self.offsets_khz[:-1], 1),
            np.pad(1 / np.maximum(np.diff(self.offsets_khz), _NARROWEST_KHZ), 1),
            np.pad(self.levels_db[:-1], 1, constant_values=_NOTHING_DB),
            np.pad(np.diff(self.levels_db), 1),
        )

    def _level_on(self, pieces: np.ndarray, offset_khz: Floats) -> FloatArray:
        """`offset_khz` may have one more leading axis than `pieces`."""
        start, per_khz, level, rise = (column[pieces] for column in self._pieces)
        return np.asarray(level + rise * np.clip((offset_khz - start) * per_khz, 0, 1))


def _areas(width_khz: FloatArray, first_db: FloatArray, last_db: FloatArray) -> FloatArray:
    """The exact integral of each piece, taken from its higher end so that nothing overflows or cancels."""
    fall = np.maximum(np.abs(first_db - last_db) * NEPERS_PER_DB, 1e-30)
    return np.asarray(width_khz * np.exp(np.maximum(first_db, last_db) * NEPERS_PER_DB) * (-np.expm1(-fall) / fall))


def overlap_khz(first: Curve, second: Curve, shifts_khz: FloatArray) -> FloatArray:
    """∫ first(x)·second(x + shift) dx for each shift, exactly: between merged knots the product is straight in dB."""
    if second.area_khz < first.area_khz:  # floats are finest near 0, so keep the narrower curve there
        return overlap_khz(second, first, -shifts_khz)
    overlaps = np.empty(len(shifts_khz))
    rows = max(1, _PIECES_PER_BLOCK // (len(first.offsets_khz) + len(second.offsets_khz)))
    for row in range(0, len(shifts_khz), rows):
        overlaps[row : row + rows] = _block_overlaps(first, second, shifts_khz[row : row + rows, None])
    return overlaps


def _knots_within(curve: Curve, start_khz: float, end_khz: float) -> tuple[int, FloatArray]:
    """How many knots come before the range, and those in it."""
    before = int(np.searchsorted(curve.offsets_khz, start_khz, side="left"))
    return before, curve.offsets_khz[before : np.searchsorted(curve.offsets_khz, end_khz, side="right")]


def _block_overlaps(first: Curve, second: Curve, shifts: FloatArray) -> Floats:
    # Knots past the other curve's ends add nothing. The slack keeps those that rounding could put on either side.
    slack = 1e-12 * np.abs(shifts).max()
    least, most = shifts.min() - slack, shifts.max() + slack
    own_before, own = _knots_within(first, second.offsets_khz[0] - most, second.offsets_khz[-1] - least)
    other_before, other = _knots_within(second, first.offsets_khz[0] + least, first.offsets_khz[-1] + most)
    if (count := len(own) + len(other)) < 2:
        return 0.0
    knots = np.empty((len(shifts), count))
    knots[:, : len(own)], knots[:, len(own) :] = own, other - shifts
    order = np.argsort(knots, axis=1, kind="stable")
    knots = np.take_along_axis(knots, order, axis=1)
    own_passed = np.cumsum(order[:, :-1] < len(own), axis=1)
    other_passed = np.arange(1, count) - own_passed
    ends = np.stack([knots[:, :-1], knots[:, 1:]])
    levels = first._level_on(own_before + own_passed, ends) + second._level_on(
        other_before + other_passed, ends + shifts
    )
    widths = ends[1] - ends[0]
    widths[widths <= np.minimum(1e-15 * np.abs(shifts), 1e-9)] = 0  # edges that touch, but for rounding
    # Summed in order, so that the last bit does not depend on how many empty pieces the block holds.
    return np.asarray(np.cumsum(_areas(widths, levels[0], levels[1]), axis=1)[:, -1])


def trace(level_db: Callable[[FloatArray], FloatArray], through: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Knots and levels that follow a smooth function to `TRACE_TOLERANCE_DB`, by halving pieces that stray."""
    knots = np.asarray(through, dtype=float)
    inner = np.array([[0.25], [0.5], [0.75]])  # the middle alone would miss a piece that has an inflection
    for _ in range(60):
        levels, widths = level_db(knots), np.diff(knots)
        error = np.abs(level_db(knots[:-1] + inner * widths) - (levels[:-1] + inner * np.diff(levels))).max(axis=0)
        if not (strays := error > TRACE_TOLERANCE_DB).any():
            break
        knots = np.unique(np.concatenate([knots, (knots[:-1] + widths / 2)[strays]]))
    return knots, level_db(knots)
