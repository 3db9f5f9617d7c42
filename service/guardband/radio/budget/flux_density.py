"""Limits on a satellite's power flux-density at the ground, against the angle of arrival."""

import math
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import wavelength_m

MAX_MASK_POINTS = 1000

METHOD = Method(
    name="Radio Regulations, Article 21",
    edition="Table 21-4, geostationary space stations",
    readings=("The levels were checked against 47 CFR 25.208 and public implementations, not the Regulations' text.",),
)


class _Preset(NamedTuple):
    band_mhz: tuple[int, int]
    low_angle_dbw_per_m2: float
    reference_bandwidth_khz: float


PresetName: TypeAlias = Literal["article21_4ghz", "article21_11ghz", "article21_12ghz", "article21_18ghz"]
_PRESETS: dict[PresetName, _Preset] = {
    "article21_4ghz": _Preset((3400, 4200), -152, 4),
    "article21_11ghz": _Preset((10_700, 11_700), -150, 4),
    "article21_12ghz": _Preset((12_200, 12_750), -148, 4),
    "article21_18ghz": _Preset((17_700, 19_300), -115, 1000),
}

_MaskPoint: TypeAlias = tuple[Annotated[float, Field(ge=0, le=90)], Annotated[float, Field(ge=-250, le=-50)]]


def isotropic_area_db(frequency_mhz: float) -> float:
    """10 log(λ²/4π), in dB(m²): from a flux density to the power out of an isotropic antenna."""
    return 10 * math.log10(wavelength_m(frequency_mhz) ** 2 / (4 * math.pi))


class PfdMask(Model):
    """The flux density of each satellite, in free space: a preset, or points with their reference bandwidth."""

    preset: PresetName | None = None
    """A limit of Article 21: for 3.4–4.2, 10.7–11.7, 12.2–12.75 or 17.7–19.3 GHz."""
    points_deg_dbw_per_m2: Annotated[list[_MaskPoint], Field(min_length=1, max_length=MAX_MASK_POINTS)] | None = None
    """Pairs of arrival angle and dB(W/m²), by rising angle. Straight between them, level beyond the ends. Two points at
    one angle make a step."""
    reference_bandwidth_khz: Annotated[float, Field(ge=0.001, le=1e7)] | None = None
    """The bandwidth that the points' levels are measured in, kHz."""
    shift_db: Annotated[float, Field(ge=-100, le=100)] = 0
    """Added to every level, dB."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for name in ("points_deg_dbw_per_m2", "reference_bandwidth_khz"):
            if (getattr(self, name) is None) == (self.preset is None):
                raise InputError(name, "give either preset alone, or points_deg_dbw_per_m2 and reference_bandwidth_khz")
        angles = [angle for angle, _ in self.points]
        for index, (before, angle) in enumerate(pairwise(angles), start=1):
            if angle < before or (index > 1 and angle == angles[index - 2]):
                raise InputError(f"points_deg_dbw_per_m2.{index}", "angles must rise, with at most two points at each")
        return self

    @property
    def points(self) -> list[tuple[float, float]]:
        """Before the shift."""
        if self.preset is None:
            return self.points_deg_dbw_per_m2 or []
        level = _PRESETS[self.preset].low_angle_dbw_per_m2
        return [(0, level), (5, level), (25, level + 10), (90, level + 10)]

    @property
    def bandwidth_khz(self) -> float:
        if self.preset is not None:
            return _PRESETS[self.preset].reference_bandwidth_khz
        assert self.reference_bandwidth_khz is not None
        return self.reference_bandwidth_khz

    def level_dbw_per_m2(self, arrival_deg: Floats) -> FloatArray:
        angles, levels = np.array(self.points, dtype=float).T
        angles = np.round(angles, 9)  # angles a few ulps apart would overflow the slope between them
        return np.asarray(np.interp(arrival_deg, angles, levels) + self.shift_db)

    def check(self, frequency_mhz: float) -> None:
        if self.preset is not None:
            cite(METHOD)
            low, high = _PRESETS[self.preset].band_mhz
            if not low <= frequency_mhz <= high:
                warn("mask_outside_band", f"{self.preset} is for {low} to {high} MHz, not {frequency_mhz:g}.")
        elif len(self.points) > 1 and (self.points[0][0] > 0 or self.points[-1][0] < 90):
            warn(
                "mask_extended",
                f"The mask runs from {self.points[0][0]:g}° to {self.points[-1][0]:g}°; its end levels hold beyond.",
            )
