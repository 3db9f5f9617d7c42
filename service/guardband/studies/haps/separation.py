"""`haps-separation`: how far a cellular network must keep from a platform's coverage."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import BandwidthKhz, Model, RatioDb
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.units import to_db
from guardband.studies.haps.sharing import EXAMPLE, LIMITS, MAX_TIERS, METHODS, HapsBudget, HapsSharing
from guardband.studies.presentation import Later, Mark, Presentation, Table
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.separation import Crossing, find_last_crossing, warn_if_unmet
from guardband.studies.study import Study

TOLERANCE_KM = 1e-4
TIERS_TOLERANCE = 0.1
_CDMA_FIELDS = ("eb_over_i0_db", "bit_rate_kbps", "bandwidth_khz")


class HapsSeparationInput(HapsSharing):
    """A platform, a cellular network, and what the mobile needs: a C/I, or an Eb/I0 with its bit rate and bandwidth."""

    required_c_over_i_db: RatioDb | None = None
    """The least acceptable C/I, dB."""
    eb_over_i0_db: RatioDb | None = None
    """The least acceptable energy per bit over interference density, dB."""
    bit_rate_kbps: Annotated[float, Field(ge=1e-3, le=1e8)] | None = None
    """Of one user, kbit/s."""
    bandwidth_khz: BandwidthKhz | None = None
    """Of the radio channel, kHz."""
    max_separation_km: Annotated[float, Field(ge=0.001, le=20_000)] = 500
    """The end of the search, km. A platform at 20 km has its horizon about this far away."""

    @model_validator(mode="after")
    def _one_criterion(self) -> Self:
        given = [name for name in _CDMA_FIELDS if getattr(self, name) is not None]
        forms = "give either required_c_over_i_db, or eb_over_i0_db with bit_rate_kbps and bandwidth_khz"
        if self.required_c_over_i_db is not None:
            if given:
                raise InputError(given[0], f"{forms}, not both")
        elif missing := [name for name in _CDMA_FIELDS if name not in given]:
            raise InputError(missing[0] if given else "required_c_over_i_db", forms)
        return self

    @property
    def criterion_db(self) -> float:
        if self.eb_over_i0_db is not None and self.bit_rate_kbps and self.bandwidth_khz:
            return self.eb_over_i0_db + float(to_db(self.bit_rate_kbps / self.bandwidth_khz))  # equation 7
        assert self.required_c_over_i_db is not None
        return self.required_c_over_i_db


class HapsSeparationResult(Model):
    """The required separation, and the budget there."""

    separation_km: float | None
    """From this on, the C/I holds at every greater distance, km. Null if it is not met in the range searched."""
    nearer_intervals_km: list[tuple[float, float]]
    """Nearer stretches where it also holds, km."""
    searched_to_km: float
    """The end of the range searched, km."""
    required_c_over_i_db: float
    """The criterion, in whichever form it was given, dB."""
    budget: HapsBudget
    """At the separation found, or at the end of the range if none was."""


def _excess_db(request: HapsSeparationInput, separations_km: FloatArray, tiers: FloatArray) -> FloatArray:
    """The tiers are the same throughout."""
    budget = request.model_copy(update={"tiers": int(tiers[0])}).budget(separations_km)
    return np.asarray(request.criterion_db - np.array(budget.c_over_i_db))


def _crossing(request: HapsSeparationInput, ask: Ask, tiers: int) -> Crossing:
    seconds = 1e-6 + 1e-7 * len(request.haps.beams(tiers).tier)
    return find_last_crossing(
        lambda tried_km: ask(seconds, separations_km=tried_km, tiers=np.full(len(tried_km), tiers)),
        0,
        request.max_separation_km,
        tolerance=TOLERANCE_KM,
    )


def _warn_if_tiers_matter(request: HapsSeparationInput, ask: Ask, found_km: float) -> None:
    further_km = _crossing(request, ask, MAX_TIERS).at
    if further_km is None or abs(further_km - found_km) > TIERS_TOLERANCE * found_km + TOLERANCE_KM:
        needed = f"over {request.max_separation_km:g}" if further_km is None else f"{further_km:.3g}"
        warn(
            "more_tiers_matter",
            f"With {MAX_TIERS} tiers in place of {request.tiers}, the separation would be {needed} km, not "
            f"{found_km:.3g} km. Count as many tiers as the networks have.",
        )


def _calculate(request: HapsSeparationInput, ask: Ask) -> HapsSeparationResult:
    required_db, crossing = request.criterion_db, _crossing(request, ask, request.tiers)
    if crossing.at is not None and request.tiers < MAX_TIERS:
        _warn_if_tiers_matter(request, ask, crossing.at)
    warn_if_unmet(crossing, f"A C/I of {required_db:.2f} dB")
    at_km = crossing.searched_to if crossing.at is None else crossing.at
    budget = request.budget(np.array([at_km]))
    if crossing.at is None and budget.c_over_i_without_haps_db <= required_db:
        warn(
            "criterion_broken_without_haps",
            f"The cellular network alone gives a C/I of {budget.c_over_i_without_haps_db:.2f} dB, so no separation "
            "can be enough.",
        )
    else:
        request.warn_if_low(at_km)
    return HapsSeparationResult(
        separation_km=crossing.at,
        nearer_intervals_km=list(crossing.nearer_intervals),
        searched_to_km=crossing.searched_to,
        required_c_over_i_db=required_db,
        budget=budget,
    )


def present(request: HapsSeparationInput, result: HapsSeparationResult) -> Presentation:
    found_km, alone_db = result.separation_km, result.budget.c_over_i_without_haps_db
    limit = f"a C/I of {result.required_c_over_i_db:.1f} dB"
    if found_km is None and alone_db <= result.required_c_over_i_db:
        verdict = f"No separation gives {limit}: the cellular network alone has {alone_db:.1f} dB."
    elif found_km is None:
        verdict = f"No separation within {result.searched_to_km:g} km gives {limit}."
    elif found_km == 0:
        verdict = f"The mobile keeps {limit} even where the two coverage areas touch."
    else:
        verdict = f"With the coverage areas at least {found_km:.2f} km apart, the mobile keeps {limit}."
    end_km = result.searched_to_km if found_km is None else min(max(3 * found_km, 10), result.searched_to_km)
    return Presentation(
        verdict=verdict,
        tone="fail" if found_km is None else "neutral",
        tables=[
            Table(
                "Required separation",
                ["separation_km", "required_c_over_i_db", "c_over_i_without_haps_db", "searched_to_km"],
                [[found_km, result.required_c_over_i_db, alone_db, result.searched_to_km]],
            ),
            result.budget.table(),
        ],
        plots=Later(
            lambda: [
                request.budget(np.linspace(0, end_km, 301)).plot(
                    x_marks=[Mark(f"{found_km:.2f} km", found_km)] if found_km else [],
                    y_marks=[Mark("Required", result.required_c_over_i_db)],
                )
            ]
        ),
    )


_SEARCH = Resumable(_calculate, _excess_db, is_search=True)

STUDY = Study(
    kind="haps-separation",
    title="High-altitude platform: separation distance",
    question="How far from a high-altitude platform's coverage must a co-channel cellular network stay?",
    methods=METHODS,
    limits=("Separations up to 20,000 km, found to 0.1 m.", *LIMITS),
    input_type=HapsSeparationInput,
    result_type=HapsSeparationResult,
    example={**EXAMPLE, "eb_over_i0_db": 4.5, "bit_rate_kbps": 8, "bandwidth_khz": 1250},
    calculate=_SEARCH.at_once,
    in_chunks=_SEARCH,
    present=present,
    estimate_seconds=None,
    check=HapsSharing.check,
)
