"""`monte-carlo-trial`: any one trial of a simulation, link by link."""

from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.model import LARGEST_EXACT_INTEGER
from guardband.numerics.arrays import FloatArray
from guardband.studies.kept import kept_for_request
from guardband.studies.monte_carlo.checks import check_scenario
from guardband.studies.monte_carlo.method import EXAMPLE, METHOD, SCENARIO_LIMITS
from guardband.studies.monte_carlo.presentation import links_table, plan_of
from guardband.studies.monte_carlo.scenario import MAX_TRIALS, RandomScenario
from guardband.studies.monte_carlo.tracing import TrialRecord, trace_trial
from guardband.studies.monte_carlo.trials.engine import Engine
from guardband.studies.monte_carlo.trials.layout import layout_of
from guardband.studies.monte_carlo.trials.terrain_grid import TerrainGrid, terrain_grids
from guardband.studies.presentation import Presentation, Table
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.study import Study

MAX_LINKS_SHOWN = 5000
_SECONDS_PER_HEIGHT = 7e-8


class MonteCarloTrialInput(RandomScenario):
    """The victim, the interferers and the seed of a `monte-carlo` run, and the trial to show."""

    seed: Annotated[int, Field(ge=0, le=LARGEST_EXACT_INTEGER)]
    """The run's."""
    trial: Annotated[int, Field(ge=0, lt=MAX_TRIALS)]
    """From 0, as in the run's `worst_trials`."""
    links_shown: Annotated[int, Field(ge=1, le=MAX_LINKS_SHOWN)] = 1000
    """The most interfering links to list, strongest first."""


@kept_for_request
def _grids(request: MonteCarloTrialInput) -> dict[int, TerrainGrid]:
    return {grid.index: grid for grid in terrain_grids(request)}


def _rows(request: MonteCarloTrialInput, populations: NDArray[np.int_], pieces: NDArray[np.int_]) -> FloatArray:
    """Of those pieces of the terrain grids, end to end."""
    return np.concatenate(
        [_grids(request)[at].piece(number).ravel() for at, number in zip(populations, pieces, strict=True)]
    )


def _calculate(request: MonteCarloTrialInput, ask: Ask) -> TrialRecord:
    engine = Engine(request, layout_of(request).block_trials)
    for index, grid in engine.grids.items():
        seconds = _SECONDS_PER_HEIGHT * grid.profile_points / grid.pieces
        grid.fill(ask(seconds, populations=np.full(grid.pieces, index), pieces=np.arange(grid.pieces)))
    return trace_trial(engine, request.seed, request.trial, request.links_shown)


def present(request: MonteCarloTrialInput, result: TrialRecord) -> Presentation:
    outcome = "is interfered with" if result.interfered else "is not interfered with"
    margin = "" if result.margin_db is None else f", with a margin of {result.margin_db:.1f} dB"
    verdict = f"In trial {result.trial} the victim {outcome}{margin}; {result.active_links:,} interferers transmit."
    if not result.counted:
        verdict = f"Trial {result.trial} does not count: its wanted signal is under the sensitivity."
    names = ["wanted_dbw", "noise_dbw", "interference_dbw", "intermodulation_dbw", "blocking_margin_db", "margin_db"]
    links = links_table(request, result, "Links")
    totals = Table("At the receiver", names, [[getattr(result, name) for name in names]])
    return Presentation(
        verdict,
        [links, totals] if links.rows else [totals],
        [plan_of(request, result, f"Trial {result.trial}")],
        "neutral",  # one draw shows nothing to be safe or unsafe
        result.margin_db if result.counted else None,
    )


_CALCULATION = Resumable(_calculate, _rows, is_search=True)

STUDY = Study(
    kind="monte-carlo-trial",
    title="One Monte Carlo trial",
    question="What was drawn in one trial of a simulation, and what did each link add?",
    methods=(METHOD,),
    limits=(f"The strongest {MAX_LINKS_SHOWN:,} links can be listed.", *SCENARIO_LIMITS),
    input_type=MonteCarloTrialInput,
    result_type=TrialRecord,
    example={**EXAMPLE, "trial": 42},
    calculate=_CALCULATION.at_once,
    in_chunks=_CALCULATION,
    present=present,
    estimate_seconds=None,
    check=partial(check_scenario, takes_terrain=True),
)
