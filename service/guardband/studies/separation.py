"""The last-crossing search, shared by every study that asks "how far apart?".

A required separation is the least one from which a limit holds at every greater distance. The searched function is an
*excess*: positive where the limit is broken. It may rise and fall, so the search samples the whole range, then closes
in on every crossing, and on every peak and dip between samples that could hide two more.

`find_last_crossing` does it all. A chunked study takes the same steps a round at a time, with `first_points`,
`next_points` and `read_crossing`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from guardband.core.notices import checkpoint, warn
from guardband.numerics.arrays import FloatArray

MAX_ROUNDS = 24
MAX_FEATURES_PER_ROUND = 256
MAX_INTERVALS = 100


@dataclass(frozen=True)
class Crossing:
    """Every position here is one at which the limit was seen to hold, so any error is on the safe side."""

    at: float | None
    """The start of the range if the limit always holds; None if it is still broken at the end."""
    nearer_intervals: tuple[tuple[float, float], ...]
    """Nearer stretches where the limit also holds: the outermost `MAX_INTERVALS`."""
    searched_to: float


def first_points(start: float, end: float, samples: int = 1024, hints: Iterable[float] = ()) -> FloatArray:
    """Half evenly spaced and half geometric, so that near features are resolved too, with the hints among them."""
    even = np.linspace(start, end, samples // 2 + 1)
    geometric = start + (end - start) * np.geomspace(1e-6, 1, samples // 2, endpoint=False)
    hinted = np.fromiter(hints, dtype=float)
    return np.unique(np.concatenate([even, geometric, hinted[(hinted > start) & (hinted < end)]]))


def next_points(points: FloatArray, excess: FloatArray, tolerance: float, fan: int = 7) -> FloatArray:
    """Where to look next, given all samples in rising order: `fan` points in each doubtful gap. Empty when done."""
    broken = _broken(excess)
    is_wide = np.diff(points) > tolerance
    crossings = np.flatnonzero((broken[1:] != broken[:-1]) & is_wide)[-MAX_FEATURES_PER_ROUND:]

    # Seen from its own side of the limit, a peak below it and a dip above it are both a closest approach.
    clearance = np.abs(excess)
    before, after = np.append(clearance[0], clearance[:-1]), np.append(clearance[1:], clearance[-1])
    is_closest = (clearance <= before) & (clearance <= after) & ((clearance < before) | (clearance < after))
    approaches = np.flatnonzero(is_closest & (np.append(False, is_wide) | np.append(is_wide, False)))
    can_move_answer = approaches > (np.flatnonzero(broken)[-1] if broken.any() else -1)
    approaches = approaches[np.lexsort((clearance[approaches], ~can_move_answer))][:MAX_FEATURES_PER_ROUND]

    gaps = np.unique(np.clip(np.concatenate([crossings, approaches - 1, approaches]), 0, len(points) - 2))
    gaps = gaps[is_wide[gaps]] if len(is_wide) else gaps[:0]
    steps = np.arange(1, fan + 1) / (fan + 1)
    return np.asarray((points[gaps, None] + (points[gaps + 1] - points[gaps])[:, None] * steps).ravel())


def read_crossing(points: FloatArray, excess: FloatArray) -> Crossing:
    holds = np.concatenate([[False], ~_broken(excess), [False]])
    edges = np.flatnonzero(holds[1:] != holds[:-1])
    intervals = [(float(points[first]), float(points[past - 1])) for first, past in edges.reshape(-1, 2)]
    at = intervals.pop()[0] if holds[-2] else None
    return Crossing(at, tuple(intervals[-MAX_INTERVALS:]), float(points[-1]))


def find_last_crossing(
    excess_at: Callable[[FloatArray], FloatArray],
    start: float,
    end: float,
    *,
    tolerance: float,
    samples: int = 1024,
    hints: Iterable[float] = (),
) -> Crossing:
    """Search from `start` to `end`.

    A hump is found if it lifts any one sample above its neighbours. One too narrow for that (a pencil beam, a lobe
    of two rays) is something the caller knows of: give a position on it among the `hints`.
    """
    points = first_points(start, end, samples, hints)
    excess = excess_at(points)
    for _ in range(MAX_ROUNDS):
        checkpoint()
        if not len(extra := next_points(points, excess, tolerance)):
            break
        points, order = np.unique(np.concatenate([points, extra]), return_index=True)
        excess = np.concatenate([excess, excess_at(extra)])[order]
    return read_crossing(points, excess)


def warn_if_unmet(crossing: Crossing, subject: str = "The limit", unit: str = "km") -> None:
    if crossing.at is None:
        warn("separation_not_reached", f"{subject} is not met within the {crossing.searched_to:g} {unit} searched.")


def _broken(excess: FloatArray) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    if np.isnan(excess).any():  # it would compare as "holds"
        raise FloatingPointError("the searched quantity is not a number at some separation")
    return excess > 0
