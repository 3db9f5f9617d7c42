"""FDR for drawn frequencies, from a table made once.

FDR has steps and spikes far narrower than a cell of `CheckedTable`, so this table puts its knots at the spectra's
corners. A test holds it to the exact FDR.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.sampling.distributions import DiscreteDistribution, DistributionLaw, Quantity, extremes_of
from guardband.radio.spectra.base import SpectrumShape
from guardband.radio.spectra.fdr import MAX_FDR_DB, fdr_db, offset_khz, peak_offsets_khz, reach_khz

TOLERANCE_DB = 0.004
MAX_EXACT_OFFSETS = 1_000_000
"""Pairs of channels. With more, the offsets are treated as continuous."""
_NO_COUPLING_DB = 2 * MAX_FDR_DB  # finite, so that it can be interpolated
_FINEST_KHZ = 1e-6  # offsets are rounded to this
_MOST_CORNERS = 4096
_CELLS = 2**12


def channels_of(frequency: Quantity) -> FloatArray | None:
    """Every value that it can take, in rising order, or None for a continuous distribution."""
    if isinstance(frequency, DiscreteDistribution):
        return np.unique(frequency.values)
    return None if isinstance(frequency, DistributionLaw) else np.array([frequency])


def rejection_of(
    emission: SpectrumShape, selectivity: SpectrumShape, interferer_mhz: Quantity, victim_mhz: Quantity
) -> Callable[[Floats], Floats]:
    """FDR by offset in kHz: exact for lists of channels, else within 0.01 dB. Infinite where nothing couples."""
    sent, tuned = channels_of(interferer_mhz), channels_of(victim_mhz)
    if sent is not None and tuned is not None and len(sent) * len(tuned) <= MAX_EXACT_OFFSETS:
        offsets = np.unique(offset_khz(sent[:, None], tuned))
        if len(offsets) == 1:
            only_db = float(fdr_db(emission, selectivity, offsets[0]))
            return lambda _: only_db
        return _exact_table(emission, selectivity, offsets.tobytes())
    (lowest, highest), (lowest_tuned, highest_tuned) = extremes_of(interferer_mhz), extremes_of(victim_mhz)
    ends = float(offset_khz(lowest, highest_tuned)), float(offset_khz(highest, lowest_tuned))
    return _traced_table(emission, selectivity, *ends)


class _Table:
    """Straight between its knots. A search among the knots is slow, so even cells answer wherever they can."""

    def __init__(self, offsets: FloatArray, levels: FloatArray, is_continuous: bool) -> None:
        self._offsets, self._levels = offsets, levels
        self._has_gaps = bool(levels.max() > MAX_FDR_DB)
        self._cells_per_khz = _CELLS / max(offsets[-1] - offsets[0], _FINEST_KHZ)
        cell_of_knot, into_cell = self._cells_of(offsets)
        if is_continuous:
            edges = np.interp(offsets[0] + np.arange(_CELLS + 2) / self._cells_per_khz, offsets, levels)
            self._starts, self._rises = edges[:-1].copy(), np.diff(edges)
            strays = abs(self._starts[cell_of_knot] + self._rises[cell_of_knot] * into_cell - levels) > TOLERANCE_DB
        else:
            self._starts, self._rises = np.zeros(_CELLS + 1), np.zeros(_CELLS + 1)
            self._starts[cell_of_knot] = levels
            strays = self._starts[cell_of_knot] != levels
        self._starts[cell_of_knot[strays]] = np.nan

    def _cells_of(self, offsets: FloatArray) -> tuple[np.ndarray[tuple[int, ...], np.dtype[np.intp]], FloatArray]:
        position = np.clip((offsets - self._offsets[0]) * self._cells_per_khz, 0, _CELLS)
        cells = position.astype(np.intp)
        return cells, position - cells

    def __call__(self, offset: Floats) -> Floats:
        from guardband.studies.monte_carlo.trials.rejection_loop import fill_rejections

        offsets = np.require(np.atleast_1d(offset), float, ["C", "W"])
        levels: FloatArray = np.empty(offsets.shape)
        flat_khz, flat_db = offsets.reshape(-1), levels.reshape(-1)
        fill_rejections(flat_khz, self._offsets[0], self._cells_per_khz, self._starts, self._rises, flat_db)
        if len(rough := np.flatnonzero(np.isnan(flat_db))):
            flat_db[rough] = np.interp(flat_khz[rough], self._offsets, self._levels)
        return np.where(levels > MAX_FDR_DB, np.inf, levels) if self._has_gaps else levels


def _finite_fdr_db(emission: SpectrumShape, selectivity: SpectrumShape, offsets: FloatArray) -> FloatArray:
    return np.minimum(fdr_db(emission, selectivity, offsets), _NO_COUPLING_DB)


@lru_cache(maxsize=16)
def _exact_table(emission: SpectrumShape, selectivity: SpectrumShape, packed_offsets: bytes) -> _Table:
    offsets = np.frombuffer(packed_offsets)
    return _Table(offsets, _finite_fdr_db(emission, selectivity, offsets), is_continuous=False)


@lru_cache(maxsize=16)
def _traced_table(emission: SpectrumShape, selectivity: SpectrumShape, first_khz: float, last_khz: float) -> _Table:
    """Start where corners or peaks of the two spectra meet, and cut in three each piece that is not straight."""
    reach = reach_khz(emission, selectivity) + _FINEST_KHZ
    first_khz, last_khz = np.clip([first_khz, last_khz], -reach, reach)
    emitted, passed = emission.curve("emission").offsets_khz, selectivity.curve("selectivity").offsets_khz
    seeds = [np.linspace(first_khz, last_khz, 129), peak_offsets_khz(emission, selectivity)]
    if len(emitted) * len(passed) <= _MOST_CORNERS:
        seeds.append(np.subtract.outer(passed, emitted).ravel())
    else:
        seeds += [passed, -emitted]
    knots = np.unique(np.clip(np.concatenate(seeds), first_khz, last_khz))
    levels = _finite_fdr_db(emission, selectivity, knots)
    found = [np.array([knots, levels])]
    starts, ends = found[0][:, :-1], found[0][:, 1:]
    while starts.size:
        checkpoint()
        thirds = np.array([starts + (ends - starts) * share for share in (1 / 3, 2 / 3)])
        true_db = _finite_fdr_db(emission, selectivity, thirds[:, 0])
        is_wide = ends[0] - starts[0] > np.maximum(_FINEST_KHZ, 1e-12 * abs(ends[0]))
        strays = (abs(true_db - thirds[:, 1]) > TOLERANCE_DB).any(axis=0) & is_wide
        thirds[:, 1] = true_db
        found += list(thirds)
        cuts = [points[:, strays] for points in (starts, *thirds, ends)]
        starts, ends = np.hstack(cuts[:-1]), np.hstack(cuts[1:])
    knots, levels = np.hstack(found)
    knots, order = np.unique(knots, return_index=True)
    return _Table(knots, levels[order], is_continuous=True)
