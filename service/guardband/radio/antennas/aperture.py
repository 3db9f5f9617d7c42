"""What the reference patterns of dishes share: the size in wavelengths, and the parabolic main lobe."""

import math
from abc import abstractmethod
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import GainDbi
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar, log10, shaped_like
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.units import wavelength_m

_GAIN_OF_ONE_WAVELENGTH_DBI = 7.7


class SideLobes(NamedTuple):
    """`at_1deg_dbi` − 25 log φ out to `end_deg`, and `back_dbi` from there on."""

    at_1deg_dbi: Floats
    end_deg: Floats
    back_dbi: Floats

    def gain_dbi(self, angle_deg: Floats) -> FloatArray:
        """The side-lobe envelope, dBi, at an angle from boresight of up to 180°."""
        sloping_dbi = self.at_1deg_dbi - 25 * log10(np.maximum(angle_deg, 1e-9))
        return np.where(angle_deg < self.end_deg, sloping_dbi, self.back_dbi)


def first_side_lobe_dbi(d_over_lambda: Floats) -> Floats:
    """The gain of the first side lobe, G1 = 2 + 15 log(D/λ), dBi, as in F.699 and F.1245."""
    return 2 + 15 * log10(d_over_lambda)


class AperturePattern(SymmetricPattern):
    """A dish, known by its gain and perhaps its diameter."""

    gain_dbi: GainDbi
    """On boresight, dBi."""
    diameter_m: Annotated[float, Field(ge=0.001, le=1000)] | None = None
    """Left out, it follows from the gain: 20 log(D/λ) = gain − 7.7."""

    @abstractmethod
    def _envelope_dbi(self, angle_deg: Floats, d_over_lambda: Floats, frequency_mhz: Floats) -> FloatArray: ...

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        return self.gain_dbi

    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The reference envelope, dBi, from 0 to 180° off boresight. It is never above the peak gain."""
        envelope_dbi = self._envelope_dbi(float_if_scalar(angle_deg), self.d_over_lambda(frequency_mhz), frequency_mhz)
        return shaped_like(np.minimum(envelope_dbi, self.gain_dbi), angle_deg, frequency_mhz)

    def d_over_lambda(self, frequency_mhz: Floats) -> Floats:
        """D/λ: the diameter in wavelengths, as given or from 20 log(D/λ) = gain − 7.7."""
        if self.diameter_m is None:
            return math.pow(10, (self.gain_dbi - _GAIN_OF_ONE_WAVELENGTH_DBI) / 20)
        return self.diameter_m / wavelength_m(frequency_mhz)

    def _main_lobe_dbi(self, angle_deg: Floats, d_over_lambda: Floats) -> Floats:
        return self.gain_dbi - 0.0025 * d_over_lambda * d_over_lambda * (angle_deg * angle_deg)

    def _main_lobe_end_deg(self, d_over_lambda: Floats) -> Floats:
        """φm, where the main lobe has fallen to G1."""
        return (
            20
            / d_over_lambda
            * float_if_scalar(np.sqrt(np.maximum(self.gain_dbi - first_side_lobe_dbi(d_over_lambda), 0)))
        )

    def _with_main_lobe(
        self, side_dbi: Floats, angle_deg: Floats, start_deg: Floats, d_over_lambda: Floats
    ) -> FloatArray:
        """For a pattern that defines no gain inside `start_deg`, where `side_dbi` holds its first level."""
        return np.where(
            angle_deg < start_deg, np.maximum(self._main_lobe_dbi(angle_deg, d_over_lambda), side_dbi), side_dbi
        )

    def _check_d_over_lambda(self, name: str, frequency_mhz: Floats, least_d_over_lambda: float) -> None:
        d_over_lambda = self.d_over_lambda(frequency_mhz)
        smallest, largest = float(np.min(d_over_lambda)), float(np.max(d_over_lambda))
        if smallest < least_d_over_lambda and self.diameter_m is None:
            least_dbi = math.ceil(100 * (20 * math.log10(least_d_over_lambda) + _GAIN_OF_ONE_WAVELENGTH_DBI)) / 100
            raise InputError("gain_dbi", f"Too small for the {name} pattern, which needs at least {least_dbi:g} dBi")
        if smallest < least_d_over_lambda:
            message = (
                f"{smallest:.3g} wavelengths is too small for the {name} pattern, which needs {least_d_over_lambda:.3g}"
            )
            raise InputError("diameter_m", message)
        if self.gain_dbi <= (side_lobe_dbi := first_side_lobe_dbi(largest)):
            message = f"Too small for this diameter: it must exceed the first side lobe, {side_lobe_dbi:.2f} dBi"
            raise InputError("gain_dbi", message)
        if self.gain_dbi > (ideal_dbi := 20 * math.log10(math.pi * smallest)):
            message = f"A {self.diameter_m:g} m dish gives at most {ideal_dbi:.1f} dBi, not {self.gain_dbi:g} dBi."
            warn("gain_exceeds_aperture", message)
