"""Where ground heights come from. The service sets the source round each request; a notebook calls `set_terrain`."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray

MAX_NAMED_TILES = 12
REMEDY = 'if that is open sea, set missing_tiles to "sea_level"'


class TerrainSource(Hashable, Protocol):
    """Positions are WGS84, in one-dimensional arrays, with longitudes from −180 to 180.

    What was read from a source may be remembered, so new heights need a new source.
    """

    def heights_m(self, latitude_deg: FloatArray, longitude_deg: FloatArray, *, missing_is_sea: bool) -> FloatArray:
        """Above sea level, and NaN where there is no tile. Cites every tile that it reads."""

    def covers(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.bool_]:
        """Whether there is a tile, found without reading its heights."""


_source: ContextVar[TerrainSource | None] = ContextVar("terrain", default=None)


def current_terrain() -> TerrainSource | None:
    return _source.get()


def set_terrain(source: TerrainSource | None) -> None:
    _source.set(source)


@contextmanager
def using_terrain(source: TerrainSource | None) -> Iterator[None]:
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)


def ground_heights_m(latitude_deg: FloatArray, longitude_deg: FloatArray, *, missing_is_sea: bool) -> FloatArray:
    """The ground's height above sea level, m. Raises `InputError` for a missing tile, unless that is taken as sea."""
    if (source := _source.get()) is None:
        heights = np.full(len(latitude_deg), np.nan)
    else:
        heights = source.heights_m(latitude_deg, longitude_deg, missing_is_sea=missing_is_sea)
    if (missing := np.isnan(heights)).any():
        if not missing_is_sea:
            raise _refusal(latitude_deg[missing], longitude_deg[missing])
        tiles = _tile_names(latitude_deg[missing], longitude_deg[missing])
        warn("terrain_missing", f"Sea level was assumed where there is no terrain, in {tiles}.")
        heights[missing] = 0
    return heights


def require_terrain(latitude_deg: FloatArray, longitude_deg: FloatArray) -> None:
    """Raises the `InputError` that `ground_heights_m` would for a missing tile, at less cost."""
    source = _source.get()
    covered = np.zeros(len(latitude_deg), bool) if source is None else source.covers(latitude_deg, longitude_deg)
    if not covered.all():
        raise _refusal(latitude_deg[~covered], longitude_deg[~covered])


def cell_numbers(latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.intp]:
    """Of the one-degree cells, row by row from the south-west of the world."""
    return np.minimum(latitude_deg + 90, 179).astype(np.intp) * 360 + (longitude_deg + 180).astype(np.intp) % 360


def cell_corner(number: int) -> tuple[int, int]:
    """Latitude and longitude of the south-west corner."""
    return number // 360 - 90, number % 360 - 180


def cell_name(south: int, west: int) -> str:
    """As SRTM names it: N44W072."""
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"


def _tile_names(latitude_deg: FloatArray, longitude_deg: FloatArray) -> str:
    cells = np.flatnonzero(np.bincount(cell_numbers(latitude_deg, longitude_deg)))
    names = ", ".join(cell_name(*cell_corner(int(cell))) for cell in cells[:MAX_NAMED_TILES])
    return names if len(cells) <= MAX_NAMED_TILES else f"{names} and {len(cells) - MAX_NAMED_TILES} more"


def _refusal(latitude_deg: FloatArray, longitude_deg: FloatArray) -> InputError:
    cause = "no terrain folder is configured (GUARDBAND_TERRAIN_DIR), so " if _source.get() is None else ""
    where = f"{_tile_names(latitude_deg, longitude_deg)} (first at {latitude_deg[0]:.4f}, {longitude_deg[0]:.4f})"
    return InputError("", f"{cause}terrain is missing for {where}; {REMEDY}")
