"""`monte-carlo`: the probability that random populations of transmitters interfere with a victim."""

import functools
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.model import Seed
from guardband.core.notices import warn
from guardband.studies.kept import kept_for_request
from guardband.studies.monte_carlo.checks import check_scenario
from guardband.studies.monte_carlo.method import EXAMPLE, METHOD, SCENARIO_LIMITS, WORK_LIMIT
from guardband.studies.monte_carlo.presentation import present_simulation
from guardband.studies.monte_carlo.results import MonteCarloResult, figures_of
from guardband.studies.monte_carlo.scenario import DEFAULT_TRIALS, MAX_TRIALS, Trials
from guardband.studies.monte_carlo.tally import Tally, tally_of
from guardband.studies.monte_carlo.time_criteria import JudgedScenario, count_breaks, overall, verdicts_of
from guardband.studies.monte_carlo.tracing import trace_trial
from guardband.studies.monte_carlo.trials.engine import Engine, warm_up
from guardband.studies.monte_carlo.trials.layout import Layout, layout_of
from guardband.studies.monte_carlo.trials.terrain_grid import TerrainGridError
from guardband.studies.statistics import binomial_interval
from guardband.studies.study import Arrays, ChunkedCalculation, Round, Study

LINKS_OF_A_WORST_TRIAL = 3
FEW_EVENTS = 10
CHUNKS_OF_A_LONG_RUN = 8
TERRAIN_SHARE_OF_PROGRESS = 0.3


class MonteCarloInput(JudgedScenario):
    """A victim among random interferers, and how long to simulate it."""

    trials: Trials | None = None
    """With a target, the most to run. If left out: 100,000, or with a target a tenth of the work limit."""
    target_half_width: Annotated[float, Field(ge=1e-9, le=0.5)] | None = None
    """Stop once half the width of the confidence interval is no more than this probability."""
    target_relative_half_width: Annotated[float, Field(ge=1e-5, le=1)] | None = None
    """Stop once it is no more than this share of the estimate. With both targets, the first one met stops it."""
    seed: Seed
    """Chosen at random if left out."""
    worst_trial_count: Annotated[int, Field(ge=0, le=100)] = 5
    """How many of the worst trials to show."""

    @property
    def has_target(self) -> bool:
        return self.target_half_width is not None or self.target_relative_half_width is not None

    def most_trials(self, layout: Layout) -> int:
        if self.trials is not None:
            return self.trials
        return min(layout.most_trials // 10, MAX_TRIALS) if self.has_target else DEFAULT_TRIALS

    def meets_target(self, interfered: int, counted: int) -> bool:
        if not self.has_target or not counted:
            return False
        low, high = binomial_interval(interfered, counted)
        allowed = max(self.target_half_width or 0, (self.target_relative_half_width or 0) * interfered / counted)
        return bool((high - low) / 2 <= allowed)


def check(request: MonteCarloInput) -> None:
    check_scenario(request, takes_terrain=True)
    request.check_criteria()
    layout = layout_of(request)
    layout.check_work(request.most_trials(layout))


_layout = kept_for_request(layout_of)


@kept_for_request
def _engine(request: MonteCarloInput) -> Engine:
    return Engine(request, _layout(request).block_trials)


@kept_for_request
def _pieces(request: MonteCarloInput) -> list[tuple[int, int]]:
    """Each chunk of the terrain's round: a population, and a piece of its grid."""
    return [(index, number) for index, grid in _engine(request).grids.items() for number in range(grid.pieces)]


def _over_terrain(request: MonteCarloInput, arrays: Arrays) -> Engine:
    """The engine, with its grids filled from the rows of all the pieces."""
    engine = _engine(request)
    for index, grid in engine.grids.items():
        grid.fill(arrays[f"terrain.{index}"])
    return engine


def _terrain_in(arrays: Arrays) -> Arrays:
    return {name: rows for name, rows in arrays.items() if name.startswith("terrain.")}


def _grid_errors(request: MonteCarloInput, arrays: Arrays) -> list[TerrainGridError]:
    return [grid.error() for grid in _over_terrain(request, arrays).grids.values()]


def _first_block(request: MonteCarloInput, chunk: int) -> int:
    """Under a target the chunks start small and grow, so that the run stops soon after it is met.

    Without one, a long run's last chunks are small, so that the workers end together.
    """
    layout = _layout(request)
    size, start = layout.chunk_blocks, 0
    whole_chunks = layout.blocks_for(request.most_trials(layout)) // size - 1
    if not request.has_target and chunk > whole_chunks >= CHUNKS_OF_A_LONG_RUN:
        return whole_chunks * size + (chunk - whole_chunks) * max(size // 4, 1)
    while request.has_target and chunk and (step := 1 + start // 2) < size:
        start, chunk = start + step, chunk - 1
    return start + chunk * size


class Simulation(ChunkedCalculation[MonteCarloInput, MonteCarloResult]):
    """One round of trials. Over terrain, a round before it works out the grids that all its chunks share."""

    def next_round(self, request: MonteCarloInput, state: Arrays) -> Round | None:
        if "counts" in state:
            return None
        if not state and any(each.propagation.terrain_step_km is not None for each in request.interferers):
            return Round(len(_pieces(request)), fraction_done_after=TERRAIN_SHARE_OF_PROGRESS)
        allowance_db = max((each.allowance_db for each in _grid_errors(request, state)), default=0) if state else 0
        layout = _layout(request)
        blocks = layout.blocks_for(request.most_trials(layout))
        chunks = -(-blocks // layout.chunk_blocks)
        while _first_block(request, chunks) < blocks:
            chunks += 1
        return Round(chunks, state | {"allowance_db": np.array(float(allowance_db))})

    def run_chunk(self, request: MonteCarloInput, parameters: Arrays, index: int) -> Arrays:
        if _engine(request).grids and not parameters:
            population, number = _pieces(request)[index]
            return {f"terrain.{population}": _engine(request).grids[population].piece(number)}
        engine, layout, kept = _over_terrain(request, parameters), _layout(request), request.worst_trial_count
        trials, size = request.most_trials(layout), layout.block_trials
        blocks = range(_first_block(request, index), min(_first_block(request, index + 1), layout.blocks_for(trials)))

        def tally(number: int) -> Tally:
            block, within = engine.run(request.seed, number), min(size, trials - number * size)
            breaks = count_breaks(request, block, within, float(parameters.get("allowance_db", 0.0)))
            criteria_counts = np.array(breaks, np.int64).reshape(-1, 2)
            return replace(tally_of(block, number * size, within, kept), criteria_counts=criteria_counts)

        return functools.reduce(lambda first, later: first.plus(later, kept), map(tally, blocks)).to_arrays()

    def fold(self, request: MonteCarloInput, state: Arrays, summary: Arrays) -> Arrays:
        if "counts" not in summary:
            return state | {name: np.vstack([state.get(name, rows[:0]), rows]) for name, rows in summary.items()}
        if "counts" not in state:
            return state | summary
        tally = Tally.from_arrays(state).plus(Tally.from_arrays(summary), request.worst_trial_count)
        return _terrain_in(state) | tally.to_arrays()

    def settled(self, request: MonteCarloInput, state: Arrays) -> bool:
        if "counts" not in state:
            return False
        _, counted, interfered = state["counts"][:3].tolist()
        return request.meets_target(interfered, counted)

    def estimate(self, request: MonteCarloInput, state: Arrays) -> dict[str, float] | None:
        if "counts" not in state:
            return None
        trials, counted, interfered = state["counts"][:3].tolist()
        low, high = binomial_interval(interfered, counted)
        running = {"probability": interfered / counted} if counted else {}
        return running | {"confidence_low": float(low), "confidence_high": float(high), "trials": trials}

    def finish(self, request: MonteCarloInput, state: Arrays) -> MonteCarloResult:
        tally = Tally.from_arrays(state)
        criteria = verdicts_of(request, tally.criteria_counts.tolist(), tally.count("counted"))
        engine = _over_terrain(request, state)
        result = MonteCarloResult.of(
            tally.count("interfered"),
            tally.count("counted"),
            **figures_of(request, tally),
            seed=request.seed,
            verdict=overall(criteria),
            criteria=criteria,
            terrain_grids=_grid_errors(request, state),
            target_met=self.settled(request, state) if request.has_target else None,
            worst_trials=[
                trace_trial(engine, request.seed, trial, LINKS_OF_A_WORST_TRIAL)
                for trial in tally.worst_trials.tolist()
            ],
        )
        _warn_of_doubts(result)
        return result


def _warn_of_doubts(result: MonteCarloResult) -> None:
    if not result.counted_trials:
        warn(
            "no_counted_trials", "The wanted signal was under the sensitivity in every trial, so there is no estimate."
        )
    elif result.interfered_trials < FEW_EVENTS:
        message = f"Only {result.interfered_trials} trials were interfered with: rely on the confidence interval."
        warn("few_interfered_trials", message)
    if result.target_met is False:
        warn("target_not_met", f"The target precision was not reached in {result.trials:,} trials.")
    if (noise := result.mechanisms.noise_alone) is not None and noise.interfered_trials:
        warn(
            "noise_breaks_criterion",
            f"Noise alone breaks the criterion in {noise.interfered_trials:,} trials, which count as interfered with. "
            "Give a sensitivity to leave them out.",
        )


STUDY = Study(
    kind="monte-carlo",
    title="Monte Carlo probability of interference",
    question="How likely is it that random populations of transmitters interfere with a victim receiver?",
    methods=(METHOD,),
    limits=(WORK_LIMIT, *SCENARIO_LIMITS, "Percentiles are read to within 0.04 dB of the trials' own."),
    input_type=MonteCarloInput,
    result_type=MonteCarloResult,
    example={**EXAMPLE, "trials": 200_000},
    calculate=Simulation(),
    present=present_simulation,
    estimate_seconds=None,
    check=check,
    warm_up=warm_up,
)
