"""ITU's digital maps of ΔN and N0, as they come with P.452 and P.1812: text, in steps of 1.5°."""

import hashlib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import DataUse, cite
from guardband.formats.ground.files import UnusableFileError, file_names, small_content, version_of
from guardband.formats.terrain.tile import FileVersion
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.refractivity import DELTA_N_RANGE, N0_RANGE

DATA_KIND = "refractivity_map"
MAPS = {"delta_n": ("DN50.TXT", DELTA_N_RANGE), "n0": ("N050.TXT", N0_RANGE)}
ROWS, COLUMNS = 121, 241
MAX_BYTES = 4_000_000


class RefractivityMaps:
    """Costs nothing until a map is asked for. It reads each once: make another to see a changed file."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path).absolute()

    def grid(self, quantity: Literal["delta_n", "n0"]) -> FloatArray:
        """It cites both maps, so that a replay has both or neither."""
        for _, use in self._maps.values():
            cite(use)
        return self._maps[quantity][0]

    @cached_property
    def _maps(self) -> dict[str, tuple[FloatArray, DataUse]]:
        names = {name.upper(): name for name in file_names(self._path, "refractivity")}
        if absent := [wanted for wanted, _ in MAPS.values() if wanted not in names]:
            raise InputError("", f"the service's refractivity folder has no {absent[0]}; give delta_n and n0")
        return {each: _read(version_of(self._path / names[name]), limits) for each, (name, limits) in MAPS.items()}


@lru_cache(maxsize=8)
def _read(file: FileVersion, limits: tuple[float, float]) -> tuple[FloatArray, DataUse]:
    name, content = file.path.name, small_content(file, MAX_BYTES)
    rows = [cells for line in content.removeprefix(b"\xef\xbb\xbf").splitlines() if (cells := line.split())]
    if len(rows) != ROWS or any(len(cells) != COLUMNS for cells in rows):
        raise UnusableFileError(name, f"it does not have {ROWS} lines of {COLUMNS} numbers")
    try:
        values = np.array([[float(cell) for cell in cells] for cells in rows])
    except ValueError:
        raise UnusableFileError(name, "it holds something other than numbers") from None
    if not np.all((values >= limits[0]) & (values <= limits[1])):
        raise UnusableFileError(name, f"it has values outside {limits[0]:g} to {limits[1]:g}")
    values.flags.writeable = False
    return values, DataUse(kind=DATA_KIND, name=name, sha256=hashlib.sha256(content).hexdigest())
