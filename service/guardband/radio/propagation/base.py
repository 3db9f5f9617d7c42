"""What every propagation model offers, and the paths that it is asked about."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.radio.units import FloatArray, Floats, wavelength_m


@dataclass(frozen=True)
class PathEnds:
    """WGS84 positions, for models that read the terrain."""

    tx_latitude_deg: Floats
    tx_longitude_deg: Floats
    rx_latitude_deg: Floats
    rx_longitude_deg: Floats


@dataclass(frozen=True, kw_only=True)
class Paths:
    """One path or many: the fields broadcast together."""

    frequency_mhz: Floats
    distance_km: Floats
    """Along the ground."""
    tx_height_m: Floats
    """Above the ground."""
    rx_height_m: Floats
    ends: PathEnds | None = None
    percentages: Mapping[str, Floats] = field(default_factory=dict)
    """A simulation's draws, uniform between 0 and 100, for the names in the model's `random_percentages`."""

    @property
    def quantities(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Frequency, distance and the two heights: what fixes the shape of a loss."""
        return self.frequency_mhz, self.distance_km, self.tx_height_m, self.rx_height_m

    @property
    def straight_km(self) -> FloatArray:
        """From antenna to antenna, over flat ground."""
        rise_km = (self.tx_height_m - self.rx_height_m) / 1000
        return np.asarray(np.sqrt(self.distance_km * self.distance_km + rise_km * rise_km))


@dataclass(frozen=True, kw_only=True)
class PathRanges:
    """The least and the most of each quantity among a simulation's paths. A rare draw may still fall outside."""

    frequency_mhz: tuple[float, float]
    distance_km: tuple[float, float]
    tx_height_m: tuple[float, float]
    rx_height_m: tuple[float, float]


class PropagationModel(Model, ABC):
    """Basic transmission loss: between isotropic antennas."""

    shadowing_db: Annotated[float, Field(ge=0, le=50)] = 0
    """Standard deviation of log-normal shadowing, dB. Only a simulation draws it."""

    @abstractmethod
    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The model's own loss. It gives no notices, so that it can run in an inner loop."""

    def loss_db(self, paths: Paths) -> FloatArray:
        """What studies use: the model's own loss, and whatever is added at the ends."""
        return self.basic_loss_db(paths)

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        """`basic_loss_db` for millions of paths. A costly model gives an interpolation table, good to 0.1 dB."""
        return self.basic_loss_db

    def quick_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        """What simulations use in place of `loss_db`."""
        return self.quick_basic_loss(ranges)

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        """The percentages that the request set to "random", and whether each is drawn per trial or per link.

        Each is named by its field's dotted path. A model adds its own to these.
        """
        return {}

    def least_loss_db(self, paths: Paths) -> FloatArray:
        """A bound that `loss_db` does not go under, at this distance or any greater. Culling relies on it."""
        return self.least_basic_loss_db(paths)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        """The same bound for `basic_loss_db`: the one that a model overrides."""
        return np.zeros(np.shape(paths.straight_km))

    def check(self, paths: Paths) -> None:
        """Cite the method, warn outside its range, and raise `InputError` where the loss has no meaning.

        A model's own check calls this one. A simulation passes `percentages`; without them "random" is refused.
        """
        for name in self.random_percentages():
            if name not in paths.percentages:
                raise InputError(name, 'Only a Monte Carlo study draws a "random" percentage; give a number')
        if np.any(paths.straight_km * 1000 < wavelength_m(paths.frequency_mhz)):
            warn("near_field", "Antennas under one wavelength apart are in the near field, where no path loss holds.")

    def fixed_distance_km(self) -> float | None:
        """The only distance that the model can answer for, where its own profile fixes one."""
        return None

    def variability_db(self, paths: Paths) -> Floats:
        """Standard deviation of the model's own log-normal spread about its loss."""
        return 0.0

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        """Named parts of the loss, in dB, for inspection."""
        return {}

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        """Distances of narrow dips in the loss, which a separation search must not step over."""
        return ()

    def estimate_seconds(self, path_count: int) -> float:
        """Rough cost of `loss_db` on one core, for so many distances at one frequency and one pair of heights."""
        return 1e-6 * path_count
