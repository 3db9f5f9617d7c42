"""Try every file of a terrain folder, and say what it covers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from guardband.core.notices import checkpoint, recording
from guardband.formats.terrain.contents import read_contents
from guardband.formats.terrain.hgt import open_hgt
from guardband.formats.terrain.tile import Box, FileVersion, Tile, UnreadableTileError
from guardband.radio.terrain.source import cell_name

_ACROSS_A_CELL = (np.arange(60) + 0.5) / 60


@dataclass(frozen=True)
class TileSummary:
    name: str
    bounds_deg: dict[str, float]
    spacing_m: float
    lowest_m: float | None
    highest_m: float | None
    void_percent: float | None
    assumptions: list[str]


@dataclass(frozen=True)
class Fault:
    name: str
    cause: str
    bounds_deg: dict[str, float] | None


@dataclass(frozen=True)
class Survey:
    tiles: list[TileSummary]
    covered_percent: dict[str, float]
    """Of each one-degree cell that a usable tile reaches into, sampled every arc-minute. Voids count as covered."""
    unreadable: list[Fault]
    ignored: list[str]


def survey_folder(folder: Path, *, read_heights: bool = True) -> Survey:
    contents = read_contents(folder.absolute())
    tiles, faults = list(contents.tiles), list(contents.unreadable)
    for (south, west), names in contents.hgt_names.items():
        for name in names:
            try:
                tiles.append(open_hgt(FileVersion.within(folder.absolute(), name), south, west))
            except UnreadableTileError as error:
                faults.append(UnreadableTileError(name, error.cause, Box(south, west, south + 1, west + 1)))
    usable, summaries = [], []
    for index, tile in enumerate(sorted(tiles, key=lambda tile: tile.name)):
        checkpoint(index / len(tiles))
        try:
            summaries.append(_summary(tile, read_heights))
            usable.append(tile)
        except UnreadableTileError as error:
            faults.append(UnreadableTileError(tile.name, error.cause, tile.box))
    unreadable = [Fault(each.name, each.cause, each.box and _bounds(each.box)) for each in faults]
    return Survey(summaries, _covered_percent(usable), unreadable, contents.other_names)


def _bounds(box: Box) -> dict[str, float]:
    return {side: round(float(degrees), 4) + 0.0 for side, degrees in box._asdict().items()}


def _summary(tile: Tile, read_heights: bool) -> TileSummary:
    lowest = highest = void_percent = None
    if read_heights:
        with recording():
            heights = tile.heights_m()
        void_percent = 100 * float(np.isnan(heights).mean())
        if void_percent < 100:
            lowest, highest = float(np.nanmin(heights)), float(np.nanmax(heights))
    assumptions = [message for _, message in tile.assumptions]
    return TileSummary(tile.name, _bounds(tile.box), tile.spacing_m, lowest, highest, void_percent, assumptions)


def _covered_percent(tiles: list[Tile]) -> dict[str, float]:
    up, along = (axis.ravel() for axis in np.meshgrid(_ACROSS_A_CELL, _ACROSS_A_CELL))
    covered: dict[tuple[int, int], int] = {}  # a bit for each sample
    for tile in tiles:
        box = tile.box
        middle = tile.position_of(np.array([(tile.rows - 1) / 2]), np.array([(tile.columns - 1) / 2]))
        covered.setdefault((int(middle[0][0] // 1), int(middle[1][0] // 1)), 0)  # it may fall between the samples
        for south in range(max(int(box.south // 1), -90), min(int(box.north // 1), 89) + 1):
            checkpoint()
            for column in range(int(box.west // 1), int(min(box.east, box.west + 360) // 1) + 1):
                west = (column + 180) % 360 - 180
                if (held := tile.holds(*tile.locate(south + up, west + along))).any():
                    covered[south, west] = covered.get((south, west), 0) | int.from_bytes(np.packbits(held).tobytes())
    return {cell_name(*corner): 100 * bits.bit_count() / len(up) for corner, bits in sorted(covered.items())}
