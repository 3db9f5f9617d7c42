"""`mss-permissible-interference`: the most interference that a fading service link can bear."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model, PowerDbw, RatioDb
from guardband.core.notices import checkpoint, warn
from guardband.radio.fading import Fading, NoFading, PowerDistribution
from guardband.radio.fading.laws import RayleighFading
from guardband.radio.units import NEPERS_PER_DB, from_db, to_db
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import CurvePlot, Mark, Presentation, Series, Table
from guardband.studies.study import Study

METHOD = m1179(
    "Annex 1",
    "The interferers are equally strong, and fade independently of each other and of the wanted signal.",
    "The permissible levels are those of the interferers before fading and enhancement.",
    "For a percentage of locations, the wanted signal's shadowing belongs to the location and its multipath to time.",
)
_SUM_LEVELS = 16_384
_TOLERANCE_DB = 1e-5
_CURVE_OFFSETS_DB = np.linspace(-20, 20, 41)

SmallPercent = Annotated[float, Field(ge=0.001, le=50)]


class MssObjective(Model):
    """C/(N + I) may be under the threshold for no more than the percentage."""

    threshold_db: RatioDb
    """C/(N + I), dB."""
    percent: SmallPercent
    """Of time and locations together; or of the time alone, if `location_percent` is given."""
    location_percent: SmallPercent | None = None
    """The objective may fail at this percentage of locations, the most shadowed."""


class MssInterferers(Model):
    """Equal interferers that fade independently."""

    count: Annotated[int, Field(ge=1, le=100_000)] = 1
    """How many."""
    fading: Fading = NoFading()
    """Of each one."""
    enhancement_db: Annotated[float, Field(ge=0, le=20)] = 0
    """A rise on top of the fading, dB. Reflection from the sea gives up to 5."""
    enhancement_percent: Annotated[float, Field(ge=0.001, le=100)] = 100
    """The percentage of the time for which each interferer has that rise."""


class MssPermissibleInterferenceInput(Model):
    """A service link or feeder downlink, its objectives and its interferers. All powers are in one bandwidth."""

    carrier_dbw: PowerDbw
    """The unshadowed carrier at the receiver, dBW."""
    noise_dbw: PowerDbw
    """The system's own noise, dBW."""
    fading: Fading = NoFading()
    """Of the wanted signal."""
    objectives: Annotated[tuple[MssObjective, ...], Field(min_length=1, max_length=50)]
    """All must hold."""
    interferers: MssInterferers = MssInterferers()


class MssObjectiveOutcome(MssObjective):
    """What one performance objective permits."""

    faded_carrier_dbw: float
    """The carrier is under this for the objective's percentage, dBW."""
    fading_margin_db: float
    """That carrier over the noise, less the threshold, dB. No interference is permissible unless it is positive."""
    outage_without_interference_percent: float
    """What fading alone causes."""
    aggregate_dbw: float | None
    """What this objective alone permits, dBW. Null if fading alone breaks it."""
    single_entry_dbw: float | None
    """The aggregate over the number of interferers, dBW."""
    outage_percent: float | None
    """At the level that all objectives permit. Null if there is none."""
    received_interference_dbw: float | None
    """At that level, what the faded sum of the interferers exceeds for this objective's percentage, dBW."""
    outage_curve_percent: list[float]
    """The outage at each of `curve_aggregate_dbw`."""


class MssPermissibleInterferenceResult(Model):
    """The most interference with which every objective is still met."""

    aggregate_dbw: float | None
    """The most that all objectives permit, summed over the interferers before fading and enhancement, dBW. Null if
    fading alone breaks an objective."""
    single_entry_dbw: float | None
    """The same for each interferer, dBW."""
    i_over_n_db: float | None
    """The aggregate over the noise, dB."""
    mean_received_dbw: float | None
    """The aggregate's mean power after fading and enhancement, dBW."""
    governing_objective: int
    """Index of the tightest objective, or of the one that fading breaks worst."""
    objectives: list[MssObjectiveOutcome]
    """In the request's order."""
    curve_aggregate_dbw: list[float]
    """The levels of the outage curves, dBW."""


@dataclass(frozen=True)
class _Link:
    """One objective's view of the link."""

    request: MssPermissibleInterferenceInput
    objective: MssObjective
    wanted: PowerDistribution
    interference: PowerDistribution
    """Relative to the aggregate before fading."""

    @property
    def faded_carrier_dbw(self) -> float:
        return self.request.carrier_dbw + float(self.wanted.quantile_db(self.objective.percent / 100))

    @property
    def fading_margin_db(self) -> float:
        return self.faded_carrier_dbw - self.request.noise_dbw - self.objective.threshold_db

    def outage_percent(self, aggregate_dbw: float) -> float:
        """P(C < T·(N + I)): the wanted signal's distribution function, averaged over the interference."""
        unwanted_dbw = to_db(from_db(self.request.noise_dbw) + from_db(aggregate_dbw + self.interference.levels_db))
        under = self.wanted.probability_under(unwanted_dbw + self.objective.threshold_db - self.request.carrier_dbw)
        return min(100 * float(np.sum(self.interference.weights * under)), 100)

    def permissible_dbw(self) -> float | None:
        if self.fading_margin_db <= 0:
            return None
        # What steady interference could be. The answer puts this within the range of the faded sum.
        steady_dbw = self.request.noise_dbw + float(to_db(math.expm1(self.fading_margin_db * NEPERS_PER_DB)))
        safe, unsafe = (steady_dbw - float(level) for level in self.interference.levels_db[[-1, 0]])
        while unsafe - safe > _TOLERANCE_DB:
            middle = (safe + unsafe) / 2
            safe, unsafe = (middle, unsafe) if self.outage_percent(middle) <= self.objective.percent else (safe, middle)
        return safe


def check(request: MssPermissibleInterferenceInput) -> None:
    if request.interferers.enhancement_db == 0 and request.interferers.enhancement_percent != 100:
        raise InputError("interferers.enhancement_percent", "has no effect without an `enhancement_db` above 0")
    by_location = any(objective.location_percent is not None for objective in request.objectives)
    if by_location and request.fading.as_loo().direct_sigma_db == 0:
        warn("locations_alike", "The wanted signal has no shadowing, so `location_percent` changes nothing.")


def _links(request: MssPermissibleInterferenceInput) -> list[_Link]:
    sources = request.interferers
    one = sources.fading.distribution().raised(sources.enhancement_db, sources.enhancement_percent / 100)
    total = one.sum_of(sources.count).subdivided(_SUM_LEVELS)
    interference = PowerDistribution(total.levels_db - to_db(sources.count), total.weights)
    locations = {objective.location_percent for objective in request.objectives}
    wanted = {percent: request.fading.distribution(percent) for percent in locations}
    return [_Link(request, each, wanted[each.location_percent], interference) for each in request.objectives]


def calculate(request: MssPermissibleInterferenceInput) -> MssPermissibleInterferenceResult:
    links = _links(request)
    levels = []
    for index, link in enumerate(links):
        checkpoint(index / len(links) / 2)
        levels.append(link.permissible_dbw())
        if levels[-1] is None:
            warn(
                "fading_breaks_objective",
                f"Objective {index} fails with no interference: at {link.objective.percent:g} % the carrier is "
                f"{abs(link.fading_margin_db):.2f} dB short. No level of interference is permissible.",
            )
    permitted = [level for level in levels if level is not None]
    aggregate = min(permitted) if len(permitted) == len(links) else None
    governing = np.argmin([link.fading_margin_db for link in links] if aggregate is None else permitted)
    curve_dbw = ((request.noise_dbw if aggregate is None else aggregate) + _CURVE_OFFSETS_DB).tolist()
    per_entry_db = -float(to_db(request.interferers.count))

    def shifted(level_dbw: float | None, by_db: float) -> float | None:
        return None if level_dbw is None else level_dbw + by_db

    def outcome(link: _Link, level_dbw: float | None) -> MssObjectiveOutcome:
        checkpoint()
        peak_db = float(link.interference.quantile_db(1 - link.objective.percent / 100))
        return MssObjectiveOutcome(
            **link.objective.model_dump(),
            faded_carrier_dbw=link.faded_carrier_dbw,
            fading_margin_db=link.fading_margin_db,
            outage_without_interference_percent=link.outage_percent(-math.inf),
            aggregate_dbw=level_dbw,
            single_entry_dbw=shifted(level_dbw, per_entry_db),
            outage_percent=None if aggregate is None else link.outage_percent(aggregate),
            received_interference_dbw=shifted(aggregate, peak_db),
            outage_curve_percent=[link.outage_percent(level) for level in curve_dbw],
        )

    return MssPermissibleInterferenceResult(
        aggregate_dbw=aggregate,
        single_entry_dbw=shifted(aggregate, per_entry_db),
        i_over_n_db=shifted(aggregate, -request.noise_dbw),
        mean_received_dbw=shifted(aggregate, links[0].interference.mean_db),
        governing_objective=int(governing),
        objectives=list(map(outcome, links, levels)),
        curve_aggregate_dbw=curve_dbw,
    )


def _in_words(objective: MssObjective) -> str:
    places = f" at all but {objective.location_percent:g} % of locations" if objective.location_percent else ""
    return f"{objective.threshold_db:g} dB for all but {objective.percent:g} % of the time{places}"


def present(request: MssPermissibleInterferenceInput, result: MssPermissibleInterferenceResult) -> Presentation:
    governing = _in_words(result.objectives[result.governing_objective])
    if result.aggregate_dbw is None:
        verdict = f"No interference is permissible: fading alone breaks the objective of {governing}."
    else:
        verdict = (
            f"The permissible interference is {result.aggregate_dbw:.2f} dBW in aggregate and "
            f"{result.single_entry_dbw:.2f} dBW for each entry, set by the objective of {governing}."
        )
    columns = [name for name in MssObjectiveOutcome.model_fields if name != "outage_curve_percent"]
    curves = [
        Series(
            _in_words(each), result.curve_aggregate_dbw, [y if y > 1e-5 else None for y in each.outage_curve_percent]
        )
        for each in result.objectives
    ]
    return Presentation(
        verdict=verdict,
        tone="fail" if result.aggregate_dbw is None else "neutral",
        tables=[
            Table("Objectives", columns, [[getattr(each, name) for name in columns] for each in result.objectives])
        ],
        plots=[
            CurvePlot(
                "Outage against interference",
                "Aggregate interference (dBW)",
                "Outage (%)",
                curves,
                x_marks=[] if result.aggregate_dbw is None else [Mark("Permissible", result.aggregate_dbw)],
                y_marks=[Mark(f"{limit:g} %", limit) for limit in sorted({each.percent for each in result.objectives})],
                log_y=True,
            )
        ],
    )


def estimate_seconds(request: MssPermissibleInterferenceInput) -> float:
    sources = request.interferers
    steady = isinstance(sources.fading, NoFading) and sources.enhancement_percent == 100
    convolutions = sources.count.bit_length() + sources.count.bit_count() - 2
    return 0.04 + 0.02 * len(request.objectives) + (0.002 if steady else 0.012) * convolutions


def warm_up() -> None:
    RayleighFading().distribution()  # loads SciPy's Bessel function


STUDY = Study(
    kind="mss-permissible-interference",
    title="Permissible interference to a fading link",
    question="How much interference, in aggregate and per entry, can a fading mobile-satellite link bear?",
    methods=(METHOD,),
    limits=(
        "Up to 50 objectives, each for 0.001 % to 50 %, and up to 100,000 interferers.",
        "Shadowing with a standard deviation of up to 15 dB.",
        "The fading laws themselves may fit real links poorly at very small percentages.",
    ),
    input_type=MssPermissibleInterferenceInput,
    result_type=MssPermissibleInterferenceResult,
    example={
        "carrier_dbw": -143,
        "noise_dbw": -165,
        "fading": {"type": "loo", "direct_mean_db": -1, "direct_sigma_db": 1, "multipath_db": -15},
        "objectives": [{"threshold_db": 12, "percent": 10}, {"threshold_db": 6, "percent": 0.1}],
        "interferers": {
            "count": 4,
            "fading": {"type": "rice", "multipath_db": -10},
            "enhancement_db": 5,
            "enhancement_percent": 2,
        },
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
    warm_up=warm_up,
)
