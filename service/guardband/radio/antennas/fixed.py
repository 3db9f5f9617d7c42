"""The same gain in every direction."""

from typing import Literal

import numpy as np

from guardband.core.model import GainDbi
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.units import FloatArray, Floats


class FixedAntenna(SymmetricPattern):
    """The same gain in every direction."""

    type: Literal["fixed"] = "fixed"
    gain_dbi: GainDbi
    """dBi."""

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        shape = np.broadcast_shapes(np.shape(angle_deg), np.shape(frequency_mhz))
        return np.full(shape, self.gain_dbi, dtype=np.result_type(angle_deg, 0.0))
