"""`land-mobile-probability`: the probability of interference at given separations."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.model import DistanceKm, Model
from guardband.studies.presentation import CurvePlot, Presentation, Series, Table
from guardband.studies.probabilistic.land_mobile import EXAMPLE, METHOD, VALIDITY, LandMobilePair
from guardband.studies.study import Study

MAX_SEPARATIONS = 100_000


class LandMobileProbabilityInput(LandMobilePair):
    """Two land mobile duplex systems, and the separations of their base stations."""

    separations_km: Annotated[list[DistanceKm], Field(min_length=1, max_length=MAX_SEPARATIONS)]
    """Distances between the base stations, km."""


class ModeProbability(Model):
    """Interference in one direction of the duplex link."""

    k: float
    """There is interference where the interfering path is shorter than k times the wanted one."""
    probability: list[float]
    """Of interference, 0 to 1, at each separation."""


class LandMobileProbabilityResult(Model):
    """The probability of interference in each mode, at each separation."""

    separations_km: list[float]
    """As given, km."""
    base_to_mobile: ModeProbability
    """The interfering base station into the wanted mobiles."""
    mobile_to_base: ModeProbability
    """An interfering mobile into the wanted base station."""


def calculate(request: LandMobileProbabilityInput) -> LandMobileProbabilityResult:
    separations = np.array(request.separations_km)
    blocks = [separations[start : start + 2000] for start in range(0, len(separations), 2000)]
    return LandMobileProbabilityResult(
        separations_km=request.separations_km,
        base_to_mobile=ModeProbability(
            k=request.base_to_mobile_k, probability=request.base_to_mobile(separations).tolist()
        ),
        mobile_to_base=ModeProbability(
            k=request.mobile_to_base_k,
            probability=[value for block in blocks for value in request.mobile_to_base(block).tolist()],
        ),
    )


def present(request: LandMobileProbabilityInput, result: LandMobileProbabilityResult) -> Presentation:
    rows = list(
        zip(result.separations_km, result.base_to_mobile.probability, result.mobile_to_base.probability, strict=True)
    )
    worst_km, *worst = max(rows, key=lambda row: max(row[1:]))
    separations, downlink, uplink = zip(*sorted(rows), strict=True)
    return Presentation(
        verdict=f"Of the separations given, {worst_km:g} km has the highest probability of interference: "
        f"{worst[0]:.3g} base to mobile and {worst[1]:.3g} mobile to base.",
        tables=[
            Table(
                "Probability of interference",
                ["separation_km", "base_to_mobile_probability", "mobile_to_base_probability"],
                rows,
            )
        ],
        plots=[
            CurvePlot(
                "Probability against separation",
                "Separation (km)",
                "Probability of interference",
                [Series("Base to mobile", separations, downlink), Series("Mobile to base", separations, uplink)],
            )
        ],
    )


STUDY = Study(
    kind="land-mobile-probability",
    title="Land mobile probability of interference",
    question="How likely is interference between two land mobile duplex systems at a given separation?",
    methods=(METHOD,),
    limits=(f"Up to {MAX_SEPARATIONS:,} separations.", VALIDITY),
    input_type=LandMobileProbabilityInput,
    result_type=LandMobileProbabilityResult,
    example={**EXAMPLE, "separations_km": [0, 10, 20, 30, 40, 50, 60, 70, 80, 90]},
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 2e-5 * len(request.separations_km),
)
