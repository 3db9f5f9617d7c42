"""Where ground heights, land cover and refractivity come from.

The service sets the sources round each request; a notebook calls `set_terrain`, or a supply's `set`.
"""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray

MAX_NAMED_TILES = 12
NO_CLASS = -1
REMEDY = 'if that is open sea, set missing_tiles to "sea_level"'

SourceT = TypeVar("SourceT")


class TerrainSource(Hashable, Protocol):
    """Positions are WGS84, in one-dimensional arrays, with longitudes from −180 to 180.

    What was read from a source may be remembered, so new heights need a new source.
    """

    def heights_m(self, latitude_deg: FloatArray, longitude_deg: FloatArray, *, missing_is_sea: bool) -> FloatArray:
        """Above sea level, and NaN where there is no tile. Cites every tile that it reads."""

    def covers(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.bool_]:
        """Whether there is a tile, found without reading its heights."""


class LandCoverSource(Hashable, Protocol):
    """Positions are as for a `TerrainSource`."""

    def classes(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.int32]:
        """The class of the pixel at each position, and `NO_CLASS` where there is none. Cites every tile it reads."""

    def clutter_by_class_m(self) -> Mapping[int, float] | None:
        """The operator's own table, which it cites. None if the classes are WorldCover's."""


class RefractivitySource(Hashable, Protocol):
    def grid(self, quantity: Literal["delta_n", "n0"]) -> FloatArray:
        """In even steps from 90° N to 90° S down the rows, and from 0° to 360° E along them. Cites its files."""


class Supplied(Generic[SourceT]):
    """One kind of the operator's data, as the calculation under way sees it."""

    def __init__(self, name: str) -> None:
        self._source: ContextVar[SourceT | None] = ContextVar(name, default=None)

    def get(self) -> SourceT | None:
        return self._source.get()

    def set(self, source: SourceT | None) -> None:
        self._source.set(source)

    @contextmanager
    def using(self, source: SourceT | None) -> Iterator[None]:
        token = self._source.set(source)
        try:
            yield
        finally:
            self._source.reset(token)


TERRAIN = Supplied[TerrainSource]("terrain")
LAND_COVER = Supplied[LandCoverSource]("land_cover")
REFRACTIVITY = Supplied[RefractivitySource]("refractivity")


def current_sources() -> Hashable:
    """The key under which to remember anything that was worked out from the ground."""
    return TERRAIN.get(), LAND_COVER.get(), REFRACTIVITY.get()


def current_terrain() -> TerrainSource | None:
    return TERRAIN.get()


def set_terrain(source: TerrainSource | None) -> None:
    TERRAIN.set(source)


def using_terrain(source: TerrainSource | None) -> AbstractContextManager[None]:
    return TERRAIN.using(source)


def ground_heights_m(latitude_deg: FloatArray, longitude_deg: FloatArray, *, missing_is_sea: bool) -> FloatArray:
    """The ground's height above sea level, m. Raises `InputError` for a missing tile, unless that is taken as sea."""
    if (source := TERRAIN.get()) is None:
        heights = np.full(len(latitude_deg), np.nan)
    else:
        heights = source.heights_m(latitude_deg, longitude_deg, missing_is_sea=missing_is_sea)
    if (missing := np.isnan(heights)).any():
        if not missing_is_sea:
            raise _refusal(latitude_deg[missing], longitude_deg[missing])
        tiles = tile_names(latitude_deg[missing], longitude_deg[missing])
        warn("terrain_missing", f"Sea level was assumed where there is no terrain, in {tiles}.")
        heights[missing] = 0
    return heights


def require_terrain(latitude_deg: FloatArray, longitude_deg: FloatArray) -> None:
    """Raises the `InputError` that `ground_heights_m` would for a missing tile, at less cost."""
    source = TERRAIN.get()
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


def tile_names(latitude_deg: FloatArray, longitude_deg: FloatArray) -> str:
    cells = np.flatnonzero(np.bincount(cell_numbers(latitude_deg, longitude_deg)))
    names = ", ".join(cell_name(*cell_corner(int(cell))) for cell in cells[:MAX_NAMED_TILES])
    return names if len(cells) <= MAX_NAMED_TILES else f"{names} and {len(cells) - MAX_NAMED_TILES} more"


def _refusal(latitude_deg: FloatArray, longitude_deg: FloatArray) -> InputError:
    cause = "no terrain folder is configured (GUARDBAND_TERRAIN_DIR), so " if TERRAIN.get() is None else ""
    where = f"{tile_names(latitude_deg, longitude_deg)} (first at {latitude_deg[0]:.4f}, {longitude_deg[0]:.4f})"
    return InputError("", f"{cause}terrain is missing for {where}; {REMEDY}")
