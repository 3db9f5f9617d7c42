"""The same gain in every direction."""

from typing import Literal

from guardband.core.model import GainDbi
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.radio.antennas.base import SymmetricPattern


class FixedAntenna(SymmetricPattern):
    """The same gain in every direction."""

    type: Literal["fixed"] = "fixed"
    gain_dbi: GainDbi
    """dBi."""

    @property
    def depends_on_azimuth(self) -> bool:
        return False

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        return shaped_like(self.gain_dbi, angle_deg, frequency_mhz)

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        return shaped_like(self.gain_dbi, azimuth_deg, elevation_deg, frequency_mhz)
