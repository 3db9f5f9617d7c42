"""What clutter and building entry share: each is a loss at one end of a path, added to any model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.model import Model
from guardband.numerics.arrays import Floats, float_if_scalar
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

LEAST_PERCENT = 1e-5
MOST_PERCENT = 99.99999


@dataclass(frozen=True)
class Terminal:
    """Paths as seen from one of their ends."""

    frequency_mhz: Floats
    distance_km: Floats
    height_m: Floats
    far_height_m: Floats
    drawn_percent: Floats | None = None

    @property
    def elevation_deg(self) -> Floats:
        """Of the far end. Over the true Earth, as it may be a satellite."""
        return float_if_scalar(
            elevation_angle_deg(self.distance_km, self.height_m, self.far_height_m, MEAN_EARTH_RADIUS_KM)
        )


def normal_quantile(percent: Floats) -> Floats:
    from scipy.special import ndtri  # slow to import

    return float_if_scalar(ndtri(percent / 100))


class EndLoss(Model, ABC):
    """A loss that the surroundings of one antenna add."""

    @abstractmethod
    def loss_db(self, terminal: Terminal) -> Floats:
        """The loss that is added at this end, dB."""

    @abstractmethod
    def least_loss_db(self, terminal: Terminal) -> Floats:
        """As `PropagationModel.least_loss_db`, and for any draw."""

    @abstractmethod
    def check(self, terminal: Terminal) -> None: ...

    def refuses(self, terminal: Terminal) -> bool | NDArray[np.bool_]:
        """The paths on which this loss has no meaning."""
        return False

    @property
    def is_random(self) -> bool:
        return False

    @property
    def reference_height_m(self) -> float:
        """The path's own loss is worked out to at least this height."""
        return 0.0


class StatisticalEndLoss(EndLoss):
    """A loss that varies from place to place."""

    location_percent: Annotated[float, Field(ge=LEAST_PERCENT, le=MOST_PERCENT)] | Literal["random"] = 50.0
    """The loss is not exceeded at this percentage of locations. A simulation draws "random" for each link."""

    @property
    def is_random(self) -> bool:
        return self.location_percent == "random"

    def _percent(self, terminal: Terminal) -> Floats:
        if self.location_percent != "random":
            return self.location_percent
        if terminal.drawn_percent is None:
            raise ValueError('a "random" location_percent needs its draws in Paths.percentages')
        return float_if_scalar(np.clip(terminal.drawn_percent, LEAST_PERCENT, MOST_PERCENT))

    @property
    def _least_quantile(self) -> float:
        return float(normal_quantile(LEAST_PERCENT if self.location_percent == "random" else self.location_percent))
