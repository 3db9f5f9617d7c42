"""ESRI's grids: ASCII (.asc), and binary (.bil, .flt) with a .hdr. A .prj beside either gives the reference system.

GDAL reads the .prj. The rest is read here, because GDAL guesses what a header leaves out, and takes a word for 0 m.
"""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from guardband.formats.terrain.geotiff import GeoTiffTile, place_grid
from guardband.formats.terrain.tile import FileVersion, UnreadableTileError

SIDECAR_ENDINGS = {".asc": (".prj",), ".bil": (".prj", ".hdr", ".blw"), ".flt": (".prj", ".hdr")}
MAX_HEADER_BYTES = 2**16
MAX_ASCII_BYTES = 2**30
COARSEST_DEGREES = 0.1
_HEADER_LINE = re.compile(rb"\s*(?!nan\b)([a-z_]+)[ \t]+(\S+)[^\r\n]*", re.IGNORECASE)
_BYTE_ORDERS = {"i": "<", "lsbfirst": "<", "m": ">", "msbfirst": ">"}
_SAMPLE_KINDS = {"signedint": "i", "unsignedint": "u", "float": "f"}
_SAMPLE_TYPES = ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8")


@dataclass(frozen=True, kw_only=True)
class EsriTile(GeoTiffTile):
    sample_type: str | None
    """As numpy names it, or None for text."""
    skipped_bytes: int
    void: float | None

    def decode(self, content: bytes) -> NDArray[np.float32]:
        samples: NDArray[Any]
        if self.sample_type is None:
            samples = _numbers_in(content[self.skipped_bytes :])
        else:
            samples = np.frombuffer(content, self.sample_type, offset=self.skipped_bytes)
        if samples.size != self.rows * self.columns:
            raise UnreadableTileError(self.name, f"it does not hold {self.rows:,} rows of {self.columns:,} numbers")
        with np.errstate(over="ignore", invalid="ignore"):  # a void may be marked by the largest float
            heights = samples.astype(np.float32).reshape(self.rows, self.columns)
            if self.void is not None:
                heights[heights == np.float32(self.void)] = np.nan
            heights *= self.metres_per_unit
        return heights


def _numbers_in(text: bytes) -> NDArray[np.float32]:
    """None at all if anything else is among them."""
    # numpy warns of a word up to 2.2, and raises from then on.
    with suppress(ValueError, DeprecationWarning), warnings.catch_warnings(action="error", category=DeprecationWarning):
        return np.fromstring(text, np.float32, sep=" ")
    return np.empty(0, np.float32)


class _Header:
    """Lines of a keyword and a value."""

    def __init__(self, name: str, text: bytes) -> None:
        self._name = name
        self.words: dict[str, str] = {}
        self.length = 3 if text.startswith(b"\xef\xbb\xbf") else 0
        while line := _HEADER_LINE.match(text, self.length):
            self.words[line[1].decode().lower()] = line[2].decode("latin-1").lower()
            self.length = line.end()

    def number(self, *keywords: str) -> float:
        """Under the first of these keywords that is there."""
        with suppress(ValueError):
            if math.isfinite(value := float(next((self.words[key] for key in keywords if key in self.words), ""))):
                return value
        raise UnreadableTileError(self._name, f"its header gives no number for {keywords[0].upper()}")

    def positive(self, *keywords: str) -> float:
        if (value := self.number(*keywords)) <= 0:
            raise UnreadableTileError(self._name, f"its header's {keywords[0].upper()} is not above 0")
        return value

    def void(self) -> float | None:
        keywords = ("nodata_value", "nodata")
        is_stated = any(self.words.get(key, "nan").lstrip("-") not in ("nan", "inf") for key in keywords)
        return self.number(*keywords) if is_stated else None

    def transform(self, rows: int, world_file: bytes | None) -> Any:
        from rasterio import Affine

        if world_file is not None and not {"ulxmap", "xllcorner", "xllcenter"} & self.words.keys():
            if len(terms := world_file.split()) != 6 or np.isfinite(_numbers_in(world_file)).sum() != 6:
                raise UnreadableTileError(self._name, "its .blw file does not hold six numbers")
            a, d, b, e, x, y = map(float, terms)  # x and y are of the first pixel's centre
            return Affine(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
        across, down = self.positive("cellsize", "xdim", "dx"), self.positive("cellsize", "ydim", "dy")
        if "ulxmap" in self.words:  # the first pixel's centre
            return Affine(across, 0, self.number("ulxmap") - across / 2, 0, -down, self.number("ulymap") + down / 2)
        left = self.number("xllcorner", "xllcenter") - (0 if "xllcorner" in self.words else across / 2)
        bottom = self.number("yllcorner", "yllcenter") - (0 if "yllcorner" in self.words else down / 2)
        return Affine(across, 0, left, 0, -down, bottom + rows * down)


def _system_in(name: str, projection: bytes) -> Any:
    """GDAL knows both ESRI's WKT and its older keywords, but the latter only beside a grid. So it is given one."""
    from rasterio.errors import CRSError, RasterioError
    from rasterio.io import MemoryFile

    folder, one_cell = uuid4().hex, b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n0\n"
    with (
        suppress(CRSError, RasterioError, UnicodeError),
        MemoryFile(projection.removeprefix(b"\xef\xbb\xbf").strip() + b"\n", dirname=folder, filename="grid.prj"),
        MemoryFile(one_cell, dirname=folder, filename="grid.asc") as memory,
        memory.open(driver="AAIGrid") as dataset,
    ):
        if dataset.crs and dataset.transform.a == 2:  # it is scaled if the coordinates are arc-seconds
            return dataset.crs
    raise UnreadableTileError(name, "the reference system in its .prj file is unknown")


def _height_unit_in(projection: bytes) -> str:
    stated = re.search(rb"^\s*zunits\s+(?!no\b)(\S+)", projection, re.IGNORECASE | re.MULTILINE)
    return stated[1].decode("latin-1") if stated else ""


def _placed(file: FileVersion, header: _Header, beside: dict[str, bytes]) -> GeoTiffTile:
    from rasterio.crs import CRS

    rows, columns = (math.ceil(min(header.positive(keyword), 2**31)) for keyword in ("nrows", "ncols"))
    transform = header.transform(rows, beside.get(".blw"))
    if (projection := beside.get(".prj")) is not None:
        return place_grid(
            file, _system_in(file.name, projection), transform, rows, columns, _height_unit_in(projection)
        )
    is_fine = max(abs(transform.a), abs(transform.e)) <= COARSEST_DEGREES
    if not (is_fine and -181 <= transform.c <= 360 and abs(transform.f) <= 91):
        raise UnreadableTileError(file.name, "its coordinates are not degrees, and no .prj file is beside it")
    assumption = f"{file.name} has no .prj file. It was read as WGS84 degrees, with heights in metres."
    tile = place_grid(file, CRS.from_epsg(4326), transform, rows, columns, "m")
    return replace(tile, assumptions=(("terrain_system_assumed", assumption),))


def _binary_layout(tile: GeoTiffTile, header: _Header, is_float: bool) -> tuple[str, int]:
    """The type of a sample, and the bytes before the first."""
    words = header.words
    # With no PIXELTYPE the format says unsigned, yet such terrain has negative heights. Up to 32,767 both agree.
    kind = _SAMPLE_KINDS.get(words.get("pixeltype", "float" if is_float else "signedint"))
    size = 4 if is_float and "nbits" not in words else header.positive("nbits") / 8
    kind = "u" if size == 1 and "pixeltype" not in words else kind
    skipped = int(header.number("skipbytes")) if "skipbytes" in words else 0
    if (sample_type := f"{kind}{size:g}") not in _SAMPLE_TYPES or words.get("nbands", "1") != "1":
        cause = "it is not one band of 8, 16 or 32-bit integers, or of floats"
    elif size > 1 and words.get("byteorder") not in _BYTE_ORDERS:
        cause = "its header gives no BYTEORDER"
    elif skipped < 0 or tile.file.size != (expected := skipped + tile.rows * tile.columns * int(size)):
        cause = f"it holds {tile.file.size:,} bytes" + ("" if skipped < 0 else f", where its header says {expected:,}")
    else:
        return _BYTE_ORDERS.get(words.get("byteorder", ""), "<") + sample_type, skipped
    raise UnreadableTileError(tile.name, cause, tile.box)


@lru_cache(maxsize=65_536)
def open_esri(file: FileVersion, sidecars: tuple[FileVersion, ...]) -> EsriTile:
    if any(sidecar.size > MAX_HEADER_BYTES for sidecar in sidecars):
        raise UnreadableTileError(file.name, f"a header beside it is over the limit of {MAX_HEADER_BYTES:,} bytes")
    ending = file.path.suffix.lower()
    beside = {sidecar.path.suffix.lower(): sidecar.read() for sidecar in sidecars}
    if ending != ".asc" and ".hdr" not in beside:
        raise UnreadableTileError(file.name, "no .hdr file is beside it")
    header = _Header(file.name, file.read(MAX_HEADER_BYTES) if ending == ".asc" else beside[".hdr"])
    tile, void = _placed(file, header, beside), header.void()
    sample_type, skipped = None, header.length
    if ending != ".asc":
        sample_type, skipped = _binary_layout(tile, header, is_float=ending == ".flt")
        if void is not None and sample_type.endswith("i2") and 2**15 <= void < 2**16:  # it was written unsigned
            void -= 2**16
    elif file.size > MAX_ASCII_BYTES:
        raise UnreadableTileError(file.name, f"it has over {MAX_ASCII_BYTES:,} bytes; save it as GeoTIFF", tile.box)
    uses = tuple(sidecar.citation(beside[sidecar.path.suffix.lower()]) for sidecar in sidecars)
    return EsriTile(**vars(replace(tile, sidecars=uses)), sample_type=sample_type, skipped_bytes=skipped, void=void)
