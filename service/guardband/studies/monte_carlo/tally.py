"""What is kept of the trials: counts, histograms and the worst few. Tallies add up, in the order of their trials."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import from_db
from guardband.studies.monte_carlo.trials.engine import Block, Flags
from guardband.studies.monte_carlo.trials.powers import watts_to_dbw
from guardband.studies.statistics import Histogram
from guardband.studies.study import Arrays

COUNTS = ("trials", "counted", "interfered", "in_band", "blocking", "intermodulation", "noise_alone")
LEVELS = ("interference_dbw", "wanted_dbw", "c_over_i_db", "c_over_n_plus_i_db", "power_flux_density_dbw_per_m2")
CONVERGENCE_MARKS = np.round(10 ** np.arange(1.0, 10.01, 0.125)).astype(np.int64)

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Tally:
    counts: Counts
    """As named in `COUNTS`."""
    population_counts: Counts
    """The trials that each population would spoil alone, and the spoilt trials in which it is the strongest."""
    population_watts: FloatArray
    convergence: Counts
    """Rows of the first three counts so far."""
    worst_trials: Counts
    worst_margins_db: FloatArray
    levels: dict[str, Histogram] = field(default_factory=dict)
    criteria_counts: Counts = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """As `count_breaks` gives them."""

    def count(self, name: str) -> int:
        return int(self.counts[COUNTS.index(name)])

    def plus(self, later: Self, worst_kept: int) -> Self:
        trials = np.concatenate([self.worst_trials, later.worst_trials])
        margins_db = np.concatenate([self.worst_margins_db, later.worst_margins_db])
        worst = np.lexsort((trials, margins_db))[:worst_kept]
        return type(self)(
            self.counts + later.counts,
            self.population_counts + later.population_counts,
            self.population_watts + later.population_watts,
            np.vstack([self.convergence, later.convergence + self.counts[:3]]),
            trials[worst],
            margins_db[worst],
            {name: histogram + later.levels[name] for name, histogram in self.levels.items()},
            self.criteria_counts + later.criteria_counts,
        )

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {name: value for name, value in vars(self).items() if name != "levels"}
        for name, histogram in self.levels.items():
            arrays |= histogram.to_arrays(name)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        plain: dict[str, Any] = {each.name: arrays[each.name] for each in fields(cls) if each.name != "levels"}
        levels = {name: Histogram.from_arrays(arrays, name) for name in LEVELS if f"{name}.counts" in arrays}
        return cls(**plain, levels=levels)


def tally_of(block: Block, first_trial: int, trials: int, worst_kept: int) -> Tally:
    """Of the block's first `trials`."""

    def count(flags: Flags, within: int = trials) -> int:
        return int(np.count_nonzero(flags[:within]))

    def count_breaks(watts: FloatArray | None) -> int:
        return 0 if watts is None else count(block.breaks_criterion(watts_to_dbw(watts, block.precision)))

    counted, interfered = count(block.is_counted), count(block.is_interfered)
    kept = slice(trials) if counted == trials else np.flatnonzero(block.is_counted[:trials])
    has_products = block.intermodulation_watts is not None
    in_band = (
        count_breaks(block.in_band_watts) if has_products else count(block.breaks_criterion(block.interference_dbw))
    )
    noise_alone = count(block.breaks_criterion(-np.inf))
    parts = in_band, count(block.is_blocked), count_breaks(block.intermodulation_watts), noise_alone

    watts = block.population_watts
    spoilt = watts[:, :trials].compress(block.is_interfered[:trials] & (block.in_band_watts[:trials] > 0), axis=1)
    if len(watts) == 1:
        population_counts = [[in_band], [spoilt.shape[1]]]
    else:
        alone = block.breaks_criterion(watts_to_dbw(watts, block.precision))[:, :trials].sum(axis=1)
        population_counts = [alone.tolist(), np.bincount(spoilt.argmax(axis=0), minlength=len(watts)).tolist()]

    marks = CONVERGENCE_MARKS - first_trial
    convergence = [
        (mark, count(block.is_counted, mark), count(block.is_interfered, mark))
        for mark in marks[(marks > 0) & (marks <= trials)]
    ]
    worst_trials, worst_margins_db = _worst(block, kept, worst_kept)
    return Tally(
        np.array([trials, counted, interfered, *parts], dtype=np.int64),
        np.array(population_counts, dtype=np.int64),
        watts[:, kept].sum(axis=1),
        np.array(convergence, dtype=np.int64).reshape(-1, 3),
        first_trial + worst_trials,
        worst_margins_db,
        {name: Histogram.of(np.broadcast_to(values, block.trials)[kept]) for name, values in _levels(block).items()},
    )


def _levels(block: Block) -> dict[str, Floats]:
    levels: dict[str, Floats] = {"interference_dbw": block.interference_dbw}
    if block.victim.wanted_dbw is not None:
        wanted_dbw, noise_watts = block.reception.wanted_dbw, float(from_db(block.reception.noise_dbw))
        levels["wanted_dbw"] = wanted_dbw
        levels["c_over_i_db"] = wanted_dbw - block.interference_dbw
        levels["c_over_n_plus_i_db"] = wanted_dbw - watts_to_dbw(
            block.interference_watts + noise_watts, block.precision
        )
    if block.receiver.measures_flux:
        flux = block.receiver.criterion.achieved(block.interference_dbw, block.reception)
        levels["power_flux_density_dbw_per_m2"] = flux
    return levels


def _worst(block: Block, kept: slice | NDArray[np.intp], how_many: int) -> tuple[Counts, FloatArray]:
    """Among equal margins, the earliest trials."""
    if not how_many or not len(margins_db := block.margin_db[kept]):
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    # So many runs each have a margin at or under the greatest of their minima. That is quicker than a partition.
    runs = min(how_many, len(margins_db))
    bound_db = margins_db[: len(margins_db) // runs * runs].reshape(runs, -1).min(axis=1).max()
    candidates = np.flatnonzero(margins_db <= bound_db)
    worst = candidates[np.argsort(margins_db[candidates], kind="stable")[:how_many]]
    return (worst if isinstance(kept, slice) else kept[worst]).astype(np.int64), margins_db[worst].astype(float)
