"""The result of `monte-carlo`, and how it is read from a tally."""

from typing import Literal, Self, TypeAlias

import numpy as np

from guardband.core.model import Model
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.units import to_db
from guardband.studies.monte_carlo.scenario import RandomScenario
from guardband.studies.monte_carlo.tally import LEVELS, Tally
from guardband.studies.monte_carlo.tracing import TrialRecord
from guardband.studies.monte_carlo.trials.terrain_grid import TerrainGridError
from guardband.studies.statistics import binomial_interval

_TAIL = [float(f"{mantissa}e{exponent}") for exponent in range(-7, -2) for mantissa in (1, 2, 5)]
CUMULATIVE_PROBABILITIES = [*_TAIL, *(step / 100 for step in range(1, 100)), *(1 - each for each in reversed(_TAIL))]


class ProbabilityEstimate(Model):
    """A share of the counted trials, with its confidence interval."""

    probability: float | None
    """Among the counted trials. Null if none was counted."""
    confidence_interval: tuple[float, float]
    """95 %, by Clopper and Pearson."""
    interfered_trials: int
    """Of the counted trials."""

    @classmethod
    def of(cls, interfered: int, counted: int, **others: object) -> Self:
        low, high = binomial_interval(interfered, counted)
        return cls.model_validate(
            {
                "probability": interfered / counted if counted else None,
                "confidence_interval": (float(low), float(high)),
                "interfered_trials": interfered,
                **others,
            }
        )


class MechanismProbabilities(Model):
    """Each as if it were the only one. Null where the receiver's figure is not given."""

    in_band: ProbabilityEstimate
    """The interference that passes the selectivity breaks the criterion."""
    blocking: ProbabilityEstimate | None
    """The receiver is overloaded."""
    intermodulation: ProbabilityEstimate | None
    """Third-order products break the criterion."""
    noise_alone: ProbabilityEstimate | None
    """The criterion is broken with no interference at all. Only for C/(N+I)."""


class LevelPercentiles(Model):
    """Over the counted trials. Null where it has no bound, as in a trial with no interference."""

    min: float | None
    """The least, in the unit of the level."""
    p0_1: float | None
    """Not exceeded in 0.1 % of them."""
    p1: float | None
    """Not exceeded in 1 % of them."""
    p5: float | None
    """Not exceeded in 5 % of them."""
    p10: float | None
    """Not exceeded in 10 % of them."""
    p50: float | None
    """Not exceeded in 50 % of them."""
    p90: float | None
    """Not exceeded in 90 % of them."""
    p95: float | None
    """Not exceeded in 95 % of them."""
    p99: float | None
    """Not exceeded in 99 % of them."""
    p99_9: float | None
    """Not exceeded in 99.9 % of them."""
    max: float | None
    """The greatest."""


_PERCENTILE_FRACTIONS = [0, 0.001, 0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99, 0.999, 1]


class SimulatedPercentiles(Model):
    """Those with C are null without a wanted signal, and the flux is null without a flux criterion."""

    interference_dbw: LevelPercentiles
    i_over_n_db: LevelPercentiles
    wanted_dbw: LevelPercentiles | None = None
    """C, dBW."""
    c_over_i_db: LevelPercentiles | None = None
    """C/I, dB."""
    c_over_n_plus_i_db: LevelPercentiles | None = None
    """C/(N+I), dB."""
    power_flux_density_dbw_per_m2: LevelPercentiles | None = None
    """The interfering flux, dBW/m²."""


class SimulatedDistributions(Model):
    """Each list gives the level that is not exceeded with each probability. Nulls are as in the percentiles."""

    cumulative_probabilities: list[float]
    """As far into each tail as there were trials to show."""
    interference_dbw: list[float | None]
    """I, dBW."""
    i_over_n_db: list[float | None]
    """I/N, dB."""
    wanted_dbw: list[float | None] | None = None
    """C, dBW."""
    c_over_i_db: list[float | None] | None = None
    """C/I, dB."""
    c_over_n_plus_i_db: list[float | None] | None = None
    """C/(N+I), dB."""
    power_flux_density_dbw_per_m2: list[float | None] | None = None
    """The interfering flux, dBW/m²."""


class PopulationShare(Model):
    """Of the interference that passes the selectivity."""

    name: str
    """The population's."""
    mean_interference_dbw: float | None
    """The mean of the power, dBW. Null if there was none."""
    share_of_power: float | None
    """Of the mean power, 0 to 1. A few trials can decide it. Null if there was no interference."""
    share_of_interfered_trials: float | None
    """In which this population was the strongest, 0 to 1. Null if no trial was interfered with."""
    alone: ProbabilityEstimate
    """If the other populations were silent."""


class ConvergencePoint(ProbabilityEstimate):
    """The estimate part of the way through the run."""

    trials: int
    """Run so far."""


Verdict: TypeAlias = Literal["pass", "fail", "undetermined"]


class CriterionVerdict(ProbabilityEstimate):
    """How often one criterion is broken or the receiver is blocked, against how often that may be."""

    term: Literal["long", "short"]
    """The long-term criterion is the victim's own."""
    time_percent: float
    """In which it may be broken."""
    verdict: Verdict
    """A pass or a fail needs the whole confidence interval on one side. A pass also bears any terrain grid's error."""


class MonteCarloResult(ProbabilityEstimate):
    """A trial is interfered with if interference plus intermodulation break the criterion, or it is blocked."""

    trials: int
    """As run."""
    counted_trials: int
    """Those in which the wanted link works: all of them, unless a sensitivity is given."""
    seed: int
    """The same input with this seed gives the same result."""
    target_met: bool | None
    """Null if no target precision was given."""
    noise_dbw: float
    """In the victim's bandwidth, dBW."""
    mechanisms: MechanismProbabilities
    percentiles: SimulatedPercentiles
    distributions: SimulatedDistributions
    populations: list[PopulationShare]
    """Each one's share, in the request's order."""
    convergence: list[ConvergencePoint]
    """The estimate as the trials mounted up."""
    worst_trials: list[TrialRecord]
    """The counted trials with the least margin, worst first."""
    verdict: Verdict | None = None
    """The worst of the criteria's. Null without a `time_percent`."""
    criteria: list[CriterionVerdict] = []
    """The long-term criterion, then any short-term one. Empty without a `time_percent`."""
    terrain_grids: list[TerrainGridError] = []
    """One for each population whose paths are over terrain."""


def figures_of(scenario: RandomScenario, tally: Tally) -> dict[str, object]:
    """The parts of the result that follow from the tally."""
    receiver, counted = scenario.victim.receiver, tally.count("counted")
    applies = {
        "in_band": True,
        "blocking": receiver.has_blocking,
        "intermodulation": receiver.third_order_intercept_dbw is not None,
        "noise_alone": receiver.criterion.type == "c_over_n_plus_i",
    }
    shown = [round(each, 9) for each in CUMULATIVE_PROBABILITIES if min(each, 1 - each) * max(counted, 100) > 0.999]
    percentiles = _quantiles(tally, _PERCENTILE_FRACTIONS, receiver.noise_dbw)
    history = np.unique(np.vstack([tally.convergence, tally.counts[:3]]), axis=0).tolist()
    return {
        "trials": tally.count("trials"),
        "counted_trials": counted,
        "noise_dbw": receiver.noise_dbw,
        "mechanisms": {
            name: ProbabilityEstimate.of(tally.count(name), counted) if applies[name] else None for name in applies
        },
        "percentiles": {
            name: dict(zip(LevelPercentiles.model_fields, levels, strict=True)) for name, levels in percentiles.items()
        },
        "distributions": {"cumulative_probabilities": shown, **_quantiles(tally, shown, receiver.noise_dbw)},
        "populations": _shares(scenario, tally),
        "convergence": [ConvergencePoint.of(spoilt, so_far, trials=trials) for trials, so_far, spoilt in history],
    }


def _quantiles(tally: Tally, fractions: list[float], noise_dbw: float) -> dict[str, list[float | None]]:
    levels = {name: tally.levels[name].quantiles(fractions) for name in LEVELS if name in tally.levels}
    levels["i_over_n_db"] = levels["interference_dbw"] - noise_dbw
    return {name: [finite_or_none(round(level, 4)) for level in each.tolist()] for name, each in levels.items()}


def _shares(scenario: RandomScenario, tally: Tally) -> list[PopulationShare]:
    counted, interfered, all_watts = tally.count("counted"), tally.count("interfered"), tally.population_watts.sum()
    columns = zip(tally.population_watts.tolist(), *tally.population_counts.tolist(), strict=True)
    return [
        PopulationShare(
            name=scenario.population_name(index),
            mean_interference_dbw=finite_or_none(to_db(watts / max(counted, 1))),
            share_of_power=watts / all_watts if all_watts else None,
            share_of_interfered_trials=strongest / interfered if interfered else None,
            alone=ProbabilityEstimate.of(alone, counted),
        )
        for index, (watts, alone, strongest) in enumerate(columns)
    ]
