"""A GeoTIFF of land-cover classes. It is read a block at a time: one WorldCover tile has 1.3 billion pixels."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import DataUse, checkpoint, cite
from guardband.formats.ground.files import UnusableFileError, unchanged
from guardband.formats.terrain.geotiff import _apply
from guardband.formats.terrain.hgt import METRES_PER_DEGREE
from guardband.formats.terrain.tile import EDGE_TOLERANCE_SAMPLES, Box, FileVersion
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.source import NO_CLASS

DATA_KIND = "land_cover"
BLOCK_SIDE = 1024  # as WorldCover is stored
BLOCKS_KEPT = 512  # 1 MB each at 8 bits a pixel
MAX_STORED_BLOCK_PIXELS = 2**28  # GDAL unpacks the whole of a stored block to read any of it
CLASS_TYPES = "uint8", "int8", "uint16", "int16"


@dataclass(frozen=True, kw_only=True, eq=False)
class LandCoverTile:
    file: FileVersion
    rows: int
    columns: int
    spacing_m: float
    """Between rows, roughly: it ranks the tiles that overlap."""
    box: Box
    """Holds the whole tile, with a little to spare."""
    no_data: float
    from_wgs84: Any
    """A transformer into the file's coordinates, or None if those are WGS84 degrees."""
    middle_longitude_deg: float | None
    """Of a geographic grid, whose longitudes may run from 0 to 360 or across the antimeridian."""
    to_pixels: Any
    """Affine, from the file's coordinates."""

    def classes(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.int32]:
        """`NO_CLASS` outside the tile and where it has no data. It cites the file if any position lies in it."""
        found = np.full(len(latitude_deg), NO_CLASS, np.int32)
        held, row, column = self._pixels(latitude_deg, longitude_deg)
        if not len(held):
            return found
        cite(_citation(self.file))
        (block_row, row), (block_column, column) = np.divmod(row, BLOCK_SIDE), np.divmod(column, BLOCK_SIDE)
        block = block_row * (self.columns // BLOCK_SIDE + 1) + block_column
        order = np.argsort(block, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
            pixels = _block(self.file, int(block_row[alike[0]]), int(block_column[alike[0]]))
            found[held[alike]] = pixels[row[alike], column[alike]]
        found[(found == self.no_data) | (found < 0)] = NO_CLASS
        return found

    def _pixels(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> tuple[NDArray[np.intp], ...]:
        """Which positions lie in the tile, and the row and the column of each of those."""
        x, y = longitude_deg, latitude_deg
        if self.from_wgs84 is not None:
            x, y = self.from_wgs84.transform(x, y)
        with np.errstate(invalid="ignore"):  # what the projection cannot show is infinite
            if self.middle_longitude_deg is not None:
                x = x - 360 * np.round((x - self.middle_longitude_deg) / 360)
            column, row = _apply(self.to_pixels, x, y)
        rim = EDGE_TOLERANCE_SAMPLES
        held = np.flatnonzero(
            (row >= -rim) & (row <= self.rows + rim) & (column >= -rim) & (column <= self.columns + rim)
        )
        row, column = np.minimum(row[held], self.rows - 1), np.minimum(column[held], self.columns - 1)
        return held, row.astype(np.intp), column.astype(np.intp)


@lru_cache(maxsize=16_384)
def open_land_cover(file: FileVersion) -> LandCoverTile:
    from pyproj import Transformer

    name = file.path.name
    with _opened(file) as dataset:
        crs, affine, rows, columns = dataset.crs, dataset.transform, dataset.height, dataset.width
        if crs is None or not (crs.is_geographic or crs.is_projected) or affine.is_identity or affine.is_degenerate:
            raise UnusableFileError(name, "the file itself does not say where on the Earth it lies")
        if dataset.count != 1 or dataset.dtypes[0] not in CLASS_TYPES:
            raise UnusableFileError(name, "land cover is one band of whole numbers, of 8 or 16 bits")
        if math.prod(dataset.block_shapes[0]) > MAX_STORED_BLOCK_PIXELS:
            raise UnusableFileError(name, f"it is stored in blocks of over {MAX_STORED_BLOCK_PIXELS:,} pixels")
        x, y = _apply(affine, np.array([0.0, columns, 0, columns]), np.array([0.0, 0, rows, rows]))
        west, south, east, north = (float(edge) for edge in (x.min(), y.min(), x.max(), y.max()))
        from_wgs84 = None if crs.to_epsg() == 4326 else Transformer.from_crs(4326, crs.to_wkt(), always_xy=True)
        if from_wgs84 is not None:
            west, south, east, north = from_wgs84.transform_bounds(west, south, east, north, direction="INVERSE")
            east += 360 * (east < west)
        spare = 0.01 * max(north - south, east - west)  # a projected grid's edges bow between the points tried
        box = Box(south - spare, west - spare, north + spare, east + spare)
        metres_per_step = METRES_PER_DEGREE if crs.is_geographic else crs.linear_units_factor[1]
        return LandCoverTile(
            file=file,
            rows=rows,
            columns=columns,
            spacing_m=math.hypot(affine.b, affine.e) * metres_per_step,
            box=box if math.isfinite(spare) else Box(-90, -180, 90, 180),
            no_data=0 if dataset.nodata is None else dataset.nodata,  # WorldCover's, which a cut of it may have lost
            from_wgs84=from_wgs84,
            middle_longitude_deg=float(x.mean()) if crs.is_geographic else None,
            to_pixels=~affine,
        )


@lru_cache(maxsize=BLOCKS_KEPT)
def _block(file: FileVersion, block_row: int, block_column: int) -> NDArray[np.integer[Any]]:
    checkpoint()
    top, left = block_row * BLOCK_SIDE, block_column * BLOCK_SIDE
    with _opened(file) as dataset:
        window = (top, min(top + BLOCK_SIDE, dataset.height)), (left, min(left + BLOCK_SIDE, dataset.width))
        return np.asarray(dataset.read(1, window=window))


@lru_cache(maxsize=16_384)
def _citation(file: FileVersion) -> DataUse:
    checkpoint()
    with unchanged(file), file.path.open("rb") as content:
        return DataUse(kind=DATA_KIND, name=file.path.name, sha256=hashlib.file_digest(content, "sha256").hexdigest())


@contextmanager
def _opened(file: FileVersion) -> Iterator[Any]:
    """Files beside the tile (.aux.xml, .tfw, .ovr) are ignored: they are not under its hash."""
    import rasterio
    from pyproj.exceptions import ProjError
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    alone = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
    with unchanged(file), alone, warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        try:
            with rasterio.open(file.path, driver="GTiff") as dataset:
                yield dataset
        except (CRSError, ProjError):
            raise UnusableFileError(file.path.name, "its reference system is unknown") from None
        except RasterioError:  # its text would give the server's path
            raise UnusableFileError(file.path.name, "it is damaged, or not a GeoTIFF") from None
