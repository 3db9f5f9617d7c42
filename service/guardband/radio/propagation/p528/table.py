"""P.528 for simulations: tables over the distance, and over a height or the frequency where one varies.

Distance is counted in horizons, so that the model's bends keep their place in the table as the heights change.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.numerics.checked_table import CheckedTable, varying
from guardband.radio.propagation.base import PathRanges, Paths
from guardband.radio.propagation.p528.constants import LEAST_HEIGHT_M, MOST_HEIGHT_M
from guardband.radio.propagation.p528.loss_components import LossComponents
from guardband.radio.propagation.p528.prediction import predict
from guardband.radio.propagation.p528.rays import horizon_rays
from guardband.radio.propagation.spherical_diffraction import Polarisation

Rows = Callable[[LossComponents], Sequence[FloatArray]]
"""The quantities to tabulate, in dB."""

_MOST_ROUNDING_DB = 0.06  # saw teeth can slip between a table's checks, so taller ones are kept out of it
_KEPT_OUT = 1e9
_NEAR, _EDGE = 0.001, 0.02  # in horizons: the cells shrink towards the terminal and towards the horizon, down to these
_AT_HORIZON = float(np.log((1 + _NEAR) / _EDGE))
_FURTHEST_KM = 3000.0


@cache
def _horizons() -> tuple[FloatArray, FloatArray]:
    """Against the root of the height in metres."""
    roots = np.geomspace(LEAST_HEIGHT_M, MOST_HEIGHT_M, 64) ** 0.5
    return roots, horizon_rays(roots**2 / 1000).ground_km


def _horizon_km(tx_height_m: Floats, rx_height_m: Floats) -> FloatArray:
    return np.asarray(np.interp(np.sqrt(tx_height_m), *_horizons()) + np.interp(np.sqrt(rx_height_m), *_horizons()))


def _stretched(horizons: FloatArray) -> FloatArray:
    edge = np.abs(horizons - 1) + _EDGE
    return np.log(np.where(horizons < 1, (horizons + _NEAR) / edge, edge * ((1 + _NEAR) / _EDGE**2)))


def _unstretched(place: Floats) -> FloatArray:
    odds = np.exp(place)
    within = np.maximum((odds * (1 + _EDGE) - _NEAR) / (1 + odds), 1e-9)  # at 0 itself the model has a step
    return np.where(place < _AT_HORIZON, within, 1 + _EDGE * np.expm1(place - _AT_HORIZON))


def _coordinates(frequency_mhz: Floats, distance_km: Floats, tx_m: Floats, rx_m: Floats) -> list[FloatArray]:
    tx_m, rx_m = (np.clip(np.asarray(metres, dtype=float), LEAST_HEIGHT_M, MOST_HEIGHT_M) for metres in (tx_m, rx_m))
    place = _stretched(distance_km / _horizon_km(tx_m, rx_m))
    return [place, np.log(tx_m), np.log(rx_m), np.log(np.asarray(frequency_mhz, dtype=float))]


def _spans(ranges: PathRanges) -> list[tuple[float, float]]:
    mhz, km, tx_m, rx_m = (
        np.array(span, dtype=float)
        for span in (ranges.frequency_mhz, ranges.distance_km, ranges.tx_height_m, ranges.rx_height_m)
    )
    place, *others = _coordinates(mhz, np.minimum(km, _FURTHEST_KM), tx_m[::-1], rx_m[::-1])
    return [(place[0] - 1e-3, place[1] + 1e-3), *((float(each.min()), float(each.max())) for each in others)]


def _checked_tables(
    rows_of: Rows, spans: Sequence[tuple[float, float]], polarisation: Polarisation
) -> list[CheckedTable]:
    """One for each row, from one run of the model. Where they would ask the model again, they give `_KEPT_OUT`."""
    tables: list[CheckedTable] = []
    waiting: list[FloatArray] = []

    def next_row(coordinates: Sequence[Floats]) -> FloatArray:
        if not tables:
            # Transposed, so that the distances of each link lie together.
            place, tx_m, rx_m, mhz = (np.transpose(each) for each in (coordinates[0], *map(np.exp, coordinates[1:])))
            km = _unstretched(place) * _horizon_km(tx_m, rx_m)
            known = predict(Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=tx_m, rx_height_m=rx_m), polarisation)
            waiting.extend(np.where(known.rounding_db > _MOST_ROUNDING_DB, _KEPT_OUT, row).T for row in rows_of(known))
        return waiting.pop(0) if waiting else np.asarray(_KEPT_OUT)

    while waiting or not tables:
        tables.append(CheckedTable(next_row, spans))
    return tables


def tabulated(rows_of: Rows, ranges: PathRanges, polarisation: Polarisation) -> Callable[[Paths], FloatArray]:
    """Those rows for any paths. A path that the tables cannot follow is worked out in full."""

    def exact(paths: Paths) -> FloatArray:
        return np.array(rows_of(predict(paths, polarisation)))

    spans = _spans(ranges)
    if len(varying(spans)) > 2:  # the cells that can be afforded then are so coarse that most fail their check
        return exact
    tables = _checked_tables(rows_of, spans, polarisation)

    def quick(paths: Paths) -> FloatArray:
        coordinates = _coordinates(*paths.quantities)
        rows = np.array([table(coordinates) for table in tables])
        missed = (rows > _KEPT_OUT / 2).any(axis=0) | (paths.distance_km == 0)
        if missed.any():
            mhz, km, tx_m, rx_m = (np.broadcast_to(each, missed.shape)[missed] for each in paths.quantities)
            rows[:, missed] = exact(Paths(frequency_mhz=mhz, distance_km=km, tx_height_m=tx_m, rx_height_m=rx_m))
        return rows

    return quick
