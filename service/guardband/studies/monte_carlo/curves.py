"""The probability at many points, each from the same random numbers: what a sweep and a separation search share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from guardband.core.model import Seed
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.studies.monte_carlo.results import ProbabilityEstimate
from guardband.studies.monte_carlo.scenario import DEFAULT_TRIALS, RandomScenario, Trials
from guardband.studies.monte_carlo.trials.engine import Block
from guardband.studies.monte_carlo.trials.layout import Layout
from guardband.studies.study import Arrays, ChunkedCalculation, ResultT, Round


class CurveInput(RandomScenario):
    trials: Trials = DEFAULT_TRIALS
    """At each point."""
    seed: Seed
    """Chosen at random if left out."""


class CurvePoint(ProbabilityEstimate):
    counted_trials: int
    """Those in which the wanted link works."""


CurveInputT = TypeVar("CurveInputT", bound=CurveInput)


class CurveCalculation(ChunkedCalculation[CurveInputT, ResultT]):
    """The state holds the `points` in rising order, and for each the `counts` of trials, counted and interfered.

    A round's work is every block at its first point, then every block at the next; a chunk is a stretch of that.
    """

    @abstractmethod
    def layout(self, request: CurveInputT) -> Layout: ...

    @abstractmethod
    def blocks_at(self, request: CurveInputT, point: float) -> Callable[[int], Block]:
        """Runs the block of each index."""

    def round_of(self, request: CurveInputT, points: FloatArray, fraction_done_after: float = 1.0) -> Round:
        layout = self.layout(request)
        steps = len(points) * layout.blocks_for(request.trials)
        return Round(-(-steps // layout.chunk_blocks), {"points": points}, fraction_done_after)

    def run_chunk(self, request: CurveInputT, parameters: Arrays, index: int) -> Arrays:
        layout = self.layout(request)
        blocks, size = layout.blocks_for(request.trials), layout.block_trials
        start, end = index * layout.chunk_blocks, (index + 1) * layout.chunk_blocks
        first_point = start // blocks
        points = parameters["points"][first_point : -(-end // blocks)]
        counts = np.zeros((len(points), 3), dtype=np.int64)
        for row, point in enumerate(points.tolist()):
            run, before = self.blocks_at(request, point), (first_point + row) * blocks
            for number in range(max(start - before, 0), min(end - before, blocks)):
                block, trials = run(number), min(size, request.trials - number * size)
                counts[row] += (
                    trials,
                    *(np.count_nonzero(each[:trials]) for each in (block.is_counted, block.is_interfered)),
                )
        return {"points": points, "counts": counts}

    def fold(self, request: CurveInputT, state: Arrays, summary: Arrays) -> Arrays:
        if not state:
            return summary
        points, rows = np.unique(np.concatenate([state["points"], summary["points"]]), return_inverse=True)
        counts = np.zeros((len(points), 3), dtype=np.int64)
        np.add.at(counts, rows, np.vstack([state["counts"], summary["counts"]]))
        return {"points": points, "counts": counts}


def warn_if_none_counted(state: Arrays) -> None:
    if not state["counts"][:, 1].all():
        warn("no_counted_trials", "The wanted signal was under the sensitivity in every trial of at least one point.")
