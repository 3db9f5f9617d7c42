"""The receiver of the deterministic studies."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import FrequencyMhz
from guardband.core.notices import warn
from guardband.numerics.arrays import Floats
from guardband.radio.budget.wanted import Wanted, WantedLink
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.radios import MountedReceiver
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation.base import PropagationModel


class UntunedReceiver(MountedReceiver):
    """A receiver that has no frequency yet."""

    wanted: Wanted | None = None
    """Needed for a criterion on C/I or C/(N+I)."""

    @model_validator(mode="after")
    def _check_wanted(self) -> Self:
        self.require_wanted(self.wanted)
        if self.wanted is not None and self.measures_flux:
            raise InputError("wanted", "A power flux density limit protects a site, so it takes no wanted signal.")
        return self

    def reception(self, frequency_mhz: Floats, position: Position | None, propagation: PropagationModel) -> Reception:
        """What the criterion needs, with the receiver so tuned. The other arguments serve a wanted link."""
        wanted_dbw: Floats = math.nan
        if isinstance(self.wanted, WantedLink):
            wanted_dbw = self.wanted.link_to(self, position, propagation).received_dbw()
        elif self.wanted is not None:
            wanted_dbw = self.wanted.received_dbw(self, frequency_mhz)
        return Reception(frequency_mhz=frequency_mhz, noise_dbw=self.noise_dbw, wanted_dbw=wanted_dbw)

    def check_wanted(self, frequency_mhz: Floats, position: Position | None, propagation: PropagationModel) -> None:
        """From `Study.check`, after `check`."""
        if isinstance(self.wanted, WantedLink):
            with within("wanted"):
                self.wanted.check(self.wanted.link_to(self, position, propagation), frequency_mhz)

    def warn_if_link_fails(self, reception: Reception) -> None:
        if self.sensitivity_dbw is not None and np.any(reception.wanted_dbw < self.sensitivity_dbw):
            warn(
                "wanted_below_sensitivity",
                f"The wanted signal, {np.min(reception.wanted_dbw):.1f} dBW, is under the receiver's sensitivity of "
                f"{self.sensitivity_dbw:g} dBW: the link fails without any interference.",
            )
        if np.isneginf(self.criterion.permissible_dbw(reception)).any():
            warn("noise_breaks_criterion", "Noise alone breaks the criterion, so no interference is permissible.")


class Receiver(UntunedReceiver):
    """A receiver with its feeder, its antenna and the criterion that protects it."""

    frequency_mhz: FrequencyMhz
    """What it is tuned to, MHz."""
