"""A power law in distance."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import LossDb
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar, shaped_like
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.units import to_db

METHOD = Method(
    name="Log-distance path loss",
    edition="L(1 km) + 10 n log d",
    readings=("d is the straight line between the antennas.",),
)


class LogDistance(PropagationModel):
    """L = L(1 km) + 10 n log d, along the straight line between the antennas."""

    type: Literal["log_distance"] = "log_distance"
    exponent: Annotated[float, Field(ge=1, le=10)]
    """n: 2 in free space, about 4 over the ground."""
    loss_at_1km_db: LossDb | None = None
    """dB, at every frequency. Left out, it is the free-space loss at 1 km."""

    def _loss_over_db(self, length_km: Floats, paths: Paths) -> FloatArray:
        at_1km_db = self.loss_at_1km_db
        start_db = float_if_scalar(free_space_loss_db(paths.frequency_mhz, 1.0)) if at_1km_db is None else at_1km_db
        loss_db = np.maximum(start_db + self.exponent * float_if_scalar(to_db(length_km)), 0)
        return shaped_like(loss_db, *paths.quantities)

    @property
    def basic_loss_is_monotonic(self) -> bool:
        return True

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        return self._loss_over_db(paths.straight_km, paths)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        return self._loss_over_db(paths.distance_km, paths)

    def simulation_seconds(self, drawn: int) -> float:
        return 0.0

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        # A ground reflection can add 6 dB to free space, and nothing ordinary adds more.
        if np.any(self.basic_loss_db(paths) < free_space_loss_db(paths.frequency_mhz, paths.straight_km) - 6):
            warn(
                "below_free_space",
                "At some distances the log-distance law gives over 6 dB less loss than free space, so it overstates "
                "the signal there.",
            )
