"""`monte-carlo-separation`: how far the interferers must move for the probability to stay acceptable."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import AzimuthDeg, Model
from guardband.core.notices import recording, warn
from guardband.numerics.arrays import FloatArray
from guardband.studies.kept import kept_for_request
from guardband.studies.monte_carlo.checks import check_scenario
from guardband.studies.monte_carlo.curves import CurveCalculation, CurveInput, CurvePoint, warn_if_none_counted
from guardband.studies.monte_carlo.method import EXAMPLE, METHOD, SCENARIO_LIMITS, WORK_LIMIT
from guardband.studies.monte_carlo.presentation import ESTIMATE_COLUMNS, estimate_cells, probability_series
from guardband.studies.monte_carlo.probability_peaks import closest_approach_km, peak_moves_km, site_moves_km
from guardband.studies.monte_carlo.scenario import MAX_POPULATIONS
from guardband.studies.monte_carlo.trials.engine import Block, Engine
from guardband.studies.monte_carlo.trials.extents import along
from guardband.studies.monte_carlo.trials.layout import Layout, layout_of
from guardband.studies.presentation import CurvePlot, Mark, Presentation, Table, Tone
from guardband.studies.separation import Crossing, next_points, read_crossing, warn_if_unmet
from guardband.studies.statistics import binomial_interval
from guardband.studies.study import Arrays, Round, Study

EVEN_POINTS = 25
GEOMETRIC_POINTS = 12
MAX_POINTS = 200
MAX_SITE_POINTS = 400
"""So many more may be tried where the stations stand on the sites of a grid."""
SITES_PER_ROUND = 20
USUAL_POINTS = 80
GAPS_PER_ROUND = 4
RELATIVE_TOLERANCE = 2e-4
FINEST_KM = 1e-5


class MonteCarloSeparationInput(CurveInput):
    """A Monte Carlo scenario whose interferers are moved, with their own receivers, from where it places them."""

    acceptable_probability: Annotated[float, Field(ge=0, lt=1)]
    """0 to 1, not a percentage."""
    bearing_deg: AzimuthDeg = 90
    """Of the move, clockwise from north."""
    max_separation_km: Annotated[float, Field(ge=0.001, le=10_000)]
    """The end of the search, km."""
    moving_interferers: (
        Annotated[
            list[Annotated[int, Field(ge=0, lt=MAX_POPULATIONS)]], Field(min_length=1, max_length=MAX_POPULATIONS)
        ]
        | None
    ) = None
    """Positions in `interferers`, from 0. If left out, all of them move."""

    @property
    def moving(self) -> list[int]:
        return self.moving_interferers or list(range(len(self.interferers)))


class SeparationPoint(CurvePoint):
    """The estimate at one separation."""

    separation_km: float
    """How far the interferers were moved, km."""


class MonteCarloSeparationResult(Model):
    """How far the interferers must move, and the curve that shows it."""

    separation_km: float | None
    """The least move beyond which the estimate stays acceptable, km. Null if there is none in the range searched."""
    confidence_interval_km: tuple[float | None, float | None]
    """The same for the lower and the upper end of the probability's 95 % interval. The second is the cautious one."""
    nearer_intervals_km: list[tuple[float, float]]
    """Nearer stretches where the estimate is also acceptable, km."""
    searched_to_km: float
    """The greatest move that was tried, km."""
    trials: int
    """At each separation."""
    seed: int
    """The same input with this seed gives the same result."""
    curve: list[SeparationPoint]
    """Every separation that was tried, in rising order."""


def check(request: MonteCarloSeparationInput) -> None:
    if max(request.moving) >= len(request.interferers):
        raise InputError(
            "moving_interferers", f"The positions in interferers run from 0 to {len(request.interferers) - 1}."
        )
    check_scenario(request, along(request.bearing_deg, request.max_separation_km), set(request.moving))
    layout_of(request).check_work(request.trials, MAX_POINTS)
    _site_moves_km(request)
    populations = (request.interferers[index] for index in request.moving)
    closest_km = max(closest_approach_km(each, request.victim, request.bearing_deg) for each in populations)
    if closest_km > request.max_separation_km:
        message = f"The search ends while interferers still approach the victim: they are closest at {closest_km:g} km."
        warn("still_approaching", message)


_layout = kept_for_request(layout_of)


@kept_for_request
def _engine(request: MonteCarloSeparationInput) -> Engine:
    travel_km = along(request.bearing_deg, request.max_separation_km)
    return Engine(request, _layout(request).block_trials, travel_km, request.moving)


@kept_for_request
def _site_moves_km(request: MonteCarloSeparationInput) -> FloatArray:
    return site_moves_km(request, request.moving, request.bearing_deg, request.max_separation_km)


def _untried_sites_km(request: MonteCarloSeparationInput, state: Arrays) -> FloatArray:
    """Those beyond the last point that is surely broken: nearer ones cannot move the answer or its interval."""
    points, moves_km = state["points"], _site_moves_km(request)
    last_broken_km = points[_excesses(request, state)[0] > 0].max(initial=0)
    return np.asarray(np.setdiff1d(moves_km[moves_km > last_broken_km], points))


def _site_points(request: MonteCarloSeparationInput, state: Arrays) -> FloatArray:
    """The furthest first, within the limits on the points and on the work."""
    tried = int(np.isin(state["points"], _site_moves_km(request)).sum())
    room = min(MAX_SITE_POINTS, _layout(request).most_trials // request.trials - MAX_POINTS) - tried
    return np.sort(_untried_sites_km(request, state)[::-1][: max(min(room, SITES_PER_ROUND), 0)])


def _first_points(request: MonteCarloSeparationInput) -> FloatArray:
    end = request.max_separation_km
    with recording():
        hints = peak_moves_km(request, request.moving, request.bearing_deg, end)
    near = end * np.geomspace(1e-4, 0.1, GEOMETRIC_POINTS)
    return np.unique(np.concatenate([np.linspace(0, end, EVEN_POINTS), near, hints]))


def _excesses(request: MonteCarloSeparationInput, state: Arrays) -> FloatArray:
    """Over the acceptable probability: of the interval's lower end, the estimate, and the upper end."""
    _, counted, interfered = state["counts"].T
    low, high = binomial_interval(interfered, counted)
    estimate = np.where(counted > 0, interfered / np.maximum(counted, 1), 1)
    return np.asarray(np.array([low, estimate, high]) - request.acceptable_probability)


def _closer_points(request: MonteCarloSeparationInput, state: Arrays) -> FloatArray:
    """Three more in each gap that holds a last crossing, or lies beside a peak that could hide a later one."""
    points, excesses = state["points"], _excesses(request, state)
    widths = np.diff(points)
    is_wide = widths > np.maximum(RELATIVE_TOLERANCE * points[1:], FINEST_KM)
    lasts = [int(np.flatnonzero(excess > 0).max(initial=-1)) for excess in excesses]
    estimate, noise = excesses[1], excesses[2] - excesses[1]
    # A gap across which the estimate moves by a tenth of its own uncertainty has no more to tell.
    is_telling = is_wide & (abs(np.diff(estimate)) > noise[1:] / 10)
    is_coarse = widths > 0.02 * points[1:]
    gaps = {last for last in lasts if 0 <= last < len(widths) and (is_telling | (is_wide & is_coarse))[last]}

    # Others are looked at only if they stand clear of the noise, and are not yet resolved to a few percent.
    others = np.searchsorted(points, next_points(points, estimate, FINEST_KM, fan=1)) - 1
    stands_clear = (abs(np.diff(estimate)) > noise[1:]) & is_wide
    others = others[stands_clear[others] & ((others > lasts[1]) | (is_coarse & np.diff(estimate > 0))[others])]
    by_height = others[np.argsort(-np.maximum(estimate[others], estimate[others + 1]), kind="stable")]
    later_first = by_height[np.argsort(by_height <= lasts[1], kind="stable")]
    chosen = [*sorted(gaps), *(gap for gap in later_first.tolist() if gap not in gaps)][: len(gaps) + GAPS_PER_ROUND]
    chosen = chosen[: max(MAX_POINTS - len(np.setdiff1d(points, _site_moves_km(request))), 0) // 3]
    return np.asarray(np.unique(points[chosen, None] + widths[chosen, None] * np.array([0.25, 0.5, 0.75])))


class SeparationSearch(CurveCalculation[MonteCarloSeparationInput, MonteCarloSeparationResult]):
    def layout(self, request: MonteCarloSeparationInput) -> Layout:
        return _layout(request)

    def blocks_at(self, request: MonteCarloSeparationInput, point: float) -> Callable[[int], Block]:
        return partial(_engine(request).run, request.seed, shift_km=along(request.bearing_deg, point))

    def next_round(self, request: MonteCarloSeparationInput, state: Arrays) -> Round | None:
        points = _site_points(request, state) if state else _first_points(request)
        if not len(points) and not len(points := _closer_points(request, state)):
            return None
        tried = len(points) + len(state.get("points", ()))
        return self.round_of(request, points, tried / max(USUAL_POINTS, tried + 6))

    def estimate(self, request: MonteCarloSeparationInput, state: Arrays) -> dict[str, float] | None:
        points = state["points"]
        running = {"separations_tried": len(points), "searched_to_km": float(points[-1])}
        at = read_crossing(points, _excesses(request, state)[1]).at
        return running if at is None else running | {"separation_km": at}

    def finish(self, request: MonteCarloSeparationInput, state: Arrays) -> MonteCarloSeparationResult:
        points = state["points"]
        low, crossing, high = (read_crossing(points, excess) for excess in _excesses(request, state))
        if len(untried_km := _untried_sites_km(request, state)):
            # Each may hide a peak, so the limit is known to hold only from the next point that was tried.
            known_km = float(points[np.searchsorted(points, untried_km[-1])])
            crossing, high = (
                Crossing(each.at if each.at is None else max(each.at, known_km), (), each.searched_to)
                for each in (crossing, high)
            )
            warn(
                "sites_not_all_tried",
                f"The grid has more sites than the search could try, so it vouches only from {known_km:g} km.",
            )
        elif len(np.setdiff1d(_site_moves_km(request), points)):
            crossing = replace(crossing, nearer_intervals=())  # a site that was not tried may lie in any of them
        warn_if_none_counted(state)
        warn_if_unmet(crossing, "The acceptable probability")
        if crossing.at is not None and high.at is None:
            message = "The confidence interval still reaches past the acceptable probability at the end of the search."
            warn("separation_uncertain", f"{message} Run more trials, or search further.")
        # The lower end is the last point seen to be broken, so that the interval holds the whole of the last gap.
        nearest_km = low.at and float(points[np.searchsorted(points, low.at) - 1])
        return MonteCarloSeparationResult(
            separation_km=crossing.at,
            confidence_interval_km=(nearest_km, high.at),
            nearer_intervals_km=list(crossing.nearer_intervals),
            searched_to_km=request.max_separation_km,
            trials=request.trials,
            seed=request.seed,
            curve=[
                SeparationPoint.of(interfered, counted, counted_trials=counted, separation_km=point)
                for point, (_, counted, interfered) in zip(points.tolist(), state["counts"].tolist(), strict=True)
            ],
        )


def _tone(hopeful_km: float | None, cautious_km: float | None) -> Tone:
    """A separation is an answer, not a pass. That there is none is certain only if the whole interval says so."""
    return "neutral" if cautious_km is not None else "fail" if hopeful_km is None else "caution"


def present(request: MonteCarloSeparationInput, result: MonteCarloSeparationResult) -> Presentation:
    limit = f"the probability of interference stays at or under {request.acceptable_probability:g}"
    basis = f"from {result.trials:,} trials a separation with seed {result.seed}"
    low, high = (
        f"beyond {result.searched_to_km:g}" if end is None else f"{end:.5g}" for end in result.confidence_interval_km
    )
    if result.separation_km is None:
        verdict = f"Within {result.searched_to_km:g} km there is no separation beyond which {limit}, {basis}."
    else:
        verdict = (
            f"With the interferers moved {result.separation_km:.5g} km or more (95 % confidence interval {low} to "
            f"{high} km), {limit} out to {result.searched_to_km:g} km, {basis}."
        )
    curve = probability_series("Estimate", [each.separation_km for each in result.curve], result.curve)
    nearer = "; ".join(f"{first:.5g} to {last:.5g}" for first, last in result.nearer_intervals_km)
    return Presentation(
        verdict,
        [
            Table(
                "Probability against separation",
                ["separation_km", *ESTIMATE_COLUMNS, "counted_trials"],
                [[each.separation_km, *estimate_cells(each), each.counted_trials] for each in result.curve],
            ),
            Table(
                "Required separation",
                ["separation_km", "confidence_low_km", "confidence_high_km", "also_met_within_km"],
                [[result.separation_km, *result.confidence_interval_km, nearer]],
            ),
        ],
        [
            CurvePlot(
                "Probability against separation",
                "Separation (km)",
                "Probability of interference",
                [curve],
                x_marks=[Mark(f"{result.separation_km:.5g} km", result.separation_km)] if result.separation_km else [],
                y_marks=[Mark("Acceptable", request.acceptable_probability)],
            )
        ],
        _tone(*result.confidence_interval_km),
    )


STUDY = Study(
    kind="monte-carlo-separation",
    title="Monte Carlo separation distance",
    question="How far must random interferers be moved for an acceptable probability of interference?",
    methods=(METHOD,),
    limits=(
        f"Moves up to 10,000 km. Up to {MAX_POINTS} separations are tried, and the work is counted for all of them.",
        f"Up to {MAX_SITE_POINTS} more are tried for the sites of a grid, as far as the limit on the work allows.",
        WORK_LIMIT,
        *SCENARIO_LIMITS,
    ),
    input_type=MonteCarloSeparationInput,
    result_type=MonteCarloSeparationResult,
    example={**EXAMPLE, "trials": 8000, "acceptable_probability": 0.05, "max_separation_km": 60},
    calculate=SeparationSearch(),
    present=present,
    estimate_seconds=None,
    check=check,
)
