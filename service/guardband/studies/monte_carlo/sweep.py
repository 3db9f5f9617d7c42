"""`monte-carlo-sweep`: the probability of interference against any one numeric input."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.core.validation import faults_of, validate
from guardband.studies.kept import kept_for_request
from guardband.studies.monte_carlo.checks import check_scenario
from guardband.studies.monte_carlo.curves import CurveCalculation, CurveInput, CurvePoint, warn_if_none_counted
from guardband.studies.monte_carlo.method import EXAMPLE, METHOD, SCENARIO_LIMITS, WORK_LIMIT
from guardband.studies.monte_carlo.presentation import ESTIMATE_COLUMNS, estimate_cells, probability_series
from guardband.studies.monte_carlo.scenario import RandomScenario
from guardband.studies.monte_carlo.trials.engine import Block, Engine
from guardband.studies.monte_carlo.trials.layout import Layout, layout_of
from guardband.studies.presentation import CurvePlot, Presentation, Table
from guardband.studies.study import Arrays, Round, Study

MAX_VALUES = 200
MAX_CHECKED_POPULATIONS = 2000


class MonteCarloSweepInput(CurveInput):
    """A Monte Carlo scenario, one of its numbers, and the values to try for it."""

    field: Annotated[str, Field(min_length=1, max_length=200)]
    """A dotted path within `victim` or `interferers`, with list positions from 0: `interferers.0.count`."""
    values: Annotated[list[Annotated[float, Field(ge=-1e12, le=1e12)]], Field(min_length=1, max_length=MAX_VALUES)]
    """In the field's own unit."""


class SweepPoint(CurvePoint):
    """The estimate at one value."""

    value: float
    """Of the swept input, in its own unit."""


class MonteCarloSweepResult(Model):
    """The probability of interference at each value of one input."""

    field: str
    """The path of the input that was varied."""
    trials: int
    """At each point."""
    seed: int
    """The same input with this seed gives the same result."""
    points: list[SweepPoint]
    """In the order of the values."""


def variant(request: MonteCarloSweepInput, value: float) -> RandomScenario:
    """The scenario with the field set. Only the victim or the population that holds it is validated again."""
    group, *steps = request.field.split(".")
    interferers, position = list(request.interferers), None
    if group == "interferers" and steps and steps[0] in map(str, range(len(interferers))):
        position = int(steps.pop(0))
    elif group != "victim":
        raise InputError(
            "field", f"Start with victim, or with interferers and a position from 0 to {len(interferers) - 1}."
        )
    part = request.victim if position is None else interferers[position]
    document = part.model_dump(mode="json")
    _set_number(document, steps, int(value) if value == int(value) else value)
    changed: Any = validate(type(part), document)
    if position is not None:
        interferers[position] = changed
    return RandomScenario.model_construct(
        victim=changed if position is None else request.victim, interferers=interferers, origin=request.origin
    )


def _set_number(document: Any, steps: list[str], value: float) -> None:
    holder, key = None, None
    for step in steps:
        keys = range(len(document)) if isinstance(document, list) else document if isinstance(document, dict) else ()
        known = {str(each): each for each in keys}
        if step not in known:
            choices = f"the choices there are {', '.join(list(known)[:40])}" if known else "nothing lies deeper"
            raise InputError("field", f"There is no {step!r} on this path: {choices}.")
        holder, key, document = document, known[step], document[known[step]]
    if holder is None or isinstance(document, bool | dict | list):
        raise InputError("field", "This is not a number. Name a number within it.")
    holder[key] = value


@kept_for_request
def _layout(request: MonteCarloSweepInput) -> Layout:
    """One size of block for all the points, or their random numbers would not be the same."""
    layouts = [layout_of(variant(request, value)) for value in request.values]
    return Layout(
        links=float(np.mean([each.links for each in layouts])),
        block_trials=(size := min(each.block_trials for each in layouts)),
        block_seconds=max(each.block_seconds * size / each.block_trials for each in layouts),
    )


@kept_for_request
def _engines(request: MonteCarloSweepInput) -> Callable[[float], Engine]:
    """The latest is kept, since a point's blocks may fill many chunks."""
    return lru_cache(maxsize=1)(lambda value: Engine(variant(request, value), _layout(request).block_trials))


def check(request: MonteCarloSweepInput) -> None:
    if len(request.values) > (most := MAX_CHECKED_POPULATIONS // len(request.interferers)):
        raise InputError("values", f"With {len(request.interferers)} populations, give at most {most} values.")
    for position, value in enumerate(request.values):
        try:
            check_scenario(variant(request, value))
        except InputError as error:
            if error.field == "field":
                raise
            raise InputError(
                f"values.{position}", f"With {request.field} at {value:g}: {faults_of(error)[0]}"
            ) from None
    _layout(request).check_work(request.trials, len(request.values))


class Sweep(CurveCalculation[MonteCarloSweepInput, MonteCarloSweepResult]):
    def layout(self, request: MonteCarloSweepInput) -> Layout:
        return _layout(request)

    def blocks_at(self, request: MonteCarloSweepInput, point: float) -> Callable[[int], Block]:
        return partial(_engines(request)(point).run, request.seed)

    def next_round(self, request: MonteCarloSweepInput, state: Arrays) -> Round | None:
        return None if state else self.round_of(request, np.unique(np.array(request.values, dtype=float)))

    def estimate(self, request: MonteCarloSweepInput, state: Arrays) -> dict[str, float] | None:
        trials, counted, interfered = state["counts"][-1].tolist()
        running = {"probability": interfered / counted} if counted else {}
        return running | {"value": float(state["points"][-1]), "trials": trials}

    def finish(self, request: MonteCarloSweepInput, state: Arrays) -> MonteCarloSweepResult:
        warn_if_none_counted(state)
        counts = state["counts"]
        if len(counts) > 1 and (counts == counts[0]).all():
            warn("flat_sweep", f"No value of {request.field} changed the number of trials that were interfered with.")
        rows = counts[np.searchsorted(state["points"], request.values)].tolist()
        points = [
            SweepPoint.of(interfered, counted, counted_trials=counted, value=value)
            for value, (_, counted, interfered) in zip(request.values, rows, strict=True)
        ]
        return MonteCarloSweepResult(field=request.field, trials=request.trials, seed=request.seed, points=points)


def present(request: MonteCarloSweepInput, result: MonteCarloSweepResult) -> Presentation:
    rising = sorted(result.points, key=lambda point: point.value)
    known = sorted((each.probability, each.value) for each in rising if each.probability is not None)
    verdict = "The wanted link works in no trial, so there is no probability to give."
    if known:
        (least, at_least), (most, at_most) = known[0], known[-1]
        verdict = (
            f"Against {result.field}, the probability of interference runs from {least:.4g} at {at_least:g} to "
            f"{most:.4g} at {at_most:g}, from {result.trials:,} trials a point with seed {result.seed}."
        )
    curve = probability_series("Estimate", [each.value for each in rising], rising)
    rows = [[each.value, *estimate_cells(each), each.counted_trials] for each in result.points]
    return Presentation(
        verdict,
        [Table(f"Probability against {result.field}", ["value", *ESTIMATE_COLUMNS, "counted_trials"], rows)],
        [CurvePlot("Probability curve", result.field, "Probability of interference", [curve])],
    )


STUDY = Study(
    kind="monte-carlo-sweep",
    title="Monte Carlo sweep of one input",
    question="How does the probability of interference change with one numeric input?",
    methods=(METHOD,),
    limits=(
        f"Up to {MAX_VALUES} values, and up to {MAX_CHECKED_POPULATIONS:,} values times populations.",
        WORK_LIMIT,
        *SCENARIO_LIMITS,
    ),
    input_type=MonteCarloSweepInput,
    result_type=MonteCarloSweepResult,
    example={**EXAMPLE, "trials": 30_000, "field": "interferers.0.count", "values": [1, 5, 10, 20, 40]},
    calculate=Sweep(),
    present=present,
    estimate_seconds=None,
    check=check,
)
