"""Where in their areas a transmitter and a receiver have the least path loss between them."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Rows
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.directions import Interval
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM
from guardband.studies.assignment.radios import groups

# The first places tried, as shares of the way from the nearest distance to the furthest, in their logarithm, and from
# the lowest height to the highest.
_DISTANCES = np.array([0, 0.02, 0.07, 0.15, 0.3, 0.5, 0.75, 1])
_HEIGHTS = np.array([0, 1 / 256, 1 / 32, 1 / 8, 0.3, 0.6, 1])
_ZOOMS = 7
_LEAST_KM = 1e-4
PLACES_IN_AREA, PLACES_IN_VOLUME = 25, 200
"""About how many are tried."""


class Ranges(NamedTuple):
    """What may vary between the two ends of each row."""

    distance_km: Interval
    tx_height_m: Interval
    rx_height_m: Interval

    def part(self, rows: Rows) -> Self:
        return type(self)(*(Interval(low[rows], high[rows]) for low, high in self))

    @property
    def level_heights_m(self) -> tuple[FloatArray, FloatArray]:
        """The highest of the pairs that are most nearly level."""
        tx_m = self.tx_height_m.nearest(self.rx_height_m.high)
        return tx_m, self.rx_height_m.nearest(tx_m)

    def elevations_deg(self, *, at_transmitter: bool) -> Interval:
        """Of the straight line to the other end."""
        own, other = self[1:] if at_transmitter else self[:0:-1]
        # A lower antenna is seen highest where the Earth's fall matches the drop to it.
        flattest_km = np.sqrt(EFFECTIVE_EARTH_RADIUS_KM / 500 * np.maximum(own.low - other.high, 0))
        distances_km = (*self.distance_km, self.distance_km.nearest(flattest_km))
        heights_m = (own.low, other.high), (own.high, other.low)
        return Interval.holding(*(elevation_angle_deg(each, *pair) for each in distances_km for pair in heights_m))


def worst_places(model: PropagationModel, ranges: Ranges, frequency_mhz: FloatArray, ends: PathEnds) -> FloatArray:
    """The distance and the two heights, each a row, for a model whose loss depends on little else.

    A coarse grid is tried, with the model's own hints, and then ever finer ones round the best place so far.
    """
    varies = np.array([each.width > 0 for each in ranges])
    if model.is_monotonic:
        varies[0] = False
    places = np.array([each.low for each in ranges])
    for rows in groups(np.array([1, 2, 4]) @ varies):
        if any(axes := varies[:, rows[0]].tolist()):
            own_ends = PathEnds(*(np.asarray(each)[rows, None] for each in vars(ends).values()))
            places[:, rows] = _searched(model, ranges.part(rows), axes, frequency_mhz[rows], own_ends)
    return places


def _searched(
    model: PropagationModel, ranges: Ranges, axes: Sequence[bool], frequency_mhz: FloatArray, ends: PathEnds
) -> FloatArray:
    near_km, far_km = (np.maximum(each, _LEAST_KM)[:, None] for each in ranges.distance_km)
    stretch = np.log(far_km / near_km)

    def place_at(shares: FloatArray) -> FloatArray:
        heights_m = (
            low[:, None] + (high - low)[:, None] * share
            for (low, high), share in zip(ranges[1:], shares[1:], strict=True)
        )
        distance_km = np.where(shares[0] > 0, near_km * np.exp(stretch * shares[0]), ranges.distance_km.low[:, None])
        return np.array([distance_km, *heights_m])

    def loss_at(shares: FloatArray) -> FloatArray:
        checkpoint()
        distance_km, tx_m, rx_m = place_at(shares)
        return model.area_loss_db(
            Paths(
                frequency_mhz=frequency_mhz[:, None],
                distance_km=distance_km,
                tx_height_m=tx_m,
                rx_height_m=rx_m,
                ends=ends,
            )
        )

    distances = np.tile(_DISTANCES if axes[0] else [0.0], (len(frequency_mhz), 1))
    if axes[0] and len(hints_km := np.array(model.area_hints_km)):
        hinted = np.log(hints_km / near_km) / np.maximum(stretch, 1e-12)
        distances = np.hstack([distances, np.clip(hinted, 0, 1)])
    heights = _first_heights(ranges, axes)
    first = np.broadcast_arrays(distances[:, :, None], *heights[:, :, None, :])
    best = _least(loss_at, np.reshape(first, (3, len(frequency_mhz), -1)))

    stencil = np.array(list(product(*((0, -1, 1) if varies else (0,) for varies in axes)))).T[:, None, :]
    step = 0.005 + best / 4  # about half the gap between the first places there
    for _ in range(_ZOOMS):
        best, step = _least(loss_at, np.clip(best + step * stencil, 0, 1)), step / 2
    return np.asarray(place_at(best)[..., 0])


def _first_heights(ranges: Ranges, axes: Sequence[bool]) -> FloatArray:
    """Shares by end, row and pair: each end alone under the other's top, both together, and the two level."""
    level = [
        (height_m - span.low) / np.maximum(span.width, 1e-12)
        for height_m, span in zip(ranges.level_heights_m, ranges[1:], strict=True)
    ]
    pairs = {(float(tx * axes[1]), float(rx * axes[2])) for tx, rx in zip(_HEIGHTS, _HEIGHTS, strict=True)}
    if axes[1] and axes[2]:
        pairs |= {pair for share in _HEIGHTS[::2].tolist() for pair in ((share, 1.0), (1.0, share))}
    fixed = np.broadcast_to(np.array(sorted(pairs)).T[:, None, :], (2, len(level[0]), len(pairs)))
    return np.concatenate([np.array(level)[..., None], fixed], axis=2) if axes[1] or axes[2] else fixed


def _least(loss_at: Callable[[FloatArray], FloatArray], shares: FloatArray) -> FloatArray:
    """Of shares by axis, row and place, each row's best."""
    return np.take_along_axis(shares, loss_at(shares).argmin(axis=1)[None, :, None], axis=2)
