"""A load is interference over the most that may be borne, as a power ratio: loads add, and 1 is the limit."""

import numpy as np

from guardband.core.notices import checkpoint
from guardband.radio.criteria import isotropic_area_db_m2
from guardband.radio.fdr import fdr_db, offset_khz, reach_khz
from guardband.radio.units import FloatArray, Floats, from_db
from guardband.studies.assignment.radios import Kinds, Radios, groups


def rejection_db(kinds: Kinds, tx: Radios, rx: Radios, offsets_khz: FloatArray) -> FloatArray:
    """The FDR for each row of offsets."""
    rejection = np.empty(offsets_khz.shape)
    for rows in groups(tx.spectrum * len(kinds.items) + rx.spectrum):
        checkpoint()
        spectra = kinds.items[tx.spectrum[rows[0]]], kinds.items[rx.spectrum[rows[0]]]
        offsets, reach = offsets_khz[rows], reach_khz(*spectra) + 1
        is_near = np.abs(offsets) < reach
        worked_out = fdr_db(*spectra, np.append([-reach, reach], offsets[is_near]))
        values = np.where(offsets < 0, worked_out[0], worked_out[1])
        values[is_near] = worked_out[2:]
        rejection[rows] = values
    return rejection


def blocking_dbw(kinds: Kinds, rx: Radios, offsets_khz: FloatArray) -> FloatArray:
    limits = np.full(offsets_khz.shape, np.inf)
    for rows in groups(rx.blocking):
        if (receiver := kinds.items[rx.blocking[rows[0]]]) is not None:
            limits[rows] = receiver.blocking_limit_dbw(offsets_khz[rows])
    return limits


def probe_gain_db(rx: Radios, tx_mhz: Floats, rx_mhz: Floats) -> Floats:
    """A flux limit is a level at the receiver's frequency, so its probe keeps that area at the transmitter's."""
    if not rx.measures_flux.any():
        return 0.0
    return np.where(rx.measures_flux[:, None], isotropic_area_db_m2(rx_mhz) - isotropic_area_db_m2(tx_mhz), 0.0)


def bearable_dbw(
    kinds: Kinds, tx: Radios, rx: Radios, tx_mhz: Floats, rx_mhz: Floats, permissible_dbw: Floats
) -> FloatArray:
    """The most at the receiver's input, by mechanism, row and channel. Blocking follows the criterion if it counts."""
    offsets_khz = offset_khz(tx_mhz, rx_mhz)
    offsets_khz = np.broadcast_to(offsets_khz, (len(rx), offsets_khz.shape[-1]))
    by_criterion = permissible_dbw + rejection_db(kinds, tx, rx, offsets_khz) - probe_gain_db(rx, tx_mhz, rx_mhz)
    limits = np.stack([by_criterion, blocking_dbw(kinds, rx, offsets_khz)]) if rx.blocking.any() else by_criterion[None]
    if (shared := (tx.network == rx.network) & (rx.network > 0)).any():
        limits[:, shared[:, None] & (np.abs(offsets_khz) < rx.bandwidth_khz[:, None] / 2)] = np.inf
    return limits


def loads_of(received_dbw: FloatArray, limits_dbw: FloatArray) -> FloatArray:
    return from_db(np.minimum(received_dbw - limits_dbw, 2000))  # so that sums of loads stay finite
