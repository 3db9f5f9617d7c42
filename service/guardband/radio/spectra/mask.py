"""A spectrum given point by point."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import BandwidthKhz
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


def _check_mask(field: str, points: Sequence[tuple[float, float]]) -> None:
    check_rising_offsets(field, points)
    first, last = points[0][0], points[-1][0]
    if last - (first if first < 0 else -last) < LEAST_MASK_WIDTH_KHZ:
        raise InputError(field, f"The mask must be at least {LEAST_MASK_WIDTH_KHZ:g} kHz wide.")


def _relative_to_peak(points: Sequence[tuple[float, float]]) -> Curve:
    given = curve_through(points)
    return Curve(given.offsets_khz, given.levels_db - given.levels_db.max())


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
        _check_mask("points_khz_db", self.points_khz_db)
        return self

    def build_curve(self, role: Role) -> Curve:
        curve = _relative_to_peak(self.points_khz_db)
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


class DbcMaskSpectrum(SpectrumShape):
    """An emission as standards publish it: the power in a reference bandwidth against the carrier's total.

    It is straight in dB between its points and zero past its ends, and is not scaled to unit power.
    """

    type: Literal["dbc_mask"] = "dbc_mask"
    reference_bandwidth_khz: BandwidthKhz
    """In which each level is measured, kHz."""
    points_khz_dbc: Annotated[
        tuple[tuple[OffsetKhz, Annotated[float, Field(ge=-300, le=0)]], ...],
        Field(min_length=2, max_length=MAX_MASK_POINTS),
    ]
    """Offset in kHz and level in dBc, in rising order of offset; two points at one offset make a step. Mirrored when
    no offset is negative. It must cover the channel itself."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        _check_mask("points_khz_dbc", self.points_khz_dbc)
        return self

    def build_curve(self, role: Role) -> Curve:
        return _relative_to_peak(self.points_khz_dbc)

    def power_khz(self) -> float:
        return self.reference_bandwidth_khz * math.pow(10, -max(level for _, level in self.points_khz_dbc) / 10)

    def check(self, role: Role) -> None:
        if (shortfall_db := 10 * math.log10(self.power_khz() / self.curve(role).area_khz)) > 1:
            warn(
                "mask_lacks_carrier",
                f"The dbc_mask holds {shortfall_db:.1f} dB less than the carrier's power, so interference on tune is "
                "understated. Check its reference bandwidth, and that its points cover the channel itself.",
            )
