"""The bounds of many licences, as one array."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from guardband.licences import stand_ins
from guardband.licences.bounds import StationBounds
from guardband.numerics.arrays import FloatArray, Mask, Rows

BoundsTable: TypeAlias = np.recarray[tuple[int, ...], np.dtype[Any]]
_RECORD = np.dtype((np.record, [(name, float) for name in StationBounds._fields]))
_UNCOUNTED_BLOCKING_DBW = -70.0  # at an isotropic antenna; 0.1.0 left out an incomplete receiver's blocking level


def stacked(bounds_table: Iterable[Sequence[float]]) -> BoundsTable:
    return as_table(np.array(list(bounds_table), dtype=float).reshape(-1, len(StationBounds._fields)))


def as_table(rows: FloatArray) -> BoundsTable:
    return np.ascontiguousarray(rows).view(_RECORD)[:, 0].view(np.recarray)


def _as_rows(bounds_table: BoundsTable) -> FloatArray:
    return np.ascontiguousarray(bounds_table).view(float).reshape(-1, len(StationBounds._fields))


def joined(*tables: BoundsTable) -> BoundsTable:
    return tables[0] if len(tables) == 1 else as_table(np.concatenate(list(map(_as_rows, tables))))


def rows_of(bounds_table: BoundsTable, chosen: Mask | Rows) -> BoundsTable:
    return as_table(_as_rows(bounds_table)[chosen])


def columns_of(table: BoundsTable, chosen: Rows | slice = slice(None)) -> Any:
    """As `StationBounds` of arrays, whose fields are read many times sooner than a record array's."""
    return StationBounds(*_as_rows(table)[chosen].T.copy())


def with_present_stand_ins(bounds_table: BoundsTable) -> BoundsTable:
    """Stored bounds are never rewritten, and release 0.1.0 had milder stand-ins. What may be one is widened."""
    wider: Any = StationBounds(*(rows := _as_rows(bounds_table).copy()).T)
    more_db = stand_ins.MOST_GAIN_DBI - stand_ins.GAIN_DBI
    np.maximum(
        wider.eirp_dbw, stand_ins.EIRP_DBW + more_db, out=wider.eirp_dbw, where=wider.eirp_dbw >= stand_ins.EIRP_DBW
    )
    if len(may_be := np.flatnonzero(wider.tolerable_dbw <= stand_ins.TOLERABLE_DBW)):
        wider.tolerable_dbw[may_be] = least = np.minimum(wider.tolerable_dbw[may_be], stand_ins.TOLERABLE_DBW - more_db)
        wider.rx_floor_db[may_be] = np.minimum(wider.rx_floor_db[may_be], _UNCOUNTED_BLOCKING_DBW - least)
    for side in "tx", "rx":
        low, high, skirt = (getattr(wider, f"{side}_{name}_mhz") for name in ("low", "high", "skirt"))
        is_wide = (
            (high >= stand_ins.WIDEBAND_FROM_MHZ) & (high < np.inf) & (skirt >= low * stand_ins.WIDE_SHARE / 2.001)
        )
        np.maximum(skirt, high * stand_ins.WIDEBAND_SHARE / 2, out=skirt, where=is_wide)
    return as_table(rows)
