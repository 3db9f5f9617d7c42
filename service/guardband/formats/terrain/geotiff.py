"""GeoTIFF tiles, in any geographic or projected reference system. The first band holds the heights."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guardband.formats.terrain.hgt import METRES_PER_DEGREE
from guardband.formats.terrain.tile import Box, FileVersion, Tile, UnreadableTileError
from guardband.numerics.arrays import FloatArray
from guardband.radio.units import METRES_PER_FOOT

MAX_SAMPLES = 16_384**2
METRES_PER_UNIT = (
    dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("ft", "foot", "feet"), METRES_PER_FOOT)
    | dict.fromkeys(("us survey foot", "ftus", "us-ft"), 1200 / 3937)
)
_WGS84 = "EPSG:4326"
_NOWHERE = 1e15  # for a position that the projection cannot show


@dataclass(frozen=True, kw_only=True)
class GeoTiffTile(Tile):
    transform: Any
    """Affine, from the corners of the pixels to the file's coordinates."""
    system: str | None
    """The reference system as WKT, or None for WGS84 degrees."""
    middle_longitude_deg: float | None
    """Of a geographic grid, whose longitudes may run from 0 to 360 or across the antimeridian."""
    metres_per_unit: float

    def locate(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        x, y = longitude_deg, latitude_deg
        if self.system is not None:
            x, y = (
                np.where(np.isfinite(axis), axis, _NOWHERE)
                for axis in _transformer(_WGS84, self.system).transform(x, y)
            )
        if self.middle_longitude_deg is not None:
            x = x - 360 * np.round((x - self.middle_longitude_deg) / 360)
        column, row = _apply(~self.transform, x, y)
        return row - 0.5, column - 0.5

    def position_of(self, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
        x, y = _apply(self.transform, column + 0.5, row + 0.5)
        if self.system is not None:
            x, y = _transformer(self.system, _WGS84).transform(x, y)
        return np.clip(y, -90, 90), (x + 180) % 360 - 180

    def decode(self, content: bytes) -> NDArray[np.float32]:
        from rasterio.io import MemoryFile

        with _reading(self.name), MemoryFile(content) as memory, memory.open(driver="GTiff") as dataset:
            heights: NDArray[np.float32] = dataset.read(1, out_dtype="float32")
            heights[dataset.read_masks(1) == 0] = np.nan
            with np.errstate(over="ignore", invalid="ignore"):  # an undeclared void may be the largest float
                heights *= dataset.scales[0] * self.metres_per_unit
                heights += dataset.offsets[0] * self.metres_per_unit
        return heights


def is_geotiff(name: str) -> bool:
    return name.lower().endswith((".tif", ".tiff"))


@lru_cache(maxsize=65_536)
def open_geotiff(file: FileVersion) -> GeoTiffTile:
    import rasterio

    name = file.path.name
    with _reading(name), rasterio.open(file.path, driver="GTiff") as dataset:
        crs, transform, rows, columns = dataset.crs, dataset.transform, dataset.height, dataset.width
        unit = (dataset.units[0] or "").lower()
        is_picture = dataset.count >= 3 and dataset.dtypes[0] == "uint8"
    if crs is None or not (crs.is_geographic or crs.is_projected) or transform.is_identity or transform.is_degenerate:
        raise UnreadableTileError(name, "the file itself does not say where on the Earth it lies")
    if is_picture:
        raise UnreadableTileError(name, "it is a colour picture, not a grid of heights")
    if rows * columns > MAX_SAMPLES:
        raise UnreadableTileError(name, f"it has over {MAX_SAMPLES:,} samples; cut it into smaller tiles")
    if unit not in METRES_PER_UNIT:
        raise UnreadableTileError(name, f"its heights are in {unit[:40]!r}, not metres or feet")

    system = None if crs.to_epsg() == 4326 else crs.to_wkt()
    x, y = _apply(transform, np.array([0.0, columns, 0, columns]), np.array([0.0, 0, rows, rows]))
    west, south, east, north = (float(edge) for edge in (x.min(), y.min(), x.max(), y.max()))
    if system is not None:
        with _reading(name):
            west, south, east, north = _transformer(system, _WGS84).transform_bounds(west, south, east, north)
        east += 360 * (east < west)
    spare = 1e-6 if system is None else 0.01 * max(north - south, east - west)  # the edges bow between the points tried
    metres_per_step = METRES_PER_DEGREE if crs.is_geographic else crs.linear_units_factor[1]
    return GeoTiffTile(
        file=file,
        rows=rows,
        columns=columns,
        spacing_m=math.hypot(transform.b, transform.e) * metres_per_step,
        box=Box(south - spare, west - spare, north + spare, east + spare),
        rim=0.5,
        transform=transform,
        system=system,
        middle_longitude_deg=float(x.mean()) if crs.is_geographic else None,
        metres_per_unit=METRES_PER_UNIT[unit],
    )


def _apply(affine: Any, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


@lru_cache(maxsize=256)
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Files beside the tile (.aux.xml, .tfw, .msk) are ignored: they are not under its hash."""
    import rasterio
    from pyproj.exceptions import ProjError
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    alone = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
    try:
        with alone, warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            yield
    except (CRSError, ProjError):
        raise UnreadableTileError(name, "its reference system is unknown") from None
    except RasterioError:  # its text would give the server's path
        raise UnreadableTileError(name, "it is damaged, or not a GeoTIFF") from None
