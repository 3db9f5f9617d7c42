"""A folder of tiles as a source of terrain.

A height depends only on the files that were cited for it, so a folder holding just those gives the same result.
"""

import hashlib
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError
from guardband.core.notices import DataUse, warn
from guardband.formats.terrain.contents import Contents, read_contents
from guardband.formats.terrain.hgt import open_hgt
from guardband.formats.terrain.sampling import Indices, fill_voids, interpolate_inside, interpolate_with
from guardband.formats.terrain.tile import Box, FileVersion, Tile, UnreadableTileError
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.source import REMEDY, cell_corner, cell_numbers

BLOCK_POINTS = 32_768


class TileFolder:
    """Costs nothing until a height is asked for. It lists the folder once: make another to see new files."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path).absolute()
        self._tiles_by_cell: dict[int, list[Tile]] = {}

    def heights_m(self, latitude_deg: FloatArray, longitude_deg: FloatArray, *, missing_is_sea: bool) -> FloatArray:
        heights = np.full(len(latitude_deg), np.nan)
        for points, tiles in self._groups(latitude_deg, longitude_deg):
            heights[points] = self._heights_from(tiles, latitude_deg[points], longitude_deg[points], missing_is_sea)
        for fault in self._faults_at(latitude_deg, longitude_deg, np.isnan(heights)):
            warn("terrain_file_unreadable", f"Other terrain was used where {fault.name} may lie: {fault.cause}.")
        return heights

    def covers(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.bool_]:
        covered = np.zeros(len(latitude_deg), bool)
        for points, tiles in self._groups(latitude_deg, longitude_deg):
            for tile in tiles:
                covered[points] |= tile.holds(*tile.locate(latitude_deg[points], longitude_deg[points]))
        self._faults_at(latitude_deg, longitude_deg, ~covered)
        return covered

    def _faults_at(
        self, latitude_deg: FloatArray, longitude_deg: FloatArray, is_missing: NDArray[np.bool_]
    ) -> list[UnreadableTileError]:
        """The unreadable files that are known to lie here. Raises one that may be the very tile that is missing."""
        met = []
        for fault in self._contents.unreadable if len(latitude_deg) else ():
            inside = True if fault.box is None else fault.box.holds(latitude_deg, longitude_deg)
            if len(blocked := np.flatnonzero(is_missing & inside)):
                where = f"{latitude_deg[blocked[0]]:.4f}, {longitude_deg[blocked[0]]:.4f}"
                raise UnreadableTileError(fault.name, f"{fault.cause}. It may cover {where}, which no other tile does")
            if fault.box is not None and np.any(inside):
                met.append(fault)
        return met

    def _heights_from(
        self, tiles: list[Tile], latitude_deg: FloatArray, longitude_deg: FloatArray, missing_is_sea: bool
    ) -> FloatArray:
        heights = np.full(len(latitude_deg), np.nan)
        too_wide = {}
        for may_fill in (False, True):  # a coarser tile's measured height is better than a finer one's filled void
            for tile in tiles:
                if not len(points := np.flatnonzero(np.isnan(heights))):
                    return heights
                row, column = tile.locate(latitude_deg[points], longitude_deg[points])
                if not (held := tile.holds(row, column)).any():
                    continue
                points, row, column = points[held], row[held], column[held]
                found = interpolate_inside(tile.heights_m(), row, column)
                if (awkward := np.isnan(found)).any():
                    sample = partial(self._samples, tile, may_fill)
                    found[awkward] = interpolate_with(sample, row[awkward], column[awkward])
                heights[points] = found
                if may_fill:
                    too_wide[tile.name] = points
        for name, points in too_wide.items():
            if len(unfilled := points[np.isnan(heights[points])]):
                self._faults_at(latitude_deg, longitude_deg, np.isnan(heights))
                if not missing_is_sea:
                    where = f"{latitude_deg[unfilled[0]]:.4f}, {longitude_deg[unfilled[0]]:.4f}"
                    raise InputError("", f"terrain tile {name} has a void too wide to fill at {where}; {REMEDY}")
                warn("terrain_missing", f"Sea level was assumed in a void of {name} that is too wide to fill.")
                heights[unfilled] = 0
        return heights

    def _samples(self, tile: Tile, may_fill: bool, row: Indices, column: Indices) -> FloatArray:
        """Samples on the tile's grid. One beyond its edge comes from the next tile, or else repeats the edge."""
        grid = tile.heights_m()
        own_row, own_column = np.clip(row, 0, tile.rows - 1), np.clip(column, 0, tile.columns - 1)
        heights = grid[own_row, own_column].astype(float)
        if len(beyond := np.flatnonzero((row != own_row) | (column != own_column))):
            next_door = self._nearest_samples(
                *tile.position_of(row[beyond].astype(float), column[beyond].astype(float))
            )
            heights[beyond] = np.where(np.isnan(next_door), heights[beyond], next_door)
        if may_fill and (void := np.isnan(heights)).any():
            heights[void] = fill_voids(grid, own_row[void], own_column[void])
            warn("terrain_void_filled", f"Voids in {tile.name} were filled from the ground around them.")
        return heights

    def _nearest_samples(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> FloatArray:
        heights = np.full(len(latitude_deg), np.nan)
        for points, tiles in self._groups(latitude_deg, longitude_deg):
            for tile in tiles:
                row, column = tile.locate(latitude_deg[points], longitude_deg[points])
                if (wanted := tile.holds(row, column) & np.isnan(heights[points])).any():
                    nearest_row = np.clip(np.rint(row[wanted]), 0, tile.rows - 1).astype(np.intp)
                    nearest_column = np.clip(np.rint(column[wanted]), 0, tile.columns - 1).astype(np.intp)
                    heights[points[wanted]] = tile.heights_m()[nearest_row, nearest_column]
        return heights

    def _groups(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> Iterator[tuple[Indices, list[Tile]]]:
        """A few points of one cell at a time, with the tiles that may hold them, best first."""
        cells = cell_numbers(latitude_deg, longitude_deg)
        for cell in np.flatnonzero(np.bincount(cells)).tolist():
            in_cell = np.flatnonzero(cells == cell)
            for first in range(0, len(in_cell), BLOCK_POINTS):
                points = in_cell[first : first + BLOCK_POINTS]
                north, east = latitude_deg[points], longitude_deg[points]
                box = Box(float(north.min()), float(east.min()), float(north.max()), float(east.max()))
                yield points, self._tiles_in(cell, box)

    def _tiles_in(self, cell: int, box: Box) -> list[Tile]:
        south, west = cell_corner(cell)
        if cell not in self._tiles_by_cell:
            whole = Box(south, west, south + 1, west + 1)
            self._tiles_by_cell[cell] = [tile for tile in self._contents.tiles if tile.box.meets(whole)]
        tiles = [tile for tile in self._tiles_by_cell[cell] if tile.box.meets(box)]
        for row in (south - 1, south, south + 1):  # a position on an edge may be served from either side
            for column in ((west + step + 180) % 360 - 180 for step in (-1, 0, 1)):
                if Box(row - 1e-7, column - 1e-7, row + 1 + 1e-7, column + 1 + 1e-7).meets(box):
                    names = self._contents.hgt_names.get((row, column), ())
                    tiles += [open_hgt(FileVersion.within(self._path, name), row, column) for name in names]
        return sorted(tiles, key=lambda tile: (round(tile.spacing_m, 3), tile.name))

    @cached_property
    def _contents(self) -> Contents:
        return read_contents(self._path)


def cited_tile_path(folder: Path, use: DataUse) -> Path | None:
    """The file behind a citation, or None if the folder no longer holds those very bytes under that name."""
    if (name := PurePosixPath(use.name)).is_absolute() or ".." in name.parts:
        return None
    path = folder / use.name
    try:
        with path.open("rb") as file:
            return path if hashlib.file_digest(file, "sha256").hexdigest() == use.sha256 else None
    except OSError:
        return None
