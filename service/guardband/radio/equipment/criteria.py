"""When interference is tolerable. Levels are in dBW at the receiver's input, and broadcast together."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Field

from guardband.core.model import BandwidthKhz, Model, RatioDb
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import NEPERS_PER_DB, from_db, to_db, wavelength_m


def power_sum_dbw(first_dbw: Floats, second_dbw: Floats) -> FloatArray:
    """The sum of two powers, each in dBW, in dBW."""
    return np.asarray(np.logaddexp(first_dbw * NEPERS_PER_DB, second_dbw * NEPERS_PER_DB) / NEPERS_PER_DB)


def isotropic_area_db_m2(frequency_mhz: Floats) -> FloatArray:
    """λ²/4π: a power flux density plus this is the power from a 0 dBi antenna."""
    return to_db(wavelength_m(frequency_mhz) ** 2 / (4 * math.pi))


@dataclass(frozen=True, kw_only=True)
class Reception:
    """What a criterion weighs the interference against."""

    frequency_mhz: Floats
    noise_dbw: Floats
    wanted_dbw: Floats = math.nan
    """Read only by a criterion that `needs_wanted`."""


class ProtectionCriterion(Model, ABC):
    needs_wanted: ClassVar[bool] = False
    quantity: ClassVar[str]
    """The name of what is limited."""
    unit: ClassVar[str] = "dB"

    safety_factor_db: Annotated[float, Field(ge=0, le=100)] = 0
    """Makes the criterion stricter by this much, dB."""

    @property
    @abstractmethod
    def threshold(self) -> float:
        """In its `unit`, without the safety factor."""

    @abstractmethod
    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The most interference that meets the criterion. Minus infinity where noise alone breaks it."""

    @abstractmethod
    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        """The `quantity`, to set beside the threshold."""

    def margin_db(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        """Not negative where the criterion is met. No interference is minus infinity, and never gives NaN."""
        return np.asarray(self.permissible_dbw(reception) - interference_dbw)


class _RatioCriterion(ProtectionCriterion):
    threshold_db: RatioDb
    """dB."""

    @property
    def threshold(self) -> float:
        return self.threshold_db


class CarrierToInterference(_RatioCriterion):
    """C/I must be at least the threshold plus the safety factor."""

    needs_wanted = True
    quantity = "C/I"

    type: Literal["c_over_i"] = "c_over_i"
    threshold_db: RatioDb
    """The protection ratio on tune, dB. The rejection off tune is in the FDR."""

    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The permissible interference, dBW: C less the protection ratio and the safety factor."""
        return np.asarray(reception.wanted_dbw - self.threshold_db - self.safety_factor_db)

    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        return np.asarray(reception.wanted_dbw - interference_dbw)


class InterferenceToNoise(_RatioCriterion):
    """I/N must be at most the threshold less the safety factor."""

    quantity = "I/N"

    type: Literal["i_over_n"] = "i_over_n"

    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The permissible interference, dBW: N plus the threshold, less the safety factor."""
        return np.asarray(reception.noise_dbw + self.threshold_db - self.safety_factor_db)

    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        return np.asarray(interference_dbw - reception.noise_dbw)


class CarrierToNoisePlusInterference(_RatioCriterion):
    """C/(N+I) must be at least the threshold plus the safety factor. The margin is in C/(N+I), not in I."""

    needs_wanted = True
    quantity = "C/(N+I)"

    type: Literal["c_over_n_plus_i"] = "c_over_n_plus_i"

    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The permissible interference, dBW: what the noise leaves of C less the threshold and the safety factor."""
        total_dbw = reception.wanted_dbw - self.threshold_db - self.safety_factor_db
        noise_share = from_db(np.minimum(reception.noise_dbw - total_dbw, 0))
        return np.asarray(total_dbw + to_db(1 - noise_share))

    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        return np.asarray(reception.wanted_dbw - power_sum_dbw(interference_dbw, reception.noise_dbw))

    def margin_db(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        """How far C/(N+I) is above its threshold and the safety factor, dB."""
        return np.asarray(self.achieved(interference_dbw, reception) - self.threshold_db - self.safety_factor_db)


class Desensitisation(_RatioCriterion):
    """(N+I)/N must be at most the threshold. The safety factor and the margin apply to I."""

    quantity = "(N+I)/N"

    type: Literal["desensitisation"] = "desensitisation"
    threshold_db: Annotated[float, Field(ge=1e-6, le=200)]
    """The rise in the noise floor, dB. 1 dB is an I/N of −5.87 dB."""

    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The permissible interference, dBW: N + 10 log(10^(T/10) − 1), less the safety factor."""
        i_over_n_db = 10 * math.log10(math.expm1(self.threshold_db * NEPERS_PER_DB))
        return np.asarray(reception.noise_dbw + i_over_n_db - self.safety_factor_db)

    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        return power_sum_dbw(interference_dbw - reception.noise_dbw, 0.0)


class PowerFluxDensity(ProtectionCriterion):
    """The flux at the victim's site must be at most the threshold less the safety factor, whatever its antenna."""

    quantity = "Power flux density"
    unit = "dB(W/m²)"

    type: Literal["power_flux_density"] = "power_flux_density"
    threshold_dbw_per_m2: Annotated[float, Field(ge=-300, le=100)]
    """dB(W/m²)."""
    reference_bandwidth_khz: BandwidthKhz | None = None
    """The limit applies in any window this wide within the receiver's bandwidth, kHz. If left out, it applies to
    all that the receiver's selectivity passes."""

    @property
    def threshold(self) -> float:
        return self.threshold_dbw_per_m2

    def permissible_dbw(self, reception: Reception) -> FloatArray:
        """The permissible level out of an isotropic antenna, dBW: the flux limit plus 10 log(λ²/4π)."""
        limit = self.threshold_dbw_per_m2 - self.safety_factor_db
        return np.asarray(limit + isotropic_area_db_m2(reception.frequency_mhz))

    def achieved(self, interference_dbw: Floats, reception: Reception) -> FloatArray:
        return np.asarray(interference_dbw - isotropic_area_db_m2(reception.frequency_mhz))


Criterion: TypeAlias = Annotated[
    CarrierToInterference | InterferenceToNoise | CarrierToNoisePlusInterference | Desensitisation | PowerFluxDensity,
    Field(discriminator="type"),
]
