"""Shapes given by a formula. Each one's bandwidth is its full width at half power."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import BandwidthKhz
from guardband.radio.spectra.base import MAX_OFFSET_KHZ, Role, SpectrumShape
from guardband.radio.spectra.curve import HALF_POWER_DB, TRACE_DEPTH_DB, TRACE_TOLERANCE_DB, Curve, trace
from guardband.radio.units import NEPERS_PER_DB, to_db


def rectangle(bandwidth_khz: float) -> Curve:
    return Curve.mirrored([bandwidth_khz / 2], [0])


class RectangularSpectrum(SpectrumShape):
    """Flat across its bandwidth, and nothing outside."""

    type: Literal["rectangular"] = "rectangular"
    bandwidth_khz: BandwidthKhz
    """Full width, kHz."""

    def build_curve(self, role: Role) -> Curve:
        return rectangle(self.bandwidth_khz)


class GaussianSpectrum(SpectrumShape):
    """Power falls as 2^−(2x/B)²."""

    type: Literal["gaussian"] = "gaussian"
    bandwidth_khz: BandwidthKhz
    """Full width of the power curve at half power, kHz."""

    def build_curve(self, role: Role) -> Curve:
        # A chord of the parabola a·u² strays by a·step²/4.
        steps_to_half_power = math.ceil(math.sqrt(-HALF_POWER_DB / TRACE_TOLERANCE_DB) / 2)
        half_widths = np.arange(0, math.sqrt(TRACE_DEPTH_DB / -HALF_POWER_DB), 1 / steps_to_half_power)
        return Curve.mirrored(half_widths * self.bandwidth_khz / 2, HALF_POWER_DB * half_widths**2)


class ButterworthSpectrum(SpectrumShape):
    """Power falls as 1/(1 + (2x/B)^2n)."""

    type: Literal["butterworth"] = "butterworth"
    bandwidth_khz: BandwidthKhz
    """Full width at half power, kHz."""
    order: Annotated[int, Field(ge=1, le=50)]
    """Of the low-pass prototype: the skirts fall by 6 dB per octave for each."""

    def build_curve(self, role: Role) -> Curve:
        exponent = 2 * self.order
        # Far enough for any offset, and for a first-order skirt to have given up all but 0.03 % of its power.
        furthest = max(4 * MAX_OFFSET_KHZ / self.bandwidth_khz, 1e3 * 2 / self.order)
        end = min(10 ** (TRACE_DEPTH_DB / 10 / exponent), furthest)
        start = np.append(0, np.geomspace(1, end, 16))
        half_widths, levels = trace(lambda u: -np.log1p(u**exponent) / NEPERS_PER_DB, start)
        return Curve.mirrored(half_widths * self.bandwidth_khz / 2, levels)


class RootRaisedCosineSpectrum(SpectrumShape):
    """A root-raised-cosine filter or its output: the power follows a raised cosine."""

    type: Literal["root_raised_cosine"] = "root_raised_cosine"
    bandwidth_khz: BandwidthKhz
    """Full width at half power, kHz: the symbol rate in kBd. The whole width is (1 + roll_off) times this."""
    roll_off: Annotated[float, Field(ge=0, le=1)]
    """The excess bandwidth α."""

    def build_curve(self, role: Role) -> Curve:
        # Traced from the outer edge inwards, since the level in dB has no bottom there.
        from_edge, levels = trace(lambda share: 2 * to_db(np.sin(np.pi / 2 * share)), [*np.geomspace(1e-7, 0.5, 8), 1])
        offsets = self.bandwidth_khz * ((1 + self.roll_off) / 2 - self.roll_off * from_edge)
        return Curve.mirrored(offsets[::-1], levels[::-1])
