"""Emissions and selectivities. A shape in a union below works in every study."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.spectra.adjacent_channel import AclrSpectrum, AcsSpectrum
from guardband.radio.spectra.cfr_90_210 import Cfr90210Spectrum
from guardband.radio.spectra.designator import DesignatorSpectrum
from guardband.radio.spectra.filters import (
    ButterworthSpectrum,
    GaussianSpectrum,
    RectangularSpectrum,
    RootRaisedCosineSpectrum,
)
from guardband.radio.spectra.mask import DbcMaskSpectrum, MaskSpectrum

_EitherRole: TypeAlias = (
    RectangularSpectrum
    | GaussianSpectrum
    | ButterworthSpectrum
    | RootRaisedCosineSpectrum
    | MaskSpectrum
    | DesignatorSpectrum
)
Emission: TypeAlias = Annotated[
    _EitherRole | Cfr90210Spectrum | AclrSpectrum | DbcMaskSpectrum, Field(discriminator="type")
]
Selectivity: TypeAlias = Annotated[_EitherRole | AcsSpectrum, Field(discriminator="type")]
