"""What `frequency-assignment` shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from guardband.studies.assignment.findings import PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.link_path import link_plots, link_tables, link_words
from guardband.studies.assignment.reporting import presentation
from guardband.studies.assignment.reporting.plan_view import plan_plot
from guardband.studies.presentation import (
    TONES,
    BarPlot,
    Cell,
    CurvePlot,
    Later,
    Mark,
    Plot,
    Presentation,
    Series,
    Table,
    Tone,
    how_many,
    least_margin_db,
)

if TYPE_CHECKING:
    from guardband.studies.assignment.frequency_assignment import (
        ChannelAdvice,
        ChannelVerdict,
        FrequencyAssignmentInput,
        FrequencyAssignmentResult,
        PlannedStation,
    )

BEST_CHANNELS = 10
_CHANNEL_TONES: dict[str, Tone] = {"Available": "pass", "Not available": "fail", "Undetermined": "caution"}


def _label(channel: ChannelVerdict) -> str:
    return (
        "Undetermined" if channel.verdict == "undetermined" else "Available" if channel.available else "Not available"
    )


def _deciding(advice: ChannelAdvice) -> list[ChannelVerdict]:
    """The recommended channel, or all of them if there is none."""
    chosen = advice.recommended_mhz, advice.recommended_polarisation
    return [each for each in advice.channels if chosen in ((None, None), (each.frequency_mhz, each.polarisation))]


def _doubt(answers: Sequence[ChannelAdvice]) -> str | None:
    channels = (channel for each in answers for channel in _deciding(each))
    return next((each.unassessed_on_channel for each in channels if each.verdict == "undetermined"), None)


def _outcome(advice: ChannelAdvice, unassessed: Sequence[UnassessedStation]) -> Verdict:
    found = {presentation.outcome_of(each.verdict, each.available, unassessed) for each in _deciding(advice)}
    if advice.recommended_mhz is not None and found == {"pass"}:
        return "pass"
    return "fail" if found == {"fail"} else "undetermined"


def _channel_words(result: FrequencyAssignmentResult) -> str:
    channels, path = result.channels, result.limiting_path
    if result.recommended_mhz is None:
        verdict = f"No channel is available, of the {len(channels):,} tried"
    else:
        is_duplex = result.recommended_receive_mhz != result.recommended_mhz
        pair = f" and receive on {result.recommended_receive_mhz:.12g} MHz" if is_duplex else ""
        pair += f", {result.recommended_polarisation} polarisation" if result.recommended_polarisation else ""
        margin = presentation.margin_words(result.margin_db, path.station_id if path else None)
        share = f"{how_many(result.available_count, 'channel')} of {len(channels):,} would do"
        verdict = f"Use {result.recommended_mhz:.12g} MHz{pair}{margin}; {share}"
    if undetermined := sum(each.verdict == "undetermined" for each in channels):
        verdict += f"; {undetermined:,} {'is' if undetermined == 1 else 'are'} undetermined"
    return verdict


def _plan_words(plan: list[PlannedStation]) -> str:
    frequencies_mhz = [each.recommended_mhz for each in plan if each.recommended_mhz is not None]
    used = how_many(len(set(frequencies_mhz)), "channel")
    return f"The plan places {len(frequencies_mhz)} of {how_many(len(plan), 'station')}, on {used}"


def _channel_tables(result: FrequencyAssignmentResult) -> list[Table]:
    channels, optional = result.channels, ("polarisation", "border_margin_db", "high_low_breach")
    unused = [name for name in optional if all(getattr(each, name) is None for each in channels)]
    columns = [name for name in type(channels[0]).model_fields if name not in ("intermodulation_example", *unused)]
    empty = [name for name in columns if not any(getattr(each, name) for each in channels)]
    empty += ["receive_mhz"] * all(each.receive_mhz == each.frequency_mhz for each in channels)
    empty += ["available"] * all(each.verdict and each.available == (each.verdict == "pass") for each in channels)

    def rows(some: Sequence[ChannelVerdict], names: Sequence[str]) -> list[list[Cell]]:
        return [[getattr(each, name) for name in names] for each in some]

    def rank(each: ChannelVerdict) -> tuple[bool, bool, float]:
        return not each.available, each.verdict == "fail", -math.inf if each.margin_db is None else -each.margin_db

    few = [name for name in ("frequency_mhz", "polarisation", "verdict", "margin_db", "limited_by") if name in columns]
    top = sorted(channels, key=rank)[:BEST_CHANNELS]
    few = [name for name in few if any(getattr(each, name) is not None for each in top)]
    best = Table("Channels with the most margin", few, rows(top, few), leads=True)
    whole = Table("Channels", columns, rows(channels, columns), only_in_csv=empty)
    if result.limiting_path is None:
        return [whole, best]
    budget = presentation.budget_table(result.limiting_path, leads=True)
    return [whole, budget, *[best] * (len(channels) > BEST_CHANNELS)]


def _limiting_paths(answers: Sequence[ChannelAdvice]) -> list[tuple[int, PathFinding]]:
    """Tightest first, each with its candidate's place."""
    paths = [(number, each.limiting_path) for number, each in enumerate(answers) if each.limiting_path]
    return sorted(paths, key=lambda path: path[1].margin_db)


def _plan_tables(plan: list[PlannedStation]) -> list[Table]:
    columns = ["id", "recommended_mhz", "recommended_receive_mhz", "margin_db", "available_count"]
    rows: list[list[Cell]] = [
        [*(getattr(each, name) for name in columns), each.limiting_path.station_id if each.limiting_path else None]
        for each in plan
    ]
    tables = [Table("Plan", [*columns, "limited_by"], rows)]
    few = [row[:2] + row[3:4] for row in rows[:BEST_CHANNELS]]
    summary = Table(
        "Channels" if len(few) == len(rows) else f"The first {len(few)} stations",
        ["id", "frequency_mhz", "margin_db"],
        few,
        leads=True,
    )
    for number, path in _limiting_paths(plan)[:1]:
        title = f"Limiting budget of {plan[number].id}: {presentation.path_words(path)}"
        tables.append(replace(presentation.budget_table(path, leads=True), title=title))
    return tables if len(tables) > 1 else [*tables, summary]


def _tables(result: FrequencyAssignmentResult) -> list[Table]:
    tables = [*(_plan_tables(result.plan) if result.plan else _channel_tables(result)), *link_tables(result.link)]
    tables += [presentation.unassessed_table(result.unassessed)] if result.unassessed else []
    return [*tables, presentation.search_table(result.search)]


def _plots(request: FrequencyAssignmentInput, result: FrequencyAssignmentResult) -> list[Plot]:
    answers: Sequence[ChannelAdvice] = result.plan or [result]
    candidates = [request.candidate] if request.candidate else request.candidates or []
    tried_mhz = [mhz for each in answers[0].channels for mhz in (each.frequency_mhz, each.receive_mhz)]
    paths = _limiting_paths(answers)
    doubted = [*filter(None, [_doubt(answers)]), *(each.station_id for each in result.unassessed)]
    plots: list[Plot] = [plan_plot(request, candidates, paths, result.search, doubted, tried_mhz)]
    if plan := result.plan:
        ids, margins_db = [each.id for each in plan], [each.margin_db for each in plan]
        return [*plots, BarPlot("Margins", "Station", "Margin (dB)", ids, margins_db)]
    series = [
        Series(label, [each.frequency_mhz for each in some], [each.margin_db for each in some], None, "points", tone)
        for label, tone in _CHANNEL_TONES.items()
        if (some := [each for each in result.channels if _label(each) == label and each.margin_db is not None])
    ]
    marks = [] if result.recommended_mhz is None else [Mark("Recommended", result.recommended_mhz)]
    curve = CurvePlot("Margin by channel", "Frequency (MHz)", "Margin (dB)", series, marks, [Mark("Limit", 0)])
    return [*plots, *[curve] * bool(series), *link_plots(result.link)]


def present(request: FrequencyAssignmentInput, result: FrequencyAssignmentResult) -> Presentation:
    answers: Sequence[ChannelAdvice] = result.plan or [result]
    outcomes = {_outcome(each, result.unassessed) for each in answers}
    deciding = [channel for each in answers for channel in _deciding(each)]
    outcome: Verdict = "fail" if "fail" in outcomes else "pass" if outcomes == {"pass"} else "undetermined"
    doubt = _doubt(answers)
    caveat = (
        f"; {presentation.doubt_words(doubt, result.unassessed)}"
        if doubt
        else presentation.unassessed_words(result.unassessed, outcome)
    )
    advice = _plan_words(result.plan) if result.plan else _channel_words(result)
    margins_db = [margin for each in deciding for margin in (each.margin_db, each.border_margin_db)]
    return Presentation(
        verdict=f"{advice}{caveat}{link_words(result.link)}.",
        tone=TONES[outcome],
        margin_db=least_margin_db(*margins_db) if all(each.recommended_mhz for each in answers) else None,
        tables=Later(lambda: _tables(result)),
        plots=Later(lambda: _plots(request, result)),
    )
