"""The channels to choose among."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import FrequencyMhz, Model
from guardband.numerics.arrays import FloatArray

MAX_CHANNELS = 10_000
_DECIMALS = 9  # a millihertz, so that 450 + 3 × 0.025 is 450.075


class Channels(Model):
    """Centre frequencies: a raster, or a list."""

    first_mhz: FrequencyMhz | None = None
    """The raster's first channel, MHz."""
    last_mhz: FrequencyMhz | None = None
    """No channel of the raster is above this, MHz."""
    step_khz: Annotated[float, Field(ge=0.001, le=1e8)] | None = None
    """The raster's spacing, kHz."""
    frequencies_mhz: Annotated[list[FrequencyMhz], Field(min_length=1, max_length=MAX_CHANNELS)] | None = None
    """In place of a raster, MHz. They are answered in rising order."""
    duplex_offset_mhz: Annotated[float, Field(ge=-3e6, le=3e6)] = 0
    """The candidate transmits on the channel, and receives this far above it, MHz."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("first_mhz", "last_mhz", "step_khz"):
            if (getattr(self, name) is None) == (self.frequencies_mhz is None):
                raise InputError(name, "Give first_mhz, last_mhz and step_khz, or else frequencies_mhz alone.")
        transmit_mhz, receive_mhz = self.pairs_mhz()
        if len(repeats := transmit_mhz[1:][np.diff(transmit_mhz) == 0]):
            raise InputError("frequencies_mhz", f"{repeats[0]:.12g} MHz is listed twice.")
        if receive_mhz[0] < 0.003 or receive_mhz[-1] > 3e6:
            raise InputError("duplex_offset_mhz", "It puts the receiver outside 0.003 to 3,000,000 MHz.")
        return self

    def pairs_mhz(self) -> tuple[FloatArray, FloatArray]:
        """Transmit and receive frequencies, rising."""
        if self.first_mhz is None or self.last_mhz is None or self.step_khz is None:
            channels_mhz = np.sort(self.frequencies_mhz or [])
        else:
            if self.last_mhz < self.first_mhz:
                raise InputError("last_mhz", f"It is below first_mhz, {self.first_mhz:.12g}.")
            count = math.floor((self.last_mhz - self.first_mhz + 1e-9) * 1000 / self.step_khz) + 1
            if count > MAX_CHANNELS:
                raise InputError("step_khz", f"That makes {count:,} channels, over the limit of {MAX_CHANNELS:,}.")
            channels_mhz = self.first_mhz + np.arange(count) * self.step_khz / 1000
        return np.round(channels_mhz, _DECIMALS), np.round(channels_mhz + self.duplex_offset_mhz, _DECIMALS)
