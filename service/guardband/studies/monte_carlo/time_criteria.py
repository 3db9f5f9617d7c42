"""Criteria that may each be broken for a percentage of the time, and their verdicts."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.radio.equipment.criteria import Criterion, PowerFluxDensity
from guardband.studies.monte_carlo.results import CriterionVerdict, Verdict
from guardband.studies.monte_carlo.scenario import RandomScenario
from guardband.studies.monte_carlo.trials.engine import Block
from guardband.studies.statistics import binomial_interval

AllowedPercent = Annotated[float, Field(gt=0, lt=100)]


class SimulatedShortTerm(Model):
    """A more lenient limit, which may be broken in only a small percentage of the trials."""

    time_percent: AllowedPercent
    """Of the counted trials."""
    criterion: Criterion
    """How much interference the victim can bear."""


class JudgedScenario(RandomScenario):
    time_percent: AllowedPercent | None = None
    """The victim's own criterion is the long-term one, and may be broken in this percentage of the counted trials.
    Without it there is a probability but no verdict."""
    short_term: SimulatedShortTerm | None = None
    """Judged on the same trials."""

    @property
    def criteria(self) -> list[tuple[str, Criterion, float]]:
        """Each one's term, itself and its percentage."""
        if self.time_percent is None:
            return []
        found: list[tuple[str, Criterion, float]] = [("long", self.victim.receiver.criterion, self.time_percent)]
        if (short := self.short_term) is not None:
            found.append(("short", short.criterion, short.time_percent))
        return found

    def check_criteria(self) -> None:
        if (short := self.short_term) is None:
            return
        receiver = self.victim.receiver
        if self.time_percent is None:
            raise InputError("time_percent", "With a short-term criterion, give the long-term one's percentage too.")
        if short.time_percent >= self.time_percent:
            message = f"It must be under the long-term percentage, {self.time_percent:g}."
            raise InputError("short_term.time_percent", message)
        if short.criterion.needs_wanted and receiver.wanted is None:
            raise InputError("victim.receiver.wanted", f"The {short.criterion.type} criterion needs the wanted signal.")
        windows = [
            [each.reference_bandwidth_khz] if isinstance(each, PowerFluxDensity) else []
            for each in (receiver.criterion, short.criterion)
        ]
        if windows[0] != windows[1]:
            raise InputError("short_term.criterion", "If one criterion limits a flux, both must, in one bandwidth.")


def count_breaks(scenario: JudgedScenario, block: Block, trials: int, allowance_db: float) -> list[list[int]]:
    """For each criterion, the first trials that break it or are blocked: as drawn, and with the allowance added."""

    def count(criterion: Criterion, raised_db: float) -> int:
        is_broken = criterion.margin_db(block.interference_dbw + raised_db, block.reception) < 0
        if block.overload is not None:
            is_broken = is_broken | (block.overload > 10 ** (-raised_db / 10))
        return int(np.count_nonzero((is_broken & block.is_counted)[:trials]))

    # A third-order product rises by 3 dB for each dB.
    raised_db = allowance_db * (1 if block.intermodulation_watts is None else 3)
    return [[count(criterion, 0.0), count(criterion, raised_db)] for _, criterion, _ in scenario.criteria]


def verdicts_of(scenario: JudgedScenario, breaks: list[list[int]], counted: int) -> list[CriterionVerdict]:
    found = []
    for (term, _, percent), (broken, with_allowance) in zip(scenario.criteria, breaks, strict=True):
        verdict: Verdict = "undetermined"
        if 100 * binomial_interval(broken, counted)[0] > percent:
            verdict = "fail"
        elif 100 * binomial_interval(with_allowance, counted)[1] <= percent and _draws_weather(scenario, term, percent):
            verdict = "pass"
        found.append(CriterionVerdict.of(broken, counted, term=term, time_percent=percent, verdict=verdict))
    return found


def overall(verdicts: list[CriterionVerdict]) -> Verdict | None:
    worst_first: tuple[Verdict, ...] = "fail", "undetermined", "pass"
    return next((each for each in worst_first if any(found.verdict == each for found in verdicts)), None)


def _draws_weather(scenario: RandomScenario, term: str, percent: float) -> bool:
    """A loss that is fixed for a greater percentage of time hides the enhancements that the criterion is about."""
    for index, population in enumerate(scenario.interferers):
        fixed = getattr(population.propagation, "time_percent", None)
        if isinstance(fixed, float | int) and fixed > percent:
            warn(
                "time_percent_too_high",
                f"The loss of interferers.{index} is that for {fixed:g} % of the time, so the {term}-term criterion at "
                f'{percent:g} % cannot pass. Set its time_percent to "random".',
            )
            return False
        try:
            if fixed == "random":
                population.propagation.at_time_percent(min(percent, 50))
        except InputError:
            message = f"The model of interferers.{index} has no loss for {percent:g} % of the time"
            warn("time_percent_too_high", f"{message}, so the {term}-term criterion cannot pass.")
            return False
    return True
