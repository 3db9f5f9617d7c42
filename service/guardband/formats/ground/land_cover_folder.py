"""A folder of GeoTIFF tiles as a source of land cover.

A class depends only on the files that were cited for it, so a folder holding just those gives the same result.
"""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, TypeAdapter, ValidationError

from guardband.core.errors import InputError
from guardband.core.notices import DataUse, checkpoint, cite
from guardband.formats.ground.files import UnusableFileError, file_names, small_content, version_of
from guardband.formats.ground.land_cover_tile import DATA_KIND, LandCoverTile, open_land_cover
from guardband.formats.terrain.geotiff import is_geotiff
from guardband.formats.terrain.tile import Box
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.land_cover import CoverClass, refuse_repeated_codes
from guardband.radio.terrain.source import NO_CLASS

TABLE_NAME = "classes.json"
MAX_TABLE_BYTES = 1_000_000


class LandCoverFolder:
    """Costs nothing until a class is asked for. It lists the folder once: make another to see new files."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path).absolute()

    def classes(self, latitude_deg: FloatArray, longitude_deg: FloatArray) -> NDArray[np.int32]:
        """From the finest tile that has data there."""
        found = np.full(len(latitude_deg), NO_CLASS, np.int32)
        if not len(found):
            return found
        box = Box(*map(float, (latitude_deg.min(), longitude_deg.min(), latitude_deg.max(), longitude_deg.max())))
        tiles, faults = self._contents
        for tile in (tile for tile in tiles if tile.box.meets(box)):
            if len(wanted := np.flatnonzero(found == NO_CLASS)):
                found[wanted] = tile.classes(latitude_deg[wanted], longitude_deg[wanted])
        if faults and (found == NO_CLASS).any():  # it may be the very tile that is needed
            raise InputError("", faults[0])
        return found

    def clutter_by_class_m(self) -> Mapping[int, float] | None:
        if self._table is None:
            return None
        heights_m, use = self._table
        cite(use)
        return heights_m

    @cached_property
    def _names(self) -> list[str]:
        return file_names(self._path, "land-cover")

    @cached_property
    def _contents(self) -> tuple[list[LandCoverTile], list[str]]:
        tiles, faults = [], []
        for name in filter(is_geotiff, self._names):
            checkpoint()
            try:
                tiles.append(open_land_cover(version_of(self._path / name)))
            except UnusableFileError as error:
                faults.append(error.message)
        return sorted(tiles, key=lambda tile: (round(tile.spacing_m, 3), tile.file.path.name)), faults

    @cached_property
    def _table(self) -> tuple[dict[int, float], DataUse] | None:
        if (name := next((name for name in self._names if name.lower() == TABLE_NAME), None)) is None:
            return None
        content = small_content(version_of(self._path / name), MAX_TABLE_BYTES)
        table = TypeAdapter[list[CoverClass]](Annotated[list[CoverClass], Field(min_length=1)])
        try:
            refuse_repeated_codes(classes := table.validate_json(content.removeprefix(b"\xef\xbb\xbf")))
        except ValidationError as error:
            fault = error.errors()[0]
            raise UnusableFileError(name, f"{'.'.join(map(str, fault['loc']))} {fault['msg']}".strip()) from None
        except InputError as error:
            raise UnusableFileError(name, error.message) from None
        use = DataUse(kind=DATA_KIND, name=name, sha256=hashlib.sha256(content).hexdigest())
        return {each.code: each.clutter_m for each in classes}, use
