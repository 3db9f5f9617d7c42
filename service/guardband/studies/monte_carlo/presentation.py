"""How the results of `monte-carlo` and `monte-carlo-trial` are shown."""

from collections.abc import Sequence

from guardband.radio.equipment.criteria import Reception
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.studies.monte_carlo.results import LevelPercentiles, MonteCarloResult, ProbabilityEstimate
from guardband.studies.monte_carlo.scenario import RandomScenario, RandomWantedLink
from guardband.studies.monte_carlo.tracing import TrialRecord
from guardband.studies.plans import circle, joined
from guardband.studies.presentation import (
    TONES,
    Cell,
    CurvePlot,
    Later,
    Mark,
    PlanPlot,
    Plot,
    Presentation,
    Series,
    Shape,
    Table,
    Tone,
)
from guardband.studies.statistics import binomial_interval

ESTIMATE_COLUMNS = ("probability", "confidence_low", "confidence_high", "interfered_trials")
MAX_OUTLINED_POPULATIONS = 20
_LEVEL_LABELS = {
    "interference_dbw": "I (dBW)",
    "i_over_n_db": "I/N (dB)",
    "wanted_dbw": "C (dBW)",
    "c_over_i_db": "C/I (dB)",
    "c_over_n_plus_i_db": "C/(N+I) (dB)",
    "power_flux_density_dbw_per_m2": "Power flux density (dB(W/m²))",
}
_CRITERION_WORDS = {"pass": "is met", "fail": "is broken", "undetermined": "is undetermined"}
_MECHANISM_LABELS = {
    "in_band": "In-band interference",
    "blocking": "Blocking",
    "intermodulation": "Intermodulation",
    "noise_alone": "Noise alone",
}


def estimate_cells(estimate: ProbabilityEstimate) -> list[Cell]:
    return [estimate.probability, *estimate.confidence_interval, estimate.interfered_trials]


def probability_series(label: str, x: Sequence[float], estimates: Sequence[ProbabilityEstimate]) -> Series:
    lows, highs = zip(*(each.confidence_interval for each in estimates), strict=True)
    return Series(label, x, [each.probability for each in estimates], band=(lows, highs))


def present_simulation(request: RandomScenario, result: MonteCarloResult) -> Presentation:
    (low, high), trials = result.confidence_interval, f"{result.trials:,} trials"
    if result.counted_trials < result.trials:
        trials = f"the {result.counted_trials:,} of {trials} in which the wanted link works"
    verdict = f"The wanted link works in none of the {result.trials:,} trials, so there is no probability to give"
    if result.probability is not None:
        verdict = (
            f"The probability of interference is {result.probability:.4g} (95 % confidence interval {low:.4g} to "
            f"{high:.4g}), from {trials} (seed {result.seed})"
        )
    causes = {"All together": result} | {_MECHANISM_LABELS[name]: each for name, each in result.mechanisms if each}
    levels = [[_LEVEL_LABELS[name], *dict(each).values()] for name, each in result.percentiles if each]
    shares = ["mean_interference_dbw", "share_of_power", "share_of_interfered_trials"]
    worst = ["trial", "margin_db", "interference_dbw", "wanted_dbw", "active_links"]
    tables = [
        Table(
            "Probability of interference",
            ["mechanism", *ESTIMATE_COLUMNS, "counted_trials"],
            [[label, *estimate_cells(each), result.counted_trials] for label, each in causes.items()],
        ),
        *(
            [_worst_budget(request, result.worst_trials[0])]
            if result.worst_trials and result.worst_trials[0].links
            else []
        ),
        Table("Percentiles", ["quantity", *LevelPercentiles.model_fields], levels),
        Table(
            "Populations",
            ["population", *shares, "probability_alone"],
            [[each.name, *_cells(each, shares), each.alone.probability] for each in result.populations],
        ),
    ]
    if result.criteria:
        rows = [[each.term, each.verdict, each.time_percent, *estimate_cells(each)] for each in result.criteria]
        tables.insert(0, Table("Criteria", ["term", "verdict", "time_percent", *ESTIMATE_COLUMNS], rows))
        verdict += "".join(
            f"; the {each.term}-term criterion {_CRITERION_WORDS[each.verdict]}" for each in result.criteria
        )
    if result.terrain_grids:
        names = list(type(result.terrain_grids[0]).model_fields)
        tables.append(Table("Terrain grids", names, [_cells(each, names) for each in result.terrain_grids]))
    if result.worst_trials:
        tables.append(Table("Worst trials", worst, [_cells(each, worst) for each in result.worst_trials]))
        tables.append(links_table(request, result.worst_trials[0], "Strongest links of the worst trial"))
    history = probability_series("Estimate", [each.trials for each in result.convergence], result.convergence)
    plots = Later[Plot](
        lambda: [
            _distribution_plot(request, result),
            CurvePlot("Convergence", "Trials", "Probability of interference", [history], log_x=True),
            plan_of(request, next(iter(result.worst_trials), None), "Placements, and the worst trial"),
        ]
    )
    return Presentation(f"{verdict}.", tables, plots, TONES[result.verdict])


def _worst_budget(request: RandomScenario, trial: TrialRecord) -> Table:
    link = trial.links[0]
    lines = [
        ("E.i.r.p. towards the victim", link.eirp_dbw, "dBW"),
        (f"Path loss over {link.distance_km:.3g} km", 0 - link.model_loss_db, "dB"),
        ("Shadowing and fading", 0 - link.shadowing_loss_db - link.fading_loss_db, "dB"),
        ("Receiver antenna gain", link.rx_gain_dbi, "dBi"),
        ("Polarisation and feeder loss", 0 - link.polarisation_loss_db - link.rx_feeder_loss_db, "dB"),
        ("Frequency-dependent rejection", None if link.fdr_db is None else 0 - link.fdr_db, "dB"),
        ("Interference", link.interference_dbw, "dBW"),
        (f"Interference from all {trial.active_links:,} that transmit", trial.interference_dbw, "dBW"),
        ("Wanted signal", trial.wanted_dbw, "dBW"),
        ("Noise", trial.noise_dbw, "dBW"),
        ("Margin", trial.margin_db, "dB"),
    ]
    title = f"The worst trial's strongest link, from {request.population_name(link.population)}"
    return Table(title, ["item", "value", "unit"], [line for line in lines if line[1] is not None], leads=True)


def _cells(record: object, names: Sequence[str]) -> list[Cell]:
    return [getattr(record, name) for name in names]


def _distribution_plot(request: RandomScenario, result: MonteCarloResult) -> CurvePlot:
    """Of what the criterion limits, towards the tail that breaks it."""
    receiver, shown = request.victim.receiver, result.distributions
    criterion = receiver.criterion
    if criterion.type in ("c_over_i", "c_over_n_plus_i"):
        name, limit = f"{criterion.type}_db", criterion.threshold_db + criterion.safety_factor_db
    elif criterion.type == "power_flux_density":
        name, limit = "power_flux_density_dbw_per_m2", criterion.threshold_dbw_per_m2 - criterion.safety_factor_db
    else:
        name, limit = "i_over_n_db", float(criterion.permissible_dbw(Reception(frequency_mhz=0, noise_dbw=0)))
    shares = [each if criterion.needs_wanted else 1 - each for each in shown.cumulative_probabilities]
    low, high = binomial_interval([each * result.counted_trials for each in shares], result.counted_trials)
    label = _LEVEL_LABELS[name]
    return CurvePlot(
        f"Distribution of {label}",
        label,
        "Probability of a lower value" if criterion.needs_wanted else "Probability of a higher value",
        [Series("Estimate", getattr(shown, name), shares, (low.tolist(), high.tolist()))],
        x_marks=[Mark("Criterion", limit)],
        log_y=True,
    )


def links_table(request: RandomScenario, trial: TrialRecord, title: str) -> Table:
    common = ["frequency_mhz", "distance_km", "power_dbw", "tx_gain_dbi", "eirp_dbw", "model_loss_db"]
    common += ["shadowing_loss_db", "fading_loss_db", "rx_gain_dbi", "polarisation_loss_db", "rx_feeder_loss_db"]
    common += ["received_dbw"]
    own = ["fdr_db", "interference_dbw"]
    rows = [
        [
            request.population_name(link.population),
            link.station,
            *link.transmitter.position_km,
            *_cells(link, common + own),
        ]
        for link in trial.links
    ]
    if (wanted := trial.wanted_link) is not None:
        rows.insert(0, ["Wanted link", None, *wanted.transmitter.position_km, *_cells(wanted, common), None, None])
    return Table(title, ["population", "station", "east_km", "north_km", *common, *own], rows)


def plan_of(request: RandomScenario, trial: TrialRecord | None, title: str) -> PlanPlot:
    victim, shown = request.victim, request.interferers[:MAX_OUTLINED_POPULATIONS]
    victim_km = victim.placement.anchor_km if trial is None else trial.victim.position_km
    origins = {"origin": (0.0, 0.0), "victim": victim_km}
    shapes = [_outlined("Victim", victim.placement, origins["origin"], "pass")]
    if trial is not None:
        shapes += [Shape("Victim in this trial", [victim_km], tone="pass")] * bool(victim.placement.reach_km)
        if trial.wanted_link is not None:
            shapes.append(Shape("Wanted link", [victim_km, trial.wanted_link.transmitter.position_km], "line", "pass"))
        shapes.append(Shape("Strongest interferers", [at.transmitter.position_km for at in trial.links], tone="fail"))
    if isinstance(link := victim.receiver.wanted, RandomWantedLink) and link.placement is not None:
        shapes.append(_outlined("Wanted transmitter", link.placement, origins[link.placed_from]))
    for index, each in enumerate(shown):
        name, own = request.population_name(index), each.receiver
        shapes.append(_outlined(name, each.placement, origins[each.placed_from]))
        if own is not None and own.placement is not None and own.placed_from == "origin":
            shapes.append(_outlined(f"Receivers of {name}", own.placement, origins["origin"]))
    rings = [circle(victim_km, radius_km) for radius_km in sorted({each.exclusion_km for each in shown} - {0})]
    shapes.append(Shape("Kept clear round the victim", joined(rings), "line", "pass"))
    notes = [f"Only the first {len(shown)} of {len(request.interferers):,} populations are drawn."]
    return PlanPlot(title, shapes, request.origin, notes=notes * (len(shown) < len(request.interferers)))


def _outlined(label: str, placement: PlacementShape, origin_km: Point, tone: Tone = "neutral") -> Shape:
    east_km, north_km = origin_km[0] + placement.anchor_km[0], origin_km[1] + placement.anchor_km[1]
    lines = [[(east_km + east, north_km + north) for east, north in line] for line in placement.outlines()]
    if all(len(line) == 1 for line in lines):
        return Shape(label, [line[0] for line in lines], tone=tone)
    return Shape(label, joined([*line, line[0]] for line in lines), "outline", tone)
