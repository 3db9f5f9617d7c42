"""How far two fixed antennas must be under their peaks towards each other, before any terrain is read."""

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.numerics.arrays import FloatArray, Rows
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.radio.geometry.directions import Directions, Interval
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.radios import groups


def least_discrimination_db(pairs: Pairs, rows: Rows, band_mhz: FloatArray) -> FloatArray:
    """At any elevation of the ray. `band_mhz` has the lowest and the highest frequency of each row."""
    found_db, paths = np.zeros(band_mhz.shape), pairs.paths
    fixed = np.flatnonzero(~(pairs.tx.roams | pairs.rx.roams | paths.shares_mast)[rows])
    for own, azimuth_deg in (pairs.tx, paths.tx_azimuth_deg), (pairs.rx, paths.rx_azimuth_deg):
        for alike in groups(own.antenna[rows[fixed]]):
            at, some, frequency_mhz = fixed[alike], rows[fixed[alike], None], band_mhz[fixed[alike]]
            antenna: AntennaPattern = pairs.equipment_table.items[own.antenna[some[0, 0]]]
            if not isinstance(antenna, SymmetricPattern | TabulatedAntenna):
                continue
            try:
                with recording():  # the paths that are assessed give the notices
                    antenna.check(frequency_mhz)
            except InputError:
                continue
            towards = Directions(Interval.around(azimuth_deg[some], 0.0), Interval.around(np.zeros(some.shape), 90.0))
            gain_dbi = greatest_gain_dbi(antenna, towards, own.azimuth_deg[some], own.tilt_deg[some], frequency_mhz)
            found_db[at] += np.maximum(antenna.peak_gain_dbi(float(frequency_mhz.min())) - gain_dbi, 0)
    return np.asarray(found_db.min(axis=1, keepdims=True))
