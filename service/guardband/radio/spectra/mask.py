"""A spectrum given point by point."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.radio.spectra.base import OffsetKhz, Role, SpectrumShape
from guardband.radio.spectra.curve import HALF_POWER_DB, Curve

MAX_MASK_POINTS = 2000
LEAST_MASK_WIDTH_KHZ = 1e-6


def check_rising_offsets(field: str, points: Sequence[tuple[float, float]]) -> None:
    """Two points may share an offset, which makes a step."""
    for index in range(1, len(points)):
        offset, previous = points[index][0], points[index - 1][0]
        if offset < previous:
            raise InputError(f"{field}.{index}", f"Offsets must rise, but {offset:g} kHz follows {previous:g} kHz.")
        if index > 1 and offset == points[index - 2][0]:
            raise InputError(f"{field}.{index}", f"Three points are at {offset:g} kHz; a step takes two.")


def curve_through(points: Sequence[tuple[float, float]]) -> Curve:
    """Mirrored when no offset is negative."""
    offsets, levels = np.array(points, dtype=float).T
    return Curve.mirrored(offsets, levels) if offsets[0] >= 0 else Curve(offsets, levels)


class MaskSpectrum(SpectrumShape):
    """Straight in dB between its points. Past its ends an emission is zero, and a selectivity holds its last level."""

    type: Literal["mask"] = "mask"
    points_khz_db: Annotated[
        tuple[tuple[OffsetKhz, Annotated[float, Field(ge=-300, le=100)]], ...],
        Field(min_length=2, max_length=MAX_MASK_POINTS),
    ]
    """Offset in kHz and level in dB, in rising order of offset; two points at one offset make a step. Mirrored when
    no offset is negative. Levels are taken relative to the highest, so attenuation is negative."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        check_rising_offsets("points_khz_db", self.points_khz_db)
        first, last = self.points_khz_db[0][0], self.points_khz_db[-1][0]
        if last - (first if first < 0 else -last) < LEAST_MASK_WIDTH_KHZ:
            raise InputError("points_khz_db", f"The mask must be at least {LEAST_MASK_WIDTH_KHZ:g} kHz wide.")
        return self

    def build_curve(self, role: Role) -> Curve:
        given = curve_through(self.points_khz_db)
        curve = Curve(given.offsets_khz, given.levels_db - given.levels_db.max())
        return curve.held() if role == "selectivity" else curve

    def check(self, role: Role) -> None:
        curve = self.curve(role)
        outer_db = max(curve.levels_db[0], curve.levels_db[-1])
        if outer_db == 0 and curve.level_db(0.0) < HALF_POWER_DB:
            warn(
                "mask_peaks_at_its_edge",
                f"The {role} mask is highest at its edge, not at its centre. Attenuation must be given as negative dB.",
            )
        elif role == "selectivity" and outer_db >= HALF_POWER_DB:
            warn(
                "selectivity_never_falls",
                f"The selectivity mask ends at {outer_db:g} dB and holds that level, so it rejects next to nothing.",
            )
