"""`airborne-aggregate`: the voltage that many sources on the ground induce in an aircraft's antenna."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import FrequencyMhz, Model
from guardband.core.notices import Method, warn
from guardband.numerics.arrays import FloatArray
from guardband.studies.presentation import CurvePlot, Presentation, Series, Table
from guardband.studies.probabilistic.ground_sources import curved_moment, dipole_factor_m, flat_moment, horizon_m
from guardband.studies.study import Study

MAX_THRESHOLDS = 10_000
# With n effective sources the Rayleigh law is off by the factor 1 − t(t − 2)/4n, t being (x/v_rms)². At a
# probability of 1 % that is 10 % for n = 30.
LEAST_EFFECTIVE_SOURCES = 30
FLAT_EARTH_TOLERANCE_DB = 0.1


class AirborneAggregateInput(Model):
    """Like sources spread evenly over a circle, with the aircraft above its centre."""

    frequency_mhz: FrequencyMhz
    """Frequency, MHz."""
    sources: Annotated[int, Field(ge=1, le=10**12)]
    """Number of sources."""
    radius_km: Annotated[float, Field(ge=0.001, le=20_000)]
    """Radius of their area, along the ground, km."""
    altitude_m: Annotated[float, Field(ge=1, le=1e6)]
    """Height of the aircraft above the ground, m."""
    field_strength_mv_per_m: Annotated[float, Field(ge=1e-12, le=1e9)]
    """Each source's greatest field at the reference distance, mV/m."""
    reference_distance_m: Annotated[float, Field(ge=0.01, le=1e5)]
    """Distance at which that field is stated, m."""
    pattern_factor: Annotated[float, Field(ge=1e-6, le=1)] = 1
    """A source's mean field over its greatest."""
    earth: Literal["flat", "curved"] = "flat"
    """Over a curved Earth, sources past the horizon add nothing."""
    thresholds_mv: Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], Field(max_length=MAX_THRESHOLDS)] = []
    """Voltages whose probability of being exceeded is wanted, mV."""


class AirborneAggregateResult(Model):
    """The sum of all the sources at the aircraft's antenna."""

    rms_voltage_mv: float
    """Across 50 Ω, mV."""
    rms_power_dbw: float
    """The same as a power, dBW."""
    thresholds_mv: list[float]
    """As given, mV."""
    exceedance_probability: list[float]
    """That the voltage's magnitude exceeds each threshold, 0 to 1."""
    dipole_factor_m: float
    """CA: voltage for a unit field, m."""
    distance_factor_per_m: float
    """The r.m.s. of a/d over the area, a being the antenna's pattern and d the range, 1/m."""
    effective_sources: float
    """The number of equal sources that would sum as nearly to a Rayleigh law. Those below the aircraft dominate."""


def _exceedance(thresholds_mv: FloatArray, rms_mv: float) -> FloatArray:
    return np.exp(-((thresholds_mv / rms_mv) ** 2))


def calculate(request: AirborneAggregateInput) -> AirborneAggregateResult:
    geometry = (request.radius_km * 1e3, request.altitude_m)
    moment = flat_moment if request.earth == "flat" else curved_moment
    mean_square = moment(2, *geometry)
    dipole_factor = dipole_factor_m(request.frequency_mhz)
    source_mv = request.field_strength_mv_per_m * request.pattern_factor * request.reference_distance_m
    rms_mv = math.sqrt(request.sources * mean_square) * dipole_factor * source_mv  # equation 10
    effective_sources = request.sources * mean_square**2 / moment(4, *geometry)

    if effective_sources < LEAST_EFFECTIVE_SOURCES:
        warn(
            "few_sources",
            f"The {request.sources:,} sources act like {effective_sources:.3g} equal ones. "
            f"Under {LEAST_EFFECTIVE_SOURCES} the Rayleigh law is doubtful: the r.m.s. voltage holds, but the "
            "exceedance probabilities may not.",
        )
    curvature_db = 10 * math.log10(curved_moment(2, *geometry) / mean_square)
    if request.earth == "flat" and (
        abs(curvature_db) > FLAT_EARTH_TOLERANCE_DB or geometry[0] > horizon_m(geometry[1])
    ):
        warn(
            "earth_curvature",
            f"The horizon is {horizon_m(request.altitude_m) / 1e3:.4g} km away, and a curved Earth moves the level by "
            f"{curvature_db:+.2f} dB: consider `earth: curved`.",
        )
    return AirborneAggregateResult(
        rms_voltage_mv=rms_mv,
        rms_power_dbw=20 * math.log10(rms_mv * 1e-3) - 10 * math.log10(50),
        thresholds_mv=request.thresholds_mv,
        exceedance_probability=_exceedance(np.array(request.thresholds_mv), rms_mv).tolist(),
        dipole_factor_m=dipole_factor,
        distance_factor_per_m=math.sqrt(mean_square),
        effective_sources=effective_sources,
    )


def present(request: AirborneAggregateInput, result: AirborneAggregateResult) -> Presentation:
    axis = np.linspace(0, 3 * result.rms_voltage_mv, 121)
    series = [Series("Rayleigh law", axis.tolist(), _exceedance(axis, result.rms_voltage_mv).tolist())]
    budget = Table(
        "The r.m.s. voltage, factor by factor",
        ["factor", "value", "unit"],
        [
            ["Square root of the number of sources", math.sqrt(request.sources), ""],
            ["Dipole factor", result.dipole_factor_m, "m"],
            ["Field strength", request.field_strength_mv_per_m, "mV/m"],
            ["Pattern factor", request.pattern_factor, ""],
            ["Reference distance", request.reference_distance_m, "m"],
            ["Distance factor", result.distance_factor_per_m, "1/m"],
            ["Product: r.m.s. voltage", result.rms_voltage_mv, "mV"],
        ],
    )
    tables = [budget]
    if result.thresholds_mv:
        rows = list(zip(result.thresholds_mv, result.exceedance_probability, strict=True))
        tables.insert(0, Table("Probability of exceeding each threshold", ["threshold_mv", "probability"], rows))
        series.append(Series("Thresholds", result.thresholds_mv, result.exceedance_probability, style="points"))
    return Presentation(
        verdict=f"The {request.sources:,} sources induce {result.rms_voltage_mv:.3g} mV r.m.s. "
        f"({result.rms_power_dbw:.1f} dBW) at {request.altitude_m:g} m.",
        tables=tables,
        plots=[CurvePlot("Distribution of the voltage", "Voltage (mV)", "Probability of exceeding", series)],
    )


STUDY = Study(
    kind="airborne-aggregate",
    title="Aggregate of many sources at an aircraft",
    question="What voltage do many low-power sources on the ground induce in an aircraft's antenna?",
    methods=(
        Method(
            name="ITU-R SM.1271, Annex 1",
            edition="SM.1271-0",
            readings=(
                "Over a curved Earth (radius 6371 km, no refraction) the mean of (a/d)² is taken over the spherical "
                "cap, and sources past the horizon add nothing.",
            ),
        ),
    ),
    limits=(
        f"Up to {MAX_THRESHOLDS:,} thresholds.",
        f"Free space and a cosine antenna pattern. The Rayleigh law needs {LEAST_EFFECTIVE_SOURCES} effective sources.",
    ),
    input_type=AirborneAggregateInput,
    result_type=AirborneAggregateResult,
    example={
        "frequency_mhz": 120,
        "sources": 10000,
        "radius_km": 10,
        "altitude_m": 1000,
        "field_strength_mv_per_m": 0.15,
        "reference_distance_m": 3,
        "pattern_factor": 0.5,
        "thresholds_mv": [0.0005, 0.001],
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 1e-5 * len(request.thresholds_mv),
)
