"""`land-mobile-separation`: the distance beyond which the probability of interference stays acceptable."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.studies.presentation import CurvePlot, Later, Mark, Presentation, Series, Table
from guardband.studies.probabilistic.land_mobile import EXAMPLE, METHOD, VALIDITY, LandMobilePair
from guardband.studies.separation import Crossing, find_last_crossing, warn_if_unmet
from guardband.studies.study import Study

TOLERANCE_KM = 1e-5


class LandMobileSeparationInput(LandMobilePair):
    """Two land mobile duplex systems, and the probability of interference that can be accepted."""

    acceptable_probability: Annotated[float, Field(ge=0, lt=1)]
    """0 to 1, not a percentage."""
    max_separation_km: Annotated[float, Field(ge=0.001, le=20_000)] = 20_000
    """The end of the search, km."""


class ModeSeparation(Model):
    """What one direction of the duplex link requires."""

    k: float
    """There is interference where the interfering path is shorter than k times the wanted one."""
    separation_km: float | None
    """From this on, the limit holds at every greater distance, km. Null if it is not met in the range searched."""
    nearer_intervals_km: list[tuple[float, float]]
    """Nearer stretches where the limit also holds, km."""


class LandMobileSeparationResult(Model):
    """The required separation of the base stations, for each mode and for both."""

    separation_km: float | None
    """The larger of the two modes' separations, km. Null if either is not met in the range searched."""
    governing_mode: Literal["base_to_mobile", "mobile_to_base"] | None
    """Null where the limit holds at any separation."""
    searched_to_km: float
    """The end of the range searched, km."""
    base_to_mobile: ModeSeparation
    mobile_to_base: ModeSeparation


def _search(
    request: LandMobileSeparationInput,
    mode: str,
    k: float,
    probability: Callable[[FloatArray], FloatArray],
    reach_km: float,
) -> ModeSeparation:
    # The search runs to where the probability is exactly 0, even past the caller's range: a hump out there would
    # make a nearer crossing look final.
    radius = request.wanted.radius_km
    crossing = find_last_crossing(
        lambda separation: probability(separation) - request.acceptable_probability,
        0,
        reach_km * (1 + 1e-9),
        tolerance=TOLERANCE_KM,
        hints=(abs(1 - k) * radius, radius),  # the interfered circle touches the rim; its base stands on the rim
    )
    end = request.max_separation_km
    met = crossing.at is not None and crossing.at <= end
    if not met:
        warn_if_unmet(Crossing(None, (), end), f"The {mode} limit")
    nearer = [(first, min(last, end)) for first, last in crossing.nearer_intervals if first <= end]
    return ModeSeparation(k=k, separation_km=crossing.at if met else None, nearer_intervals_km=nearer)


def calculate(request: LandMobileSeparationInput) -> LandMobileSeparationResult:
    downlink = _search(
        request, "base-to-mobile", request.base_to_mobile_k, request.base_to_mobile, request.base_to_mobile_reach_km
    )
    uplink = _search(
        request, "mobile-to-base", request.mobile_to_base_k, request.mobile_to_base, request.mobile_to_base_reach_km
    )
    downlink_km, uplink_km = (
        np.inf if mode.separation_km is None else mode.separation_km for mode in (downlink, uplink)
    )
    required_km = max(downlink_km, uplink_km)
    return LandMobileSeparationResult(
        separation_km=required_km if np.isfinite(required_km) else None,
        governing_mode=None if required_km == 0 else "base_to_mobile" if downlink_km >= uplink_km else "mobile_to_base",
        searched_to_km=request.max_separation_km,
        base_to_mobile=downlink,
        mobile_to_base=uplink,
    )


def present(request: LandMobileSeparationInput, result: LandMobileSeparationResult) -> Presentation:
    limit = f"the probability of interference stays at or under {request.acceptable_probability:g}"
    if result.separation_km is None:
        verdict = f"Within {result.searched_to_km:g} km there is no separation beyond which {limit}."
    elif result.separation_km == 0:
        verdict = f"At any separation {limit}."
    else:
        verdict = f"With the base stations at least {result.separation_km:.2f} km apart, {limit}."
    modes = {"Base to mobile": result.base_to_mobile, "Mobile to base": result.mobile_to_base}
    reach_km = max(request.base_to_mobile_reach_km, request.mobile_to_base_reach_km)
    axis = np.linspace(0, min(1.05 * reach_km, result.searched_to_km), 301)
    return Presentation(
        verdict=verdict,
        tone="fail" if result.separation_km is None else "neutral",
        tables=[
            Table(
                "Required separation",
                ["mode", "k", "separation_km", "also_met_within_km"],
                [
                    [
                        name,
                        mode.k,
                        mode.separation_km,
                        "; ".join(f"{a:.2f} to {b:.2f}" for a, b in mode.nearer_intervals_km),
                    ]
                    for name, mode in modes.items()
                ],
            )
        ],
        plots=Later(
            lambda: [
                CurvePlot(
                    "Probability against separation",
                    "Separation (km)",
                    "Probability of interference",
                    [
                        Series("Base to mobile", axis.tolist(), request.base_to_mobile(axis).tolist()),
                        Series("Mobile to base", axis.tolist(), request.mobile_to_base(axis).tolist()),
                    ],
                    x_marks=[Mark(f"{result.separation_km:.2f} km", result.separation_km)]
                    if result.separation_km
                    else [],
                    y_marks=[Mark("Acceptable", request.acceptable_probability)],
                )
            ]
        ),
    )


STUDY = Study(
    kind="land-mobile-separation",
    title="Land mobile separation distance",
    question="How far apart must two land mobile duplex systems be for an acceptable probability of interference?",
    methods=(METHOD,),
    limits=("Separations up to 20,000 km, found to 1 cm.", VALIDITY),
    input_type=LandMobileSeparationInput,
    result_type=LandMobileSeparationResult,
    example={**EXAMPLE, "acceptable_probability": 0.05},
    calculate=calculate,
    present=present,
    estimate_seconds=None,
)
