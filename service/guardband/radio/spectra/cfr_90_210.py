"""The land mobile emission masks B to E of 47 CFR 90.210."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.spectra.base import Role, SpectrumShape
from guardband.radio.spectra.curve import Curve, trace

METHOD = Method(
    name="47 CFR 90.210",
    edition="emission masks B to E",
    readings=(
        "A mask's attenuations are read as power density relative to the density in the channel.",
        "The far floor is the power in 100 kHz against the transmitter's: for B and C from where the floor begins, "
        "and for D and E from 50 kHz outside the authorised bandwidth.",
        "The transmitter's power is the power short of the last, flat range of the mask.",
    ),
)

FAR_FLOOR_BANDWIDTH_KHZ = 100.0  # 90.210(o); above 1 GHz it is 1 MHz, which gives less
_FAR_FLOOR_FROM_KHZ = {"D": 11.25 / 2 + 50, "E": 6 / 2 + 50}  # 90.210(d)(4), (e)(4)

_Range: TypeAlias = tuple[float, Callable[[FloatArray], Floats]]
"""The upper end in kHz, and the attenuation in dB against offset."""


class Cfr90210Spectrum(SpectrumShape):
    """An emission that fills one of the masks of 47 CFR 90.210."""

    type: Literal["cfr_90_210"] = "cfr_90_210"
    mask: Literal["B", "C", "D", "E"]
    """B has an audio low-pass filter and C has none; D is for 12.5 kHz channels and E for 6.25 kHz."""
    power_dbw: Annotated[float, Field(ge=-40, le=60)]
    """The rated power, which sets the mask's floor, dBW."""
    authorised_bandwidth_khz: Annotated[float, Field(ge=4, le=20_000)] | None = None
    """kHz. For masks B and C only."""
    extent_khz: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The offset at which the floor ends, kHz. If left out, 100 times the offset at which it begins."""

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        if (self.authorised_bandwidth_khz is None) == (self.mask in "BC"):
            raise InputError("authorised_bandwidth_khz", "Masks B and C need this; masks D and E do not take it.")
        if self.extent_khz is not None and self.extent_khz <= self._floor_starts_khz:
            raise InputError("extent_khz", f"Must be above {self._floor_starts_khz:g} kHz, where the floor begins.")
        return self

    def _ranges(self) -> tuple[list[_Range], float]:
        """The ranges short of the floor, and the floor's attenuation."""
        width = self.authorised_bandwidth_khz or 0
        match self.mask:
            case "B":
                return [
                    (width / 2, lambda _: 0),
                    (width, lambda _: 25),
                    (2.5 * width, lambda _: 35),
                ], 43 + self.power_dbw
            case "C":
                return [
                    (5, lambda _: 0),
                    (10, lambda x: 83 * np.log10(x / 5)),
                    (2.5 * width, lambda x: np.minimum(29 * np.log10(x * x / 11), 50)),
                ], 43 + self.power_dbw
            case "D":
                return [(5.625, lambda _: 0), (12.5, lambda x: 7.27 * (x - 2.88))], min(50 + self.power_dbw, 70)
            case "E":
                floor = min(55 + self.power_dbw, 65)
                return [(3, lambda _: 0), (4.6, lambda x: np.minimum(30 + 16.67 * (x - 3), floor))], floor

    @property
    def _floor_starts_khz(self) -> float:
        return self._ranges()[0][-1][0]

    def build_curve(self, role: Role) -> Curve:
        ranges, floor_db = self._ranges()
        far_db = floor_db + 10 * math.log10(FAR_FLOOR_BANDWIDTH_KHZ / self.power_khz())
        end_khz = self.extent_khz or 100 * self._floor_starts_khz
        if self.mask in _FAR_FLOOR_FROM_KHZ:
            ranges.append((min(_FAR_FLOOR_FROM_KHZ[self.mask], end_khz), lambda _: floor_db))
        if end_khz > ranges[-1][0]:
            ranges.append((end_khz, lambda _: far_db))
        return _traced(ranges)

    def power_khz(self) -> float:
        # Counting the floor would make the power in the channel depend on how far the floor is taken to extend.
        return _power_khz(self)

    def check(self, role: Role) -> None:
        cite(METHOD)
        warn(
            "mask_read_as_density",
            f"Mask {self.mask} of 47 CFR 90.210 limits readings in a measurement bandwidth. Near the channel it is "
            "used here as a relative power density; a compliant transmitter's noise there can be higher.",
        )


@lru_cache(maxsize=512)
def _power_khz(spectrum: Cfr90210Spectrum) -> float:
    return _traced(spectrum._ranges()[0]).area_khz


def _traced(ranges: list[_Range]) -> Curve:
    starts = [0, *(end for end, _ in ranges[:-1])]
    offsets, attenuations = zip(*map(_trace_range, starts, ranges), strict=True)
    return Curve.mirrored(np.concatenate(offsets), -np.concatenate(attenuations))


def _trace_range(start_khz: float, span: _Range) -> tuple[FloatArray, FloatArray]:
    end_khz, attenuation_db = span
    return trace(lambda x: np.zeros_like(x) + attenuation_db(x), [start_khz, end_khz])
