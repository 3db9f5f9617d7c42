"""`compatibility`: the margin that one interferer or several leave a victim, with the budgets."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import AzimuthDeg, DistanceKm, Model
from guardband.core.notices import checkpoint
from guardband.radio.budget.lines import (
    InterferenceBudget,
    InterferenceVerdict,
    LinkBudget,
    finite_or_none,
    interference_budget,
    judge,
)
from guardband.radio.budget.link import Link
from guardband.radio.budget.siting import Sited
from guardband.radio.budget.wanted import WantedLink
from guardband.radio.equipment.criteria import power_sum_dbw
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.equipment.satellite_pointing import point_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.propagation import Propagation
from guardband.radio.spectra.fdr import METHOD, warn_of_no_coupling
from guardband.radio.units import from_db
from guardband.studies.compatibility.examples import INTERFERER, PROPAGATION, VICTIM
from guardband.studies.compatibility.victim import VictimReceiver
from guardband.studies.presentation import BarPlot, Cell, Mark, Presentation, Table, least_margin_db
from guardband.studies.resumable import Ask, Resumable
from guardband.studies.study import Study

MAX_INTERFERERS = 1000
MOST_BARS = 30


class SitedInterferer(Sited, Transmitter):
    """An unwanted transmitter, and where it stands."""

    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Shown with its budget."""
    propagation: Propagation | None = None
    """The study's own model, if left out."""

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_at_satellite(self, self.position)
        return self


class CompatibilityInput(Model):
    """A victim, and one interferer or several."""

    interferer: SitedInterferer | None = None
    """For one interferer. Give this or `interferers`."""
    interferers: Annotated[list[SitedInterferer], Field(min_length=1, max_length=MAX_INTERFERERS)] | None = None
    """In place of `interferer`. Their powers add."""
    victim: VictimReceiver
    propagation: Propagation
    """The model of the path loss."""
    distance_km: DistanceKm | None = None
    """Along the ground, km, for each interferer that has no position or distance of its own."""
    bearing_deg: AzimuthDeg | None = None
    """From the victim, for each interferer that has no position or bearing of its own."""

    @model_validator(mode="after")
    def _check_interferers(self) -> Self:
        if (self.interferer is None) == (self.interferers is None):
            raise InputError("interferer", "Give either interferer or interferers.")
        if self.distance_km is not None and all(each.is_sited for each in self.given):
            raise InputError("distance_km", "Every interferer has a position or a distance of its own.")
        if self.bearing_deg is not None and all(each.position or each.bearing_deg is not None for each in self.given):
            raise InputError("bearing_deg", "Every interferer has a position or a bearing of its own.")
        return self

    @property
    def given(self) -> list[SitedInterferer]:
        return [self.interferer] if self.interferer is not None else self.interferers or []

    def sited(self, interferer: SitedInterferer) -> SitedInterferer:
        """With the study's distance and bearing in place of those that it lacks."""
        if interferer.position is not None:
            return interferer
        lacking = [name for name in ("distance_km", "bearing_deg") if getattr(interferer, name) is None]
        return interferer.model_copy(update={name: getattr(self, name) for name in lacking})

    def link_from(self, interferer: SitedInterferer) -> Link:
        model = interferer.propagation or self.propagation
        return Link(
            transmitter=interferer,
            receiver=self.victim,
            frequency_mhz=interferer.frequency_mhz,
            track=self.sited(interferer).track_to(self.victim.position, model.fixed_distance_km()),
            propagation=model,
        )

    @contextmanager
    def faults_of(self, index: int) -> Iterator[None]:
        """Put an error under the interferer, unless it is in a field that the interferer takes from the study."""
        interferer = self.given[index]
        try:
            yield
        except InputError as error:
            field = error.field.partition(".")[0]
            shares_distance = not interferer.is_sited and (self.interferer or self.distance_km is not None)
            if (field == "propagation" and not interferer.propagation) or (field == "distance_km" and shares_distance):
                raise
            with within(*(["interferer"] if self.interferer else ["interferers", str(index)])):
                raise


class InterfererContribution(Model):
    """One interferer's part."""

    name: str | None
    """As given."""
    share: float
    """Of the summed interference power, 0 to 1."""
    margin_db: float | None
    """Against the criterion, were it alone, dB. Null where nothing couples and the margin has no bound."""
    budget: InterferenceBudget


class CompatibilityResult(InterferenceVerdict):
    """The verdict on all the interferers together, and each one's budget."""

    i_over_n_db: float | None
    """dB. Null where nothing couples, or under a flux limit."""
    c_over_i_db: float | None
    """dB. Null without a wanted signal, or where nothing couples."""
    c_over_n_plus_i_db: float | None
    """dB. Null without a wanted signal."""
    interferers: list[InterfererContribution]
    """In the order given."""
    wanted_budget: LinkBudget | None
    """Null unless the wanted signal is a link."""


def check(request: CompatibilityInput) -> None:
    victim = request.victim
    victim.check_as_victim(request.propagation)
    with within("victim"):
        victim.as_measured().check_antenna(np.array([each.frequency_mhz for each in request.given]))
    for index, interferer in enumerate(request.given):
        with request.faults_of(index):
            interferer.check(interferer.frequency_mhz)
            request.sited(interferer).check_bearing(interferer, victim.as_measured())
            link = request.link_from(interferer)
            link.check_apart(interferer.siting_field)
            link.check_path()
        if victim.measures_flux and interferer.polarisation_loss_db:
            warn_of_no_effect("polarisation_loss_db", "a flux is counted in all polarisations")
    victim.warn_if_turning(len(request.given))
    wanted_uses_study_model = isinstance(victim.wanted, WantedLink) and victim.wanted.propagation is None
    if not wanted_uses_study_model and all(
        each.propagation not in (None, request.propagation) for each in request.given
    ):
        warn_of_no_effect("The study's propagation", "every path has its own")


def _budget_lines(request: CompatibilityInput, indices: NDArray[np.int_]) -> NDArray[np.uint8]:
    """A line of JSON for each interferer, which keeps every bit."""
    lines = []
    for index in indices.tolist():
        checkpoint()
        with request.faults_of(index):
            budget = interference_budget(request.link_from(request.given[index]), request.victim.frequency_mhz)
        lines.append(budget.model_dump_json() + "\n")
    return np.frombuffer("".join(lines).encode(), np.uint8)


def _seconds_each(request: CompatibilityInput) -> list[float]:
    return [1e-3 + (each.propagation or request.propagation).estimate_seconds(1) for each in request.given]


def _calculate(request: CompatibilityInput, ask: Ask) -> CompatibilityResult:
    victim = request.victim
    reception = victim.own_reception(request.propagation)
    lines = ask(np.array(_seconds_each(request)), indices=np.arange(len(request.given)))
    budgets = list(map(InterferenceBudget.model_validate_json, lines.tobytes().splitlines()))
    if any(budget.fdr_db is None for budget in budgets):
        warn_of_no_coupling()
    verdict = judge(victim, reception, budgets)
    total_dbw = -np.inf if verdict.interference_dbw is None else verdict.interference_dbw
    return CompatibilityResult(
        **dict(verdict),
        i_over_n_db=None if victim.measures_flux else finite_or_none(total_dbw - reception.noise_dbw),
        c_over_i_db=finite_or_none(reception.wanted_dbw - total_dbw),
        c_over_n_plus_i_db=finite_or_none(reception.wanted_dbw - power_sum_dbw(total_dbw, reception.noise_dbw)),
        interferers=[
            InterfererContribution(
                name=interferer.name,
                share=0
                if budget.interference_dbw is None
                else min(float(from_db(budget.interference_dbw - total_dbw)), 1),
                margin_db=judge(victim, reception, [budget]).margin_db,
                budget=budget,
            )
            for interferer, budget in zip(request.given, budgets, strict=True)
        ],
        wanted_budget=victim.wanted_budget(request.propagation),
    )


def _verdict(result: CompatibilityResult) -> str:
    if result.limited_by is None:
        return "Compatible: nothing of the interference falls within the victim's selectivity."
    margin_db = result.margin_db if result.limited_by == "criterion" else result.blocking_margin_db
    limit = "criterion" if result.limited_by == "criterion" else "blocking level"
    if result.compatible:
        return f"Compatible: the victim's {limit} is met with a margin of {margin_db:.2f} dB."
    cause = ", and noise alone breaks the criterion" if result.permissible_interference_dbw is None else ""
    return f"Not compatible: the victim's {limit} is missed by {-(margin_db or 0):.2f} dB{cause}."


def present(request: CompatibilityInput, result: CompatibilityResult) -> Presentation:
    criterion = request.victim.criterion
    named = [(each.name or f"Interferer {number}", each) for number, each in enumerate(result.interferers, 1)]
    lines: list[list[Cell]] = [[name, *line] for name, each in named for line in each.budget.lines()]
    lines += [["Wanted link", *line] for line in (result.wanted_budget.lines() if result.wanted_budget else [])]
    summary = [
        ("Wanted signal", result.wanted_dbw, "dBW"),
        ("Noise", result.noise_dbw, "dBW"),
        ("Total interference", result.interference_dbw, "dBW"),
        ("Permissible interference", result.permissible_interference_dbw, "dBW"),
        (criterion.quantity, result.achieved_db, criterion.unit),
        ("Threshold", criterion.threshold, criterion.unit),
        ("Safety factor", criterion.safety_factor_db, "dB"),
        ("Margin", result.margin_db, "dB"),
        ("Blocking margin", result.blocking_margin_db, "dB"),
    ]
    lines += [["Victim", *line] for line in summary if line[1] is not None]
    strongest = sorted(named, key=lambda pair: -pair[1].share)[:MOST_BARS]
    bars = [(name, each.margin_db) for name, each in strongest]
    bars += [("All together", result.margin_db)] if len(named) > 1 else []
    bars += [("Blocking", result.blocking_margin_db)] if result.blocking_margin_db is not None else []
    return Presentation(
        verdict=_verdict(result),
        tone="pass" if result.compatible else "fail",
        margin_db=least_margin_db(result.margin_db, result.blocking_margin_db),
        tables=[
            Table("Budget", ["part", "item", "value", "unit"], lines),
            Table(
                "The strongest interferer, and the victim",
                ["item", "value", "unit"],
                [*strongest[0][1].budget.lines(), *(line for line in summary if line[1] is not None)],
                leads=True,
            ),
            Table(
                "Interferers",
                ["interferer", "distance_km", "offset_khz", "interference_dbw", "share_percent", "margin_db"],
                [
                    [name, b.distance_km, b.offset_khz, b.interference_dbw, 100 * each.share, each.margin_db]
                    for name, each in named
                    for b in [each.budget]
                ],
            ),
        ],
        plots=[
            BarPlot(
                "Margins",
                "",
                "Margin (dB)",
                [label for label, _ in bars],
                [margin for _, margin in bars],
                tones=["fail" if (margin or 0) < 0 else "pass" for _, margin in bars],
                y_marks=[Mark("Limit", 0)],
            )
        ],
    )


def estimate_seconds(request: CompatibilityInput) -> float:
    paths = sum(_seconds_each(request))
    return paths + 5e-3 * len({each.emission for each in request.given})  # a smooth shape is traced once


_CALCULATION = Resumable(_calculate, _budget_lines, is_search=False)

STUDY = Study(
    kind="compatibility",
    title="Compatibility analysis",
    question="Can a victim receiver live with one interferer or several, and by what margin?",
    methods=(METHOD,),
    limits=(
        f"Up to {MAX_INTERFERERS:,} interferers, each up to 20,000 km away.",
        "Elevation angles are over a smooth 4/3 Earth, unless the propagation model knows the ground.",
        "Each antenna and propagation model warns outside its own range.",
    ),
    input_type=CompatibilityInput,
    result_type=CompatibilityResult,
    example={
        "interferer": INTERFERER | {"frequency_mhz": 124.225},
        "victim": VICTIM,
        "propagation": PROPAGATION,
        "distance_km": 40,
    },
    calculate=_CALCULATION.at_once,
    in_chunks=_CALCULATION,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
