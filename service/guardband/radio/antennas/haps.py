"""The beam of a high-altitude platform (Resolution 221, ITU-R M.1456)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar, log10, shaped_like
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.units import from_db

METHOD = Method(
    name="HAPS antenna pattern",
    edition="Resolution 221, ITU-R M.1456",
    readings=(
        "The equations follow one public implementation, not the Resolution's text.",
        "The far side-lobe level holds out to 180°.",
    ),
)
GAIN_BEAMWIDTH_PRODUCT = 7442.0
"""The peak gain as a ratio, times the square of half the 3 dB beamwidth in degrees."""
_FAR_SIDE_LOBE_DB = -73.0


def haps_gain_dbi(angle_deg: Floats, peak_gain_dbi: Floats, near_side_lobe_db: float = -25.0) -> FloatArray:
    """The gain of Resolution 221's mask, dBi, from 0 to 180° off boresight. Each beam may have its own peak gain."""
    half_widths_squared = (
        angle_deg * angle_deg * (float_if_scalar(from_db(peak_gain_dbi)) / GAIN_BEAMWIDTH_PRODUCT)
    )  # (ψ/ψb)²
    # The near side lobe is level out to ψ2 = 3.745 ψb, then falls as 60 log ψ.
    side_lobe_db = near_side_lobe_db - 30 * log10(np.maximum(half_widths_squared / 3.745**2, 1))
    main_lobe_db = -3 * half_widths_squared
    outer_db = np.maximum(side_lobe_db, _FAR_SIDE_LOBE_DB)
    return np.asarray(peak_gain_dbi + np.where(main_lobe_db >= near_side_lobe_db, main_lobe_db, outer_db))


class HapsAntenna(SymmetricPattern):
    """One beam of a high-altitude platform's phased array (Resolution 221)."""

    type: Literal["haps"] = "haps"
    gain_dbi: Annotated[float, Field(ge=0, le=100)]
    """On boresight, dBi. It fixes the beamwidth."""
    near_side_lobe_db: Annotated[float, Field(ge=-42, le=-3)] = -25
    """LN, dB against the peak."""

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        return shaped_like(haps_gain_dbi(angle_deg, self.gain_dbi, self.near_side_lobe_db), angle_deg, frequency_mhz)

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
