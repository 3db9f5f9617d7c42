"""What receivers can bear, and each path's interference-to-limit ratio.

That ratio is the interference over the permissible interference, as powers. Such ratios add, and 1 is the limit.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats, Mask, Rows
from guardband.radio.equipment.criteria import isotropic_area_db_m2
from guardband.radio.spectra.base import SpectrumShape
from guardband.radio.spectra.fdr import fdr_db, is_out_of_span, least_fdr_db, offset_khz, reach_khz, two_pattern_fdr_db
from guardband.radio.units import NEPERS_PER_DB
from guardband.studies.assignment.radios import EquipmentTable, Radios, groups

HEADROOM_KNOTS = 3
_MANY_CHANNELS = 32
_MOST_DB = 2000


class Levels(NamedTuple):
    """By row and channel, or broadcast to that."""

    received_dbw: FloatArray
    """At the receiver's input, before its selectivity."""
    unwanted_gain_db: FloatArray | None = None
    """How much more gain the unwanted emission has than the carrier. None where no transmitter has two patterns."""
    headroom_db: FloatArray | None = None
    """How much more than its permissible level a mobile system bears, with a last axis for the lowest, middle and
    highest frequency of its receiver. It does not apply to blocking. None where no victim is a mobile system."""

    def at(self, index: Rows | tuple[Rows, int, None]) -> "Levels":
        others = self.unwanted_gain_db, self.headroom_db
        return Levels(self.received_dbw[index], *(None if each is None else each[index] for each in others))


class Limits:
    """What receivers can bear of transmitters, row by row, with either end tuned to each channel in turn."""

    def __init__(
        self,
        equipment_table: EquipmentTable,
        tx: Radios,
        rx: Radios,
        tx_mhz: Floats,
        rx_mhz: Floats,
        permissible_dbw: Floats,
    ) -> None:
        self._equipment_table, self._tx, self._rx = equipment_table, tx, rx
        self._tuning_mhz = np.asarray(tx_mhz), np.asarray(rx_mhz)
        self._shape = shape = len(rx), np.broadcast_shapes(np.shape(tx_mhz), np.shape(rx_mhz))[-1]
        self._tx_mhz, self._rx_mhz = np.broadcast_to(tx_mhz, shape), np.broadcast_to(rx_mhz, shape)
        self._is_untuned = np.isnan(tx.frequency_mhz + rx.frequency_mhz)
        self.probe_gain_db = _probe_gain_db(rx, tx_mhz, rx_mhz)
        self._on_tune_dbw = permissible_dbw + rx.criterion_room_db[:, None] - self.probe_gain_db
        self.on_tune_dbw = np.broadcast_to(self._on_tune_dbw, shape)
        self.is_out_of_span = np.zeros(shape, bool)
        self.fdr_db = self._fdr_db() if (alike := self._alike()) is None else self._shared_fdr_db(*alike)
        self.blocking_dbw = self._blocking_dbw() if rx.blocking.any() else None
        self.is_waived = np.zeros(shape, bool)
        shared = (tx.network == rx.network) & (rx.network > 0) & ~self._is_untuned
        self._waives = bool(shared.any())
        if self._waives:
            self.is_waived = shared[:, None] & (np.abs(self.offsets_khz) < rx.bandwidth_khz[:, None] / 2)

    @cached_property
    def offsets_khz(self) -> FloatArray:
        return np.broadcast_to(offset_khz(*self._tuning_mhz), self._shape)

    def _alike(self) -> tuple[Rows, Rows] | None:
        """One row for each set whose rejection is the same on every channel, and each row's set. None if few are."""
        tx, rx, (count, channels) = self._tx, self._rx, self._shape
        # A side that is not one figure for each row must be the same channels for all of them.
        if channels < _MANY_CHANNELS or count < 2 or any(at.ndim == 2 and at.shape[1] > 1 for at in self._tuning_mhz):
            return None
        own_mhz = self._tx_mhz[:, 0], self._rx_mhz[:, 0], self._is_untuned
        keys = np.array(
            [*own_mhz, tx.spectrum, rx.spectrum, tx.leeway_khz, rx.leeway_khz, rx.bandwidth_khz, rx.selectivity_span]
        )
        keys = keys[:, order := np.lexsort(keys)]
        is_first, which = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)), np.empty(count, np.intp)
        which[order] = np.cumsum(is_first) - 1
        return (order[is_first], which) if is_first.sum() < 0.7 * count else None

    def _shared_fdr_db(self, rows: Rows, which: Rows) -> FloatArray:
        tuning = (at[rows] if at.ndim == 2 and len(at) > 1 else at for at in self._tuning_mhz)
        rx = replace(self._rx[rows], blocking=np.zeros(len(rows), np.intp))
        distinct = Limits(self._equipment_table, self._tx[rows], rx, next(tuning), next(tuning), 0.0)
        self.is_out_of_span = distinct.is_out_of_span[which]
        return distinct.fdr_db[which]

    def _fdr_db(self) -> FloatArray:
        tx, rx, equipment_table = self._tx, self._rx, self._equipment_table
        rejection, leeway_khz = np.zeros(self.offsets_khz.shape), tx.leeway_khz + rx.leeway_khz
        for rows in groups((tx.spectrum * len(equipment_table.items) + rx.spectrum) * 2 + (leeway_khz > 0)):
            checkpoint()
            spectra = equipment_table.items[tx.spectrum[rows[0]]], equipment_table.items[rx.spectrum[rows[0]]]
            offsets = self.offsets_khz[rows]
            if leeway_khz[rows[0]]:  # wherever the two could overlap, all of the emission may be passed
                nearest = np.clip(np.abs(offsets) - leeway_khz[rows, None], 0, reach_khz(*spectra) + 1)
                values = least_fdr_db(*spectra, nearest)
                if rx.leeway_khz[rows].any():
                    values = np.maximum(values - _widening_db(rx, rows), 0)
            else:
                values = _fdr_db(*spectra, offsets)
            if np.abs(offsets).max() > 90 * self._rx_mhz[rows].min():  # no span is as narrow as 9 %
                tuning = self._tx_mhz[rows], self._rx_mhz[rows], rx.selectivity_span[rows, None]
                self.is_out_of_span[rows] = is_out = is_out_of_span(*spectra, *tuning)
                values[is_out] = np.inf
            rejection[rows] = values
        rejection[self._is_untuned] = 0
        return rejection

    def _blocking_dbw(self) -> FloatArray:
        limits = np.full(self.offsets_khz.shape, np.inf)
        is_unsure = self._is_untuned
        for rows in groups(self._rx.blocking * 2 + is_unsure):
            if (receiver := self._equipment_table.items[self._rx.blocking[rows[0]]]) is None:
                continue
            if is_unsure[rows[0]] and receiver.blocking_points_khz_dbw:
                limits[rows] = min(level for _, level in receiver.blocking_points_khz_dbw)
            else:
                limits[rows] = receiver.blocking_limit_dbw(self.offsets_khz[rows])
        return limits

    @property
    def couples(self) -> Mask:
        """By row and channel: through the selectivity, or by blocking."""
        couples = np.isfinite(self.fdr_db) & ~self.is_waived
        return np.asarray(couples if self.blocking_dbw is None else couples | np.isfinite(self.blocking_dbw))

    def rejection_db(self, rows: Rows, levels: Levels) -> FloatArray:
        """The FDR of those rows, allowing for the gain of each unwanted emission."""
        rejection = self.fdr_db[rows]
        if levels.unwanted_gain_db is not None:
            equipment_table, own, passed = self._equipment_table, self._tx.two_patterns[rows], self._rx.spectrum[rows]
            own = np.where(self._rx.is_incomplete[rows], 0, own)
            rejection -= np.maximum(levels.unwanted_gain_db, 0) * (own == 0)[:, None]  # a bound
            for alike in groups(own * len(equipment_table.items) + passed):
                if (transmitter := equipment_table.items[own[alike[0]]]) is not None:
                    selectivity, offsets = equipment_table.items[passed[alike[0]]], self.offsets_khz[rows[alike]]
                    carrier_db, unwanted_db = (
                        _fdr_db(part, selectivity, offsets) for part in transmitter.spectrum_parts
                    )
                    rejection[alike] = two_pattern_fdr_db(carrier_db, unwanted_db, levels.unwanted_gain_db[alike])
            rejection[self.is_out_of_span[rows]] = np.inf
        return rejection

    def headroom_db(self, rows: Rows, levels: Levels) -> Floats:
        """With each receiver as it is tuned, between the knots of its band."""
        if levels.headroom_db is None:
            return 0.0
        services = (self._equipment_table.items[each] for each in self._rx.service[rows].tolist())
        bands_mhz = np.array([(each and each.part.band_mhz) or (1, 1) for each in services], float).reshape(-1, 2)
        low_mhz, high_mhz = bands_mhz.T[..., None]
        knot = np.clip(2 * np.log(self._rx_mhz[rows] / low_mhz) / np.maximum(np.log(high_mhz / low_mhz), 1e-12), 0, 2)
        low, middle, high = np.moveaxis(levels.headroom_db, -1, 0)
        return np.asarray(middle + (knot - 1) * np.where(knot < 1, middle - low, high - middle))

    def margins_db(self, rows: Rows, levels: Levels) -> FloatArray:
        """By mechanism, row and channel. Blocking follows the criterion, if any receiver has a blocking level."""
        by_criterion = self.rejection_db(rows, levels)  # a copy, so the rest is done in place
        by_criterion += self._on_tune_dbw[rows]
        if levels.headroom_db is not None:
            by_criterion += self.headroom_db(rows, levels)
        if self._waives:
            by_criterion[self.is_waived[rows]] = np.inf
        if self.blocking_dbw is None:
            if levels.received_dbw.shape[-1] > by_criterion.shape[-1]:
                return np.asarray((by_criterion - levels.received_dbw)[None])
            return np.asarray(np.subtract(by_criterion, levels.received_dbw, out=by_criterion)[None])
        by_blocking = self.blocking_dbw[rows] + self._rx.blocking_room_db[rows, None]
        return np.asarray(np.stack([by_criterion, by_blocking]) - levels.received_dbw)

    def bearable_dbw(self) -> FloatArray:
        """By row, the highest received level that breaks no check on any channel."""
        rows = np.arange(len(self._rx))
        return np.asarray(self.margins_db(rows, Levels(np.zeros((len(rows), 1)))).min(axis=(0, 2)))

    def ratios(self, rows: Rows, levels: Levels) -> FloatArray:
        margins_db = self.margins_db(rows, levels)
        if np.isnan(least_db := margins_db.min(initial=0)):  # it would compare as "no conflict"
            raise FloatingPointError("a path's margin is not a number")
        if least_db < -_MOST_DB:  # so that sums of ratios stay finite
            np.maximum(margins_db, -_MOST_DB, out=margins_db)
        margins_db *= -NEPERS_PER_DB
        return np.exp(margins_db, out=margins_db)


def _fdr_db(emission: SpectrumShape, selectivity: SpectrumShape, offsets_khz: FloatArray) -> FloatArray:
    """Worked out only where it still changes with the offset."""
    reach = reach_khz(emission, selectivity) + 1
    is_near = np.abs(offsets_khz) < reach
    worked_out = fdr_db(emission, selectivity, np.append([-reach, reach], offsets_khz[is_near]))
    values = np.where(offsets_khz < 0, worked_out[0], worked_out[1])
    values[is_near] = worked_out[2:]
    return np.asarray(values)


def _widening_db(rx: Radios, rows: Rows) -> FloatArray:
    """The widest passband that an unknown bandwidth allows takes in so many times the narrowest's power."""
    return np.asarray(10 * np.log10(1 + 2 * rx.leeway_khz[rows] / rx.bandwidth_khz[rows])[:, None])


def _probe_gain_db(rx: Radios, tx_mhz: Floats, rx_mhz: Floats) -> Floats:
    """A flux limit is a level at the receiver's frequency, so its probe keeps that area at the transmitter's."""
    if not rx.measures_flux.any():
        return 0.0
    return np.where(rx.measures_flux[:, None], isotropic_area_db_m2(rx_mhz) - isotropic_area_db_m2(tx_mhz), 0.0)
