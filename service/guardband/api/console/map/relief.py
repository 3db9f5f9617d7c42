"""Shaded terrain, as tiles of the Mercator map."""

import math
import struct
import time
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError
from guardband.core.notices import following_progress, recording
from guardband.formats.terrain import TileFolder
from guardband.numerics.arrays import FloatArray

PIXELS = 256
LEAST_ZOOM, GREATEST_ZOOM = 8, 13  # further out, one tile would open more than nine files of one degree
LIST_FOLDER_EVERY_SECONDS = 300
MOST_SECONDS = 10

_EQUATOR_M = 40_075_017
_TINT_HEIGHTS_M = (0, 1, 300, 800, 1600, 3000)
_TINTS = np.array([(214, 226, 236), (226, 234, 220), (232, 236, 218), (238, 233, 216), (232, 222, 210), (246,) * 3])


@lru_cache(maxsize=1)
def _folder(path: Path, _period: int) -> TileFolder:
    return TileFolder(path)


def _heights_m(path: Path, latitude_deg: FloatArray, longitude_deg: FloatArray) -> FloatArray:
    """NaN where there is no terrain, and throughout if a file is at fault or there are too many to read."""
    began, heights_m = time.monotonic(), np.full(len(latitude_deg), np.nan)
    folder = _folder(path, int(began // LIST_FOLDER_EVERY_SECONDS))

    def give_up_in_time(_fraction: float | None) -> None:
        if time.monotonic() > began + MOST_SECONDS:
            raise TimeoutError

    with recording(), following_progress(give_up_in_time), suppress(InputError, TimeoutError):
        if (known := folder.covers(latitude_deg, longitude_deg)).any():
            heights_m[known] = folder.heights_m(latitude_deg[known], longitude_deg[known], missing_is_sea=True)
    return heights_m


def _png(pixels: NDArray[np.uint8]) -> bytes:
    def chunk(name: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))

    rows, columns, _ = pixels.shape
    header = struct.pack(">IIBBBBB", columns, rows, 8, 6, 0, 0, 0)  # 8 bits each of red, green, blue and alpha
    lines = np.pad(pixels.reshape(rows, -1), ((0, 0), (1, 0))).tobytes()  # each led by filter 0
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(lines, 1)) + chunk(b"IEND", b"")


def relief_tile(path: Path, zoom: int, column: int, row: int) -> bytes:
    """Tinted by height and lit from the north-west. It is clear where there is no terrain."""
    steps = (np.arange(-1, PIXELS + 1) + 0.5) / PIXELS  # with a rim, so that slopes match the next tile's
    longitude_deg = (column + steps) / 2**zoom % 1 * 360 - 180
    latitude_deg = np.degrees(np.arctan(np.sinh(math.pi * (1 - 2 * (row + steps) / 2**zoom))))
    north, east = np.meshgrid(latitude_deg, longitude_deg, indexing="ij")
    grid_m = _heights_m(path, north.ravel(), east.ravel()).reshape(north.shape)
    if np.isnan(heights_m := grid_m[1:-1, 1:-1]).all():
        return _png(np.zeros((1, 1, 4), np.uint8))
    pixel_m = _EQUATOR_M * np.cos(np.radians(north[1:-1, 1:-1])) / (2**zoom * PIXELS)
    rise_m = grid_m[1:-1, 2:] - grid_m[1:-1, :-2] + grid_m[2:, 1:-1] - grid_m[:-2, 1:-1]  # towards the south-east
    steepening = 1.2 ** (GREATEST_ZOOM - zoom)  # wide pixels flatten the slopes
    light = np.tanh(np.nan_to_num(rise_m) / pixel_m * steepening)
    shade = 1 + np.where(light < 0, 0.26, 0.08) * light
    colours = [np.interp(np.nan_to_num(heights_m), _TINT_HEIGHTS_M, tint) * shade for tint in _TINTS.T]
    return _png(np.dstack([*colours, 255 * ~np.isnan(heights_m)]).clip(0, 255).astype(np.uint8))
