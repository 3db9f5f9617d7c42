"""What a terrain folder and its subfolders hold."""

import os
import re
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.formats.terrain.esri import SIDECAR_ENDINGS, open_esri
from guardband.formats.terrain.geotiff import is_dted, is_geotiff, open_dted, open_geotiff
from guardband.formats.terrain.hgt import corner_in_name
from guardband.formats.terrain.tile import Box, FileVersion, Tile, UnreadableTileError

MAX_ENTRIES = 500_000
_DTED_PATHS = (
    re.compile(r"(?:^|/)(?P<ew>[ew])(?P<east>\d{3})/(?P<ns>[ns])(?P<north>\d\d)\.dt\d$"),
    re.compile(r"(?:^|/)(?P<ns>[ns])(?P<north>\d\d)_?(?P<ew>[ew])(?P<east>\d{3})(?:_\w*)?\.dt\d$"),
)


@dataclass
class Contents:
    """Names are paths from the terrain folder."""

    hgt_names: dict[tuple[int, int], list[str]] = field(default_factory=dict)
    """By south-west corner. The name places these, so none has been opened."""
    tiles: list[Tile] = field(default_factory=list)
    """Of the other formats, each placed by its header."""
    unreadable: list[UnreadableTileError] = field(default_factory=list)
    other_names: list[str] = field(default_factory=list)
    """Neither tiles nor their sidecars."""


def read_contents(folder: Path) -> Contents:
    contents = Contents()
    names = _file_names(folder, contents.unreadable)
    by_stem: dict[tuple[str, str], str] = {}
    for name in names:
        by_stem.setdefault((name[:-4], name[-4:].lower()), name)
    others, used = [], set()
    for name in names:
        if (corner := corner_in_name(name.rpartition("/")[2])) is not None:
            contents.hgt_names.setdefault(corner, []).append(name)
        elif is_geotiff(name) or is_dted(name) or name[-4:].lower() in SIDECAR_ENDINGS:
            checkpoint()
            wanted = ((name[:-4], ending) for ending in SIDECAR_ENDINGS.get(name[-4:].lower(), ()))
            sidecars = [by_stem[key] for key in wanted if key in by_stem]
            used.update(sidecars)
            try:
                contents.tiles.append(_open(folder, name, sidecars))
            except UnreadableTileError as error:
                cause = error.cause if error.name == name else f"{error.name}: {error.cause}"
                contents.unreadable.append(UnreadableTileError(name, cause, error.box or _dted_cell(name)))
        else:
            others.append(name)
    contents.other_names = [name for name in others if name not in used]
    return contents


def _open(folder: Path, name: str, sidecars: list[str]) -> Tile:
    file = FileVersion.within(folder, name)
    if is_geotiff(name):
        return open_geotiff(file)
    if is_dted(name):
        return open_dted(file)
    return open_esri(file, tuple(FileVersion.within(folder, sidecar) for sidecar in sidecars))


def _dted_cell(name: str) -> Box | None:
    """A DTED file is one degree square, and named for its south-west corner. Other formats' names promise nothing."""
    if (found := next(filter(None, (path.search(name.lower()) for path in _DTED_PATHS)), None)) is None:
        return None
    south = int(found["north"]) * (-1 if found["ns"] == "s" else 1)
    west = int(found["east"]) * (-1 if found["ew"] == "w" else 1)
    return Box(south, west, south + 1, west + 1)


def _file_names(folder: Path, unreadable: list[UnreadableTileError]) -> list[str]:
    """Links are followed, and a folder that two of them lead to is listed once."""
    names, seen, waiting, count = [], set(), deque([""]), 0
    while waiting:
        checkpoint()
        subfolder = waiting.popleft()
        try:
            status = (folder / subfolder).stat()
            if (identity := (status.st_dev, status.st_ino)) in seen:
                continue
            seen.add(identity)
            with os.scandir(folder / subfolder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            if not subfolder:
                raise InputError("", f"the terrain folder cannot be read: {error.strerror}") from None
            unreadable.append(UnreadableTileError(subfolder, f"the folder cannot be read: {error.strerror}"))
            continue
        if (count := count + len(entries)) > MAX_ENTRIES:
            raise InputError("", f"the terrain folder holds more files than the limit of {MAX_ENTRIES:,}")
        for entry in entries:
            if entry.name.startswith(".") or entry.name == "lost+found":
                continue
            name = subfolder + entry.name
            if (shown := name.encode(errors="replace").decode()) != name:  # it could not be cited
                if _is_folder(entry) or is_geotiff(name) or is_dted(name) or name[-4:].lower() in SIDECAR_ENDINGS:
                    unreadable.append(UnreadableTileError(shown, "its name is not UTF-8"))
            elif _is_folder(entry):
                waiting.append(f"{name}/")
            else:
                names.append(name)
    return sorted(names)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads round in a circle
        return False
