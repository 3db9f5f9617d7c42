"""A file of heights on a regular grid, whatever its format, and the cache of those that have been read."""

import hashlib
import stat
import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError
from guardband.core.notices import DataUse, checkpoint, cite, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.profiles import HIGHEST_GROUND_M, LOWEST_GROUND_M

DATA_KIND = "terrain"
CACHE_BYTES = 2**30
EDGE_TOLERANCE_SAMPLES = 1e-4  # a position on a tile's edge belongs to it, whatever the rounding


class UnreadableTileError(InputError):
    def __init__(self, name: str, cause: str, box: "Box | None" = None) -> None:
        super().__init__("", f"terrain tile {name} cannot be used: {cause}")
        self.name, self.cause = name, cause
        self.box = box
        """All that it might cover, or None if it might lie anywhere."""


class FileVersion(NamedTuple):
    """Changes when the file does."""

    path: Path
    size: int
    changed_ns: int
    subfolder: str = ""
    """From the terrain folder, with a closing slash."""

    @property
    def name(self) -> str:
        return self.subfolder + self.path.name

    @classmethod
    def of(cls, path: Path, subfolder: str = "") -> "FileVersion":
        try:
            status = path.stat()
        except OSError as error:
            raise UnreadableTileError(subfolder + path.name, error.strerror or "it cannot be opened") from None
        if not stat.S_ISREG(status.st_mode):  # reading a pipe would never end
            raise UnreadableTileError(subfolder + path.name, "it is not an ordinary file")
        return cls(path, status.st_size, status.st_ctime_ns, subfolder)

    @classmethod
    def within(cls, folder: Path, name: str) -> "FileVersion":
        return cls.of(folder / name, name[: name.rfind("/") + 1])

    def read(self, most: int = -1) -> bytes:
        try:
            with self.path.open("rb") as file:
                content = file.read(most)
        except OSError as error:
            raise UnreadableTileError(self.name, error.strerror or "it cannot be opened") from None
        if FileVersion.of(self.path, self.subfolder) != self:
            raise UnreadableTileError(self.name, "it changed while it was being read")
        return content

    def citation(self, content: bytes) -> DataUse:
        return DataUse(kind=DATA_KIND, name=self.name, sha256=hashlib.sha256(content).hexdigest())


class Box(NamedTuple):
    """Degrees. East passes 180 where the box crosses the antimeridian."""

    south: float
    west: float
    north: float
    east: float

    def meets(self, other: "Box") -> bool:
        return (self.south <= other.north and other.south <= self.north) and (
            (other.west - self.west) % 360 <= self.east - self.west
            or (self.west - other.west) % 360 <= other.east - other.west
        )

    def holds(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.bool_]:
        is_between = (longitude_deg - self.west) % 360 <= self.east - self.west
        return is_between & (self.south <= latitude_deg) & (latitude_deg <= self.north)


@dataclass(frozen=True, kw_only=True)
class Tile(ABC):
    file: FileVersion
    rows: int
    columns: int
    spacing_m: float
    """Between rows, roughly: it ranks the tiles that overlap."""
    box: Box
    """Holds the whole tile, with a little to spare."""
    rim: float
    """How far the tile reaches past its outermost samples, in samples."""
    sidecars: tuple[DataUse, ...] = ()
    """The files beside it that its heights depend on."""
    assumptions: tuple[tuple[str, str], ...] = ()
    """The code and message of a warning for each thing that the file leaves unsaid."""

    @property
    def name(self) -> str:
        return self.file.name

    @abstractmethod
    def locate(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Row and column, which are whole numbers at the samples."""

    @abstractmethod
    def position_of(self, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Latitude and longitude."""

    @abstractmethod
    def decode(self, content: bytes) -> NDArray[np.float32]:
        """Heights in metres, with NaN for what the file marks as void."""

    def holds(self, row: FloatArray, column: FloatArray) -> NDArray[np.bool_]:
        reach = self.rim + EDGE_TOLERANCE_SAMPLES
        return (
            (row >= -reach) & (row <= self.rows - 1 + reach) & (column >= -reach) & (column <= self.columns - 1 + reach)
        )

    def heights_m(self) -> NDArray[np.float32]:
        """The whole grid. Every call cites the file, by the hash of the very bytes that the grid came from."""
        grid = _cache.grid_of(self)
        for use in (grid.use, *self.sidecars):
            cite(use)
        for code, message in self.assumptions:
            warn(code, message)
        return grid.heights_m


class _Grid(NamedTuple):
    heights_m: NDArray[Any]
    use: DataUse


def _read(tile: Tile) -> _Grid:
    content = tile.file.read()
    heights = tile.decode(content)
    heights[(heights < LOWEST_GROUND_M) | (heights > HIGHEST_GROUND_M)] = np.nan  # undeclared marks, such as −9999
    return _Grid(heights, tile.file.citation(content))


class _GridCache:
    """The most recently used grids of this process."""

    def __init__(self) -> None:
        self._grids: OrderedDict[tuple[FileVersion, tuple[DataUse, ...]], _Grid] = OrderedDict()
        self._lock = threading.Lock()

    def grid_of(self, tile: Tile) -> _Grid:
        key = tile.file, tile.sidecars
        with self._lock:
            if key in self._grids:
                self._grids.move_to_end(key)
                return self._grids[key]
        checkpoint()
        grid = _read(tile)
        with self._lock:
            self._grids[key] = grid
            while len(self._grids) > 1 and sum(kept.heights_m.nbytes for kept in self._grids.values()) > CACHE_BYTES:
                self._grids.popitem(last=False)
        return grid


_cache = _GridCache()
