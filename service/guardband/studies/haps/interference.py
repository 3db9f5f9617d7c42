"""`haps-interference`: a cellular mobile's C/I against its separation from a platform's coverage."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.model import DistanceKm
from guardband.studies.haps.sharing import EXAMPLE, LIMITS, METHODS, HapsBudget, HapsSharing
from guardband.studies.presentation import Presentation
from guardband.studies.study import Study

MAX_SEPARATIONS = 10_000


class HapsInterferenceInput(HapsSharing):
    """A platform, a cellular network, and the separations to try."""

    separations_km: Annotated[list[DistanceKm], Field(min_length=1, max_length=MAX_SEPARATIONS)]
    """From the edge of the platform's coverage to the mobile, which is on the edge of its own cell, km."""


def calculate(request: HapsInterferenceInput) -> HapsBudget:
    request.warn_if_low(max(request.separations_km))
    return request.budget(np.array(request.separations_km, dtype=float))


def present(request: HapsInterferenceInput, result: HapsBudget) -> Presentation:
    by_separation = sorted(zip(result.separations_km, result.c_over_i_db, strict=True))
    ends = dict.fromkeys(f"{ratio:.1f} dB at {km:g} km" for km, ratio in (by_separation[0], by_separation[-1]))
    return Presentation(
        verdict=f"C/I is {' and '.join(ends)}, against {result.c_over_i_without_haps_db:.1f} dB without the platform.",
        tables=[result.table()],
        plots=[result.plot()],
    )


STUDY = Study(
    kind="haps-interference",
    title="High-altitude platform: C/I against separation",
    question="What C/I does a cellular mobile have at a given distance from a high-altitude platform's coverage?",
    methods=METHODS,
    limits=(f"Up to {MAX_SEPARATIONS:,} separations.", *LIMITS),
    input_type=HapsInterferenceInput,
    result_type=HapsBudget,
    example={**EXAMPLE, "separations_km": [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18]},
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: len(request.separations_km) * (1e-5 + 1e-7 * (request.tiers + 1) ** 2),
    check=HapsSharing.check,
)
