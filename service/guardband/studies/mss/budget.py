"""`mss-budget`: divide a feeder uplink's interference allowance among services, then among single entries."""

from typing import Annotated

from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model, Percent, PowerDbw
from guardband.core.notices import warn
from guardband.radio.units import from_db, to_db
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import CurvePlot, Presentation, Series, Table
from guardband.studies.study import Study

METHOD = m1179(
    "Annex 2",
    "Equation 4b prints Is where It is meant.",
    "In equations 7a and 7b, yn is the product of y and n, and I′(20) is the long-term single-entry level.",
    "A percentage of locations passes undivided to every part of the budget.",
)


class MssCriterion(Model):
    """A level of total interference, and how often it may be exceeded."""

    interference_dbw: PowerDbw
    """At the receiver, in its reference bandwidth, dBW."""
    percent: Annotated[float, Field(ge=1e-6, le=100)]
    """Of the time."""
    location_percent: Annotated[float, Field(gt=0, le=100)] | None = None
    """Of locations, for the land mobile-satellite service."""


class MssEntries(Model):
    """The interferers of one service."""

    interferers: Annotated[float, Field(ge=1, le=1e9)]
    """Their effective number, n."""
    enhanced_fraction: Annotated[float, Field(ge=1e-9, le=1)]
    """The fraction of them at their short-term level at once, y."""


class MssSpaceEntries(MssEntries):
    """The space services' interferers and shares. The terrestrial services get the rest."""

    power_share_percent: Percent
    """Of the long-term power."""
    time_share_percent: Percent
    """Of the short-term percentage of time."""


class MssBudgetInput(Model):
    """Total interference criteria, and who shares them."""

    long_term: MssCriterion
    """The near-median criterion."""
    short_term: MssCriterion
    """A higher level, for a smaller percentage."""
    space: MssSpaceEntries
    terrestrial: MssEntries


class MssAllowance(Model):
    """A long-term and a short-term limit on interference."""

    long_term_dbw: float | None
    """Null where the share is zero."""
    long_term_percent: float
    """Of the time."""
    long_term_location_percent: float | None
    """As given."""
    short_term_dbw: float | None
    """Null where nothing is left."""
    short_term_percent: float
    """Of the time."""
    short_term_location_percent: float | None
    """As given."""


class MssServiceBudget(Model):
    """What one service may cause, in all and from one interferer."""

    total: MssAllowance
    """For all of the service's interferers together."""
    single_entry: MssAllowance
    """For each one."""


class MssBudgetResult(Model):
    """The interference budget, divided between the services."""

    space: MssServiceBudget
    terrestrial: MssServiceBudget


def check(request: MssBudgetInput) -> None:
    long, short = request.long_term, request.short_term
    if short.interference_dbw < long.interference_dbw:
        raise InputError(
            "short_term.interference_dbw",
            f"{short.interference_dbw:g} dBW is under the long-term level; give {long.interference_dbw:g} dBW or more",
        )
    if short.percent >= long.percent:
        raise InputError(
            "short_term.percent", f"{short.percent:g} % must be less than the long-term {long.percent:g} %"
        )


def _service_budget(
    request: MssBudgetInput, name: str, entries: MssEntries, power_percent: float, time_percent: float
) -> MssServiceBudget:
    long, short = request.long_term, request.short_term

    def allowance(long_w: float, short_w: float, short_percent: float) -> MssAllowance:
        return MssAllowance(
            long_term_dbw=float(to_db(long_w)) if long_w > 0 else None,
            long_term_percent=long.percent,
            long_term_location_percent=long.location_percent,
            short_term_dbw=float(to_db(short_w)) if short_w > 0 else None,
            short_term_percent=min(short_percent, 100),
            short_term_location_percent=short.location_percent,
        )

    enhanced = entries.enhanced_fraction * entries.interferers
    if enhanced < 1 - 1e-9:
        warn(
            "under_one_enhanced_interferer",
            f"Only {enhanced:.3g} {name} interferers are enhanced at once (y·n < 1), so one entry is given more than "
            "its whole service in the short term. Hold it to the service's total.",
        )
    if power_percent == 0 or time_percent == 0:
        warn("no_share", f"The {name} services have no share of the {'time' if power_percent else 'long-term power'}.")

    # Equations 4 and 7a, rearranged: the rise from the long-term to the short-term level goes whole to the service,
    # and is shared by its enhanced entries. This form subtracts no near-equal powers.
    all_long_w = float(from_db(long.interference_dbw))
    rise_w = float(from_db(short.interference_dbw)) - all_long_w
    long_w, percent = all_long_w * power_percent / 100, short.percent * time_percent / 100
    entry_w = long_w / entries.interferers
    return MssServiceBudget(
        total=allowance(long_w, long_w + rise_w, percent),
        single_entry=allowance(entry_w, entry_w + rise_w / enhanced, percent / enhanced),
    )


def calculate(request: MssBudgetInput) -> MssBudgetResult:
    power, time = request.space.power_share_percent, request.space.time_share_percent
    return MssBudgetResult(
        space=_service_budget(request, "space", request.space, power, time),
        terrestrial=_service_budget(request, "terrestrial", request.terrestrial, 100 - power, 100 - time),
    )


def _in_words(allowance: MssAllowance) -> str:
    long, short = (
        "nothing" if level is None else f"{level:.1f} dBW"
        for level in (allowance.long_term_dbw, allowance.short_term_dbw)
    )
    return f"{long} in the long term and {short} for {allowance.short_term_percent:.3g} % of the time"


def present(request: MssBudgetInput, result: MssBudgetResult) -> Presentation:
    parts = {
        "Space, total": result.space.total,
        "Space, single entry": result.space.single_entry,
        "Terrestrial, total": result.terrestrial.total,
        "Terrestrial, single entry": result.terrestrial.single_entry,
    }
    long, short = request.long_term, request.short_term
    whole = Series("All interference", [short.percent, long.percent], [short.interference_dbw, long.interference_dbw])
    shares = [
        Series(
            name,
            [part.short_term_percent or None, part.long_term_percent],
            [part.short_term_dbw, part.long_term_dbw],
            style="dashed",
        )
        for name, part in parts.items()
    ]
    return Presentation(
        verdict=f"One space interferer is allowed {_in_words(result.space.single_entry)}; "
        f"one terrestrial interferer, {_in_words(result.terrestrial.single_entry)}.",
        tables=[
            Table(
                "Interference budget",
                ["part", *MssAllowance.model_fields],
                [[name, *part.model_dump().values()] for name, part in parts.items()],
            )
        ],
        plots=[CurvePlot("Criteria", "Time exceeded (%)", "Interference (dBW)", [whole, *shares], log_x=True)],
    )


STUDY = Study(
    kind="mss-budget",
    title="Mobile-satellite interference budget",
    question="How much long-term and short-term interference may each service, and each single interferer, cause?",
    methods=(METHOD,),
    limits=("For a wanted signal that is nearly steady, as on a feeder uplink.",),
    input_type=MssBudgetInput,
    result_type=MssBudgetResult,
    example={
        "long_term": {"interference_dbw": -165, "percent": 20},
        "short_term": {"interference_dbw": -156, "percent": 0.05},
        "space": {"power_share_percent": 75, "time_share_percent": 50, "interferers": 5, "enhanced_fraction": 0.4},
        "terrestrial": {"interferers": 20, "enhanced_fraction": 0.1},
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.001,
    check=check,
)
