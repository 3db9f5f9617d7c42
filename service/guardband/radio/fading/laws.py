"""Fading laws as a request gives them. Levels are relative to the unshadowed carrier."""

import math
from abc import ABC, abstractmethod
from statistics import NormalDist
from typing import Annotated, Literal, NamedTuple, TypeAlias

from pydantic import Field

from guardband.core.model import Model
from guardband.radio.fading.distribution import PowerDistribution
from guardband.radio.fading.loo import loo_distribution

RelativeLevelDb = Annotated[float, Field(ge=-300, le=30)]
SigmaDb = Annotated[float, Field(ge=0, le=15)]


class LooParameters(NamedTuple):
    """Minus infinity stands for a part that is absent."""

    direct_mean_db: float = 0.0
    direct_sigma_db: float = 0.0
    multipath_db: float = -math.inf


class FadingLaw(Model, ABC):
    @abstractmethod
    def as_loo(self) -> LooParameters:
        """Every law is a special case of Loo's."""

    def distribution(self, location_percent: float | None = None) -> PowerDistribution:
        """Over all time and locations; or over time alone, where only that percentage of locations is more shadowed."""
        mean_db, sigma_db, multipath_db = self.as_loo()
        if location_percent is None:
            return loo_distribution(mean_db, sigma_db, multipath_db)
        return loo_distribution(mean_db + sigma_db * NormalDist().inv_cdf(location_percent / 100), 0, multipath_db)


class NoFading(FadingLaw):
    """A steady signal."""

    type: Literal["none"] = "none"

    def as_loo(self) -> LooParameters:
        return LooParameters()


class LogNormalFading(FadingLaw):
    """A shadowed direct ray, with no multipath."""

    type: Literal["log_normal"] = "log_normal"
    direct_mean_db: RelativeLevelDb = 0
    """Mean of the direct ray's level, dB. Negative for a loss."""
    direct_sigma_db: SigmaDb
    """Standard deviation of that level, dB."""

    def as_loo(self) -> LooParameters:
        return LooParameters(self.direct_mean_db, self.direct_sigma_db)


class RayleighFading(FadingLaw):
    """Multipath, with no direct ray."""

    type: Literal["rayleigh"] = "rayleigh"
    multipath_db: RelativeLevelDb = 0
    """Mean power of the multipath, dB."""

    def as_loo(self) -> LooParameters:
        return LooParameters(-math.inf, 0, self.multipath_db)


class RiceFading(FadingLaw):
    """A steady direct ray plus multipath. The Rice factor K is `direct_mean_db` less `multipath_db`."""

    type: Literal["rice"] = "rice"
    direct_mean_db: RelativeLevelDb = 0
    """The direct ray's level, dB. Negative for a loss."""
    multipath_db: RelativeLevelDb
    """Mean power of the multipath, dB."""

    def as_loo(self) -> LooParameters:
        return LooParameters(self.direct_mean_db, 0, self.multipath_db)


class LooFading(FadingLaw):
    """A shadowed direct ray plus multipath."""

    type: Literal["loo"] = "loo"
    direct_mean_db: RelativeLevelDb
    """Mean of the direct ray's level, dB. Negative for a loss."""
    direct_sigma_db: SigmaDb
    """Standard deviation of that level, dB."""
    multipath_db: RelativeLevelDb
    """Mean power of the multipath, dB."""

    def as_loo(self) -> LooParameters:
        return LooParameters(self.direct_mean_db, self.direct_sigma_db, self.multipath_db)


Fading: TypeAlias = Annotated[
    NoFading | LogNormalFading | RayleighFading | RiceFading | LooFading, Field(discriminator="type")
]
