"""A radio's figures and the rules between them, shared by the radios of a study and those of a station."""

import math
from typing import Annotated

from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg, ElevationDeg, LossDb, Model, PowerDbw
from guardband.radio.equipment.criteria import PowerFluxDensity
from guardband.radio.spectra import Emission, Selectivity
from guardband.radio.spectra.base import OffsetKhz
from guardband.radio.spectra.designator import DesignatorText, parse_designator
from guardband.radio.spectra.mask import check_rising_offsets
from guardband.radio.units import REFERENCE_TEMPERATURE_K, thermal_noise_dbw

DESIGNATOR_ROUNDING = 0.005  # it has three significant figures
LEAST_NOISE_TEMPERATURE_K = 10.0

NoiseFigureDb = Annotated[float, Field(ge=0, le=100)]
NoiseTemperatureK = Annotated[
    Annotated[float, Field(ge=LEAST_NOISE_TEMPERATURE_K, le=1e12)] | None,
    Field(description="In place of a noise figure: of the whole system, at the input, K. The noise is k·T·B."),
]
SelectivitySpan = Annotated[float, Field(ge=1.1, le=1e9)]
Designation = Annotated[DesignatorText | None, Field(description="Such as 11K0F3E. It gives the bandwidth.")]
FeederLossDb = Annotated[LossDb, Field(description="Between the radio and its antenna, dB.")]
BoresightAzimuthDeg = Annotated[
    AzimuthDeg | None,
    Field(description="Of the boresight, clockwise from true north. If left out, whichever gives each path most gain."),
]
BoresightElevationDeg = Annotated[
    ElevationDeg | None,
    Field(
        description="Of the boresight, positive upwards. If left out: level where an azimuth is given, else as gives "
        "most gain."
    ),
]
EmissionShape = Annotated[
    Emission | None, Field(description="The shape of the power spectrum. A rectangle of the bandwidth, if left out.")
]
PolarisationLossDb = Annotated[
    LossDb, Field(description="The mismatch between this signal and any antenna that receives it, dB.")
]
SelectivityShape = Annotated[
    Selectivity | None, Field(description="The filter's power response. A rectangle of the bandwidth, if left out.")
]
BlockingLevelDbw = Annotated[
    PowerDbw | None,
    Field(description="The unwanted power at the input, before any filtering, that overloads the receiver, dBW."),
]
BlockingPoints = Annotated[
    Annotated[tuple[tuple[OffsetKhz, PowerDbw], ...], Field(min_length=2, max_length=200)] | None,
    Field(
        description="In place of one blocking level: offsets in kHz, each with its level in dBW. Read like a "
        "selectivity mask."
    ),
]
_NOT_UNDER_A_FLUX_LIMIT = "blocking_level_dbw", "blocking_points_khz_dbw", "third_order_intercept_dbw"


def check_designator(designator: str | None, bandwidth_khz: float | None) -> None:
    if designator is not None and bandwidth_khz is not None:
        designated_khz = parse_designator(designator).bandwidth_khz
        if abs(bandwidth_khz - designated_khz) > DESIGNATOR_ROUNDING * designated_khz:
            raise InputError("bandwidth_khz", f"The designator says {designated_khz:g} kHz. Give only one of them.")


def check_noise(noise_figure_db: float | None, noise_temperature_k: float | None, *, is_needed: bool = True) -> None:
    if noise_figure_db is not None and noise_temperature_k is not None:
        raise InputError("noise_temperature_k", "Give this or noise_figure_db, not both.")
    if is_needed and noise_figure_db is None and noise_temperature_k is None:
        raise InputError("noise_figure_db", "Give this or noise_temperature_k.")


def receiver_noise_dbw(bandwidth_khz: float, noise_figure_db: float | None, noise_temperature_k: float | None) -> float:
    """k·290·B raised by the noise figure, or k·T·B, dBW. With neither, the least that a receiver can have."""
    if noise_figure_db is None:
        noise_figure_db = 10 * math.log10((noise_temperature_k or LEAST_NOISE_TEMPERATURE_K) / REFERENCE_TEMPERATURE_K)
    return thermal_noise_dbw(bandwidth_khz, noise_figure_db)


def check_overload_figures(receiver: Model, *also_not_under_a_flux_limit: str) -> None:
    figures = vars(receiver)
    if (points := figures["blocking_points_khz_dbw"]) is not None:
        if figures["blocking_level_dbw"] is not None:
            raise InputError("blocking_points_khz_dbw", "Give this or blocking_level_dbw, not both.")
        check_rising_offsets("blocking_points_khz_dbw", points)
    if isinstance(figures["criterion"], PowerFluxDensity):
        for name in (*_NOT_UNDER_A_FLUX_LIMIT, *also_not_under_a_flux_limit):
            if figures.get(name) is not None:
                raise InputError(name, "A power flux density limit protects a site, so it takes no such figure.")
