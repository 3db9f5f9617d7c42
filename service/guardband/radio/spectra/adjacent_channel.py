"""Spectra known only by their adjacent-channel figures, as cellular standards give them."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import BandwidthKhz
from guardband.radio.spectra.base import Role, SpectrumShape
from guardband.radio.spectra.curve import Curve

RatiosDb = Annotated[tuple[Annotated[float, Field(ge=0, le=300)], ...], Field(min_length=1, max_length=20)]


class _ChannelSteps(SpectrumShape):
    bandwidth_khz: BandwidthKhz
    """The occupied width, in which the figures are measured, kHz."""
    channel_spacing_khz: BandwidthKhz | None = None
    """kHz. The bandwidth, if left out."""

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        if self.channel_spacing_khz is not None and self.channel_spacing_khz < self.bandwidth_khz:
            raise InputError("channel_spacing_khz", f"Must be at least the bandwidth, {self.bandwidth_khz:g} kHz.")
        return self

    def _steps(self, ratios_db: Sequence[float]) -> Curve:
        """Flat across each channel. The first figure also covers the guard band."""
        edges = (np.arange(len(ratios_db) + 1) + 0.5) * (self.channel_spacing_khz or self.bandwidth_khz)
        edges[0] = self.bandwidth_khz / 2
        return Curve.mirrored(np.repeat(edges, 2)[:-1], -np.repeat([0.0, *ratios_db], 2)[1:])


class AclrSpectrum(_ChannelSteps):
    """An emission given by its adjacent-channel leakage ratios. It is zero past the last channel listed."""

    type: Literal["aclr"] = "aclr"
    aclr_db: RatiosDb
    """For the first adjacent channel, the second and so on, dB."""

    def build_curve(self, role: Role) -> Curve:
        return self._steps(self.aclr_db)

    def power_khz(self) -> float:
        return self.bandwidth_khz  # ACLR is defined against the power in the assigned channel


class AcsSpectrum(_ChannelSteps):
    """A selectivity given by its adjacent-channel figures. The last one holds at all greater offsets."""

    type: Literal["acs"] = "acs"
    acs_db: RatiosDb
    """The filter's attenuation in the first adjacent channel, the second and so on, dB."""

    def build_curve(self, role: Role) -> Curve:
        return self._steps(self.acs_db).held()
