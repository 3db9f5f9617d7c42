"""The half-wave dipole."""

import math
from typing import Literal

import numpy as np

from guardband.core.model import GainDbi
from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, clip, log10, shaped_like
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.angles import cos_deg, sin_deg
from guardband.radio.geometry.directions import Directions

DIPOLE_GAIN_DBI = 2.15
NULL_DEPTH_DB = 40.0
METHOD = Method(
    name="Half-wave dipole",
    edition="thin wire in free space",
    readings=(f"The nulls along the wire are filled to {NULL_DEPTH_DB:g} dB under the peak.",),
)
_LEAST_SINE_SQUARED = math.sin(math.radians(0.5)) ** 2  # within the filled null


class DipoleAntenna(AntennaPattern):
    """A half-wave dipole."""

    type: Literal["dipole"] = "dipole"
    gain_dbi: GainDbi = DIPOLE_GAIN_DBI
    """Broadside, dBi (not dBd). It scales the pattern and leaves its shape."""
    axis: Literal["vertical", "horizontal"] = "vertical"
    """A horizontal wire lies across the boresight."""

    @property
    def depends_on_azimuth(self) -> bool:
        return self.axis == "horizontal"

    @property
    def has_exact_bound(self) -> bool:
        return True

    def gain_bound_dbi(self, directions: Directions, frequency_mhz: FloatArray) -> FloatArray:
        """The gain is greatest where the direction is most nearly broadside."""
        aside, above = directions.azimuth_deg.off_zero_deg(), directions.elevation_deg.magnitude()
        elevation_deg = above.low if self.axis == "vertical" else above.high
        return self.gain_towards(np.minimum(aside.low, 180 - aside.high), elevation_deg, frequency_mhz)

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain of a thin half-wave wire, dBi, from its broadside gain down to 40 dB under that."""
        # The field is cos(π/2·cos θ)/sin θ, with θ from the wire.
        cosine = sin_deg(elevation_deg) if self.axis == "vertical" else cos_deg(elevation_deg) * sin_deg(azimuth_deg)
        power = cos_deg(90 * cosine) ** 2 / clip(1 - cosine * cosine, _LEAST_SINE_SQUARED)
        level_db = 10 * log10(clip(power, 10 ** (-NULL_DEPTH_DB / 10), 1))
        return shaped_like(self.gain_dbi + level_db, azimuth_deg, elevation_deg, frequency_mhz)

    def check(self, frequency_mhz: Floats) -> None:
        cite(METHOD)
