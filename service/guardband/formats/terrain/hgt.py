"""SRTM .hgt tiles: one degree square, big-endian 16-bit metres from north to south, named for the south-west corner."""

import gzip
import io
import math
import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from guardband.formats.terrain.tile import Box, FileVersion, Tile, UnreadableTileError
from guardband.numerics.arrays import FloatArray

NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})(?:[._][\w.]*)?\.hgt(?:\.zip|\.gz)?", re.IGNORECASE | re.ASCII)
SIDES = (1201, 3601)  # 3 and 1 arc-seconds; a cut-off download must not pass for a coarser grid
VOID = -32768
METRES_PER_DEGREE = 111_195
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def corner_in_name(name: str) -> tuple[int, int] | None:
    """Latitude and longitude, or None if this is not the name of an .hgt tile."""
    if (match := NAME.fullmatch(name.upper())) is None:
        return None
    return int(match[2]) * (-1 if match[1] == "S" else 1), int(match[4]) * (-1 if match[3] == "W" else 1)


@dataclass(frozen=True, kw_only=True)
class HgtTile(Tile):
    south: int
    west: int

    def locate(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        east = longitude_deg - self.west
        if self.west in (-180, 179):
            east = (east + 180) % 360 - 180
        return (self.south + 1 - latitude_deg) * (self.rows - 1), east * (self.columns - 1)

    def position_of(self, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.south + 1 - row / (self.rows - 1), self.west + column / (self.columns - 1)

    def decode(self, content: bytes) -> NDArray[np.float32]:
        size = 2 * self.rows * self.columns
        try:
            if self.name.lower().endswith(".zip"):
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    content = archive.read(_member(archive, self.name))
            elif self.name.lower().endswith(".gz"):
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(size + 1)
        except _DAMAGE:
            raise UnreadableTileError(self.name, "the archive is damaged") from None
        if len(content) != size:
            raise UnreadableTileError(self.name, "the archive is damaged")
        heights = np.frombuffer(content, ">i2").reshape(self.rows, self.columns).astype(np.float32)
        heights[heights == VOID] = np.nan
        return heights


@lru_cache(maxsize=4096)
def open_hgt(file: FileVersion, south: int, west: int) -> HgtTile:
    size = _unpacked_size(file)
    side = math.isqrt(size // 2)
    if side not in SIDES or size != 2 * side * side:
        expected = " or ".join(f"{2 * side * side:,}" for side in SIDES)
        raise UnreadableTileError(file.name, f"it holds {size:,} bytes, where an SRTM tile holds {expected}")
    spare = 1e-6
    return HgtTile(
        file=file,
        rows=side,
        columns=side,
        spacing_m=METRES_PER_DEGREE / (side - 1),
        box=Box(south - spare, west - spare, south + 1 + spare, west + 1 + spare),
        rim=0,
        south=south,
        west=west,
    )


def _unpacked_size(file: FileVersion) -> int:
    name = file.name
    try:
        if name.lower().endswith(".zip"):
            with zipfile.ZipFile(file.path) as archive:
                return _member(archive, name).file_size
        if name.lower().endswith(".gz"):
            with file.path.open("rb") as packed:
                packed.seek(-4, io.SEEK_END)  # RFC 1952: ISIZE
                return int.from_bytes(packed.read(), "little")
    except _DAMAGE:
        raise UnreadableTileError(name, "the archive is damaged") from None
    return file.size


def _member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    corner = corner_in_name(name.rpartition("/")[2])
    for member in archive.infolist():
        inner = member.filename.rpartition("/")[2]
        if inner.lower().endswith(".hgt") and corner_in_name(inner) == corner:
            return member
    raise UnreadableTileError(name, "the archive holds no .hgt file of that name")
