"""Grids in any geographic or projected reference system, and the two formats that GDAL reads: GeoTIFF and DTED."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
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
NOWHERE_STATED = "the file itself does not say where on the Earth it lies"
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
    driver: str = "GTiff"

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

        with _reading(self.name), MemoryFile(content) as memory, memory.open(driver=self.driver) as dataset:
            heights: NDArray[np.float32] = dataset.read(1, out_dtype="float32")
            heights[dataset.read_masks(1) == 0] = np.nan
            with np.errstate(over="ignore", invalid="ignore"):  # an undeclared void may be the largest float
                heights *= dataset.scales[0] * self.metres_per_unit
                heights += dataset.offsets[0] * self.metres_per_unit
        return heights


def is_geotiff(name: str) -> bool:
    return name.lower().endswith((".tif", ".tiff"))


def is_dted(name: str) -> bool:
    return name.lower().endswith((".dt0", ".dt1", ".dt2"))


@lru_cache(maxsize=65_536)
def open_geotiff(file: FileVersion) -> GeoTiffTile:
    """The first band holds the heights."""
    return _open_with_gdal(file, "GTiff")


@lru_cache(maxsize=65_536)
def open_dted(file: FileVersion) -> GeoTiffTile:
    return replace(_open_with_gdal(file, "DTED"), rim=0)  # its outermost posts lie on the cell's edges


def _open_with_gdal(file: FileVersion, driver: str) -> GeoTiffTile:
    import rasterio

    with _reading(file.name), rasterio.open(file.path, driver=driver) as dataset:
        crs, transform, rows, columns = dataset.crs, dataset.transform, dataset.height, dataset.width
        unit = dataset.units[0] or ""
        is_picture = dataset.count >= 3 and dataset.dtypes[0] == "uint8"
    tile = place_grid(file, crs, transform, rows, columns, unit)
    if is_picture:
        raise UnreadableTileError(file.name, "it is a colour picture, not a grid of heights", tile.box)
    return replace(tile, driver=driver)


def place_grid(file: FileVersion, crs: Any, transform: Any, rows: int, columns: int, unit: str) -> GeoTiffTile:
    """`unit` is that of the heights, or empty if the file names none."""
    name = file.name
    if crs is None or not (crs.is_geographic or crs.is_projected) or transform.is_identity or transform.is_degenerate:
        raise UnreadableTileError(name, NOWHERE_STATED)
    system = None if crs.to_epsg() == 4326 else crs.to_wkt()
    x, y = _apply(transform, np.array([0.0, columns, 0, columns]), np.array([0.0, 0, rows, rows]))
    west, south, east, north = (float(edge) for edge in (x.min(), y.min(), x.max(), y.max()))
    if system is not None:
        with _reading(name):
            west, south, east, north = _transformer(system, _WGS84).transform_bounds(west, south, east, north)
        east += 360 * (east < west)
    spare = 1e-6 if system is None else 0.01 * max(north - south, east - west)  # the edges bow between the points tried
    metres_per_step = METRES_PER_DEGREE if crs.is_geographic else crs.linear_units_factor[1]
    if not all(map(math.isfinite, (south, west, north, east))) or south > 90 or north < -90:
        raise UnreadableTileError(name, "its coordinates are not on the Earth")
    box = Box(south - spare, west - spare, north + spare, east + spare)
    if rows * columns > MAX_SAMPLES:
        raise UnreadableTileError(name, f"it has over {MAX_SAMPLES:,} samples; cut it into smaller tiles", box)
    metres_per_unit, assumptions = _height_unit(name, crs, unit.lower(), box)
    return GeoTiffTile(
        file=file,
        rows=rows,
        columns=columns,
        spacing_m=math.hypot(transform.b, transform.e) * metres_per_step,
        box=box,
        rim=0.5,
        transform=transform,
        system=system,
        middle_longitude_deg=float(x.mean()) if crs.is_geographic else None,
        metres_per_unit=metres_per_unit,
        assumptions=assumptions,
    )


def _height_unit(name: str, crs: Any, unit: str, box: Box) -> tuple[float, tuple[tuple[str, str], ...]]:
    """In metres, with a warning if it is a guess. Feet read as metres would raise hills that shield what is exposed."""
    if unit:
        if unit not in METRES_PER_UNIT:
            raise UnreadableTileError(name, f"its heights are in {unit[:40]!r}, not metres or feet", box)
        return METRES_PER_UNIT[unit], ()
    with _reading(name):
        vertical = _vertical_unit_m(crs.to_wkt())
    if vertical is not None:
        return vertical, ()
    if crs.is_projected and math.isclose(foot_m := crs.linear_units_factor[1], METRES_PER_FOOT, rel_tol=1e-3):
        message = f"{name} names no unit for its heights. They were read as feet, the unit of its reference system."
        return foot_m, (("terrain_unit_assumed", message),)
    return 1.0, ()


@lru_cache(maxsize=256)
def _vertical_unit_m(system: str) -> float | None:
    """Negative for an axis of depth."""
    from pyproj import CRS

    signs = {"up": 1, "down": -1}
    axes = (axis for axis in CRS.from_wkt(system).axis_info if axis.direction in signs)
    return next((signs[axis.direction] * axis.unit_conversion_factor for axis in axes), None)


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

    alone = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO", DTED_VERIFY_CHECKSUM="YES")
    try:
        with alone, warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            yield
    except (CRSError, ProjError):
        raise UnreadableTileError(name, "its reference system is unknown") from None
    except RasterioError:  # its text would give the server's path
        raise UnreadableTileError(name, "it is damaged, or not in the format that its name says") from None
