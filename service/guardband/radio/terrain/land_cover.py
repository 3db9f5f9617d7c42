"""Clutter heights along a profile, from the classes of the service's land-cover tiles."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.terrain.source import LAND_COVER, NO_CLASS, tile_names

HIGHEST_CLASS = 65_535
TALLEST_CLUTTER_M = 1000
# Trees, built-up land and mangroves have P.1812's height for "urban/trees/forest". The other classes are open or water.
WORLDCOVER_CLUTTER_M = dict.fromkeys((20, 30, 40, 60, 70, 80, 90, 100), 0.0) | dict.fromkeys((10, 50, 95), 15.0)
_REMEDY = 'to take such ground as bare, set missing to "bare"'


class CoverClass(Model):
    """The clutter of one class of land cover."""

    code: Annotated[int, Field(ge=0, le=HIGHEST_CLASS)]
    """The value of its pixels. In ESA WorldCover 10 is trees and 50 is built-up land."""
    clutter_m: Annotated[float, Field(ge=0, le=TALLEST_CLUTTER_M)]
    """Its representative height above the ground, m."""


def refuse_repeated_codes(classes: Iterable[CoverClass]) -> None:
    for code, count in Counter(each.code for each in classes).items():
        if count > 1:
            raise InputError("classes", f"Class {code} is given {count} times")


class LandCover(Model):
    """Trees and buildings on the ground, from the service's land-cover tiles."""

    classes: Annotated[tuple[CoverClass, ...], Field(max_length=256)] = ()
    """Changes to the service's table. That is ESA WorldCover's unless the operator gave another: 15 m for trees,
    built-up land and mangroves, and otherwise none."""
    missing: Literal["refuse", "bare"] = "refuse"
    """What to do on land with no tile, no data, or a class that is not in the table. Bare ground is cautious for
    interference but hopeful for a wanted signal, so it is warned of."""

    @model_validator(mode="after")
    def _check_codes(self) -> Self:
        refuse_repeated_codes(self.classes)
        return self

    def check(self) -> None:
        if self.missing == "refuse" and LAND_COVER.get() is None:
            raise InputError("land_cover", "no land-cover folder is configured (GUARDBAND_LAND_COVER_DIR)")

    def clutter_by_class_m(self) -> dict[int, float]:
        own = None if (source := LAND_COVER.get()) is None else source.clutter_by_class_m()
        return {
            **(WORLDCOVER_CLUTTER_M if own is None else own),
            **{each.code: each.clutter_m for each in self.classes},
        }

    def clutter_m(self, latitude_deg: FloatArray, longitude_deg: FloatArray, is_sea: NDArray[np.bool_]) -> FloatArray:
        """Above the ground at each position, m. The open sea, which land-cover maps leave out, needs no data."""
        self.check()
        source = LAND_COVER.get()
        classes = np.full(len(is_sea), NO_CLASS) if source is None else source.classes(latitude_deg, longitude_deg)
        table = self.clutter_by_class_m()
        by_class_m = np.full(max(table, default=0) + 2, np.nan)  # the last stands for `NO_CLASS` and all higher ones
        by_class_m[list(table)] = list(table.values())
        heights_m = by_class_m[np.minimum(classes, len(by_class_m) - 1)]
        if (is_unknown := np.isnan(heights_m)).any():
            if (is_blank := (classes == NO_CLASS) & ~is_sea).any():
                self._report(f"land cover is missing in {tile_names(latitude_deg[is_blank], longitude_deg[is_blank])}")
            if len(unlisted := classes[is_unknown & (classes != NO_CLASS)]):
                self._report(f"land-cover class {unlisted.min()} has no clutter height in classes")
            heights_m[is_unknown] = 0
        return heights_m

    def _report(self, fault: str) -> None:
        if self.missing == "refuse":
            raise InputError("land_cover", f"{fault}; {_REMEDY}")
        warn("land_cover_missing", f"Bare ground was assumed, which overstates a wanted signal: {fault}.")
