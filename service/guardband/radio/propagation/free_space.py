"""Free space (ITU-R P.525)."""

import math
from typing import Literal

import numpy as np

from guardband.core.notices import Method, cite
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar, shaped_like
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.units import SPEED_OF_LIGHT_M_PER_S, to_db

METHOD = Method(name="ITU-R P.525", edition="free-space basic transmission loss")
_LOSS_AT_1_MHZ_AND_1_KM_DB = 20 * math.log10(4 * math.pi * 1e9 / SPEED_OF_LIGHT_M_PER_S)


def free_space_loss_db(frequency_mhz: Floats, distance_km: Floats) -> FloatArray:
    """The free-space basic transmission loss of P.525, 20 log(4πd/λ), dB. It is never a gain."""
    return np.asarray(
        np.maximum(_LOSS_AT_1_MHZ_AND_1_KM_DB + 2 * to_db(frequency_mhz * float_if_scalar(distance_km)), 0)
    )


class FreeSpace(PropagationModel):
    """Free space along the straight line between the antennas."""

    type: Literal["free_space"] = "free_space"

    @property
    def basic_loss_is_monotonic(self) -> bool:
        return True

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        return shaped_like(free_space_loss_db(paths.frequency_mhz, paths.straight_km), *paths.quantities)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        return shaped_like(free_space_loss_db(paths.frequency_mhz, paths.distance_km), *paths.quantities)

    def simulation_seconds(self, drawn: int) -> float:
        return 0.0

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
