"""`station-check`: may this station go on this frequency?"""

from dataclasses import replace
from functools import reduce
from typing import Self

import numpy as np
from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.licences.station import SIDES
from guardband.numerics.arrays import Rows
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.spectra.fdr import METHOD as FDR_METHOD
from guardband.studies.assignment import presentation
from guardband.studies.assignment.cumulative import Background
from guardband.studies.assignment.examples import NEIGHBOURS, base_station
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.intermodulation import IntermodulationProduct
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.request import METHOD, Assessment, Candidate, Direction, Proposal
from guardband.studies.assignment.shared_channels import warn_of_unheard_transmitters
from guardband.studies.assignment.site_check import check_site
from guardband.studies.assignment.survey import blocks_of_ratios, check_request, estimate_seconds, explained
from guardband.studies.assignment.tally import Block, Survey
from guardband.studies.presentation import BarPlot, Mark, Presentation, Table
from guardband.studies.study import Study

MAX_CONFLICTS_LISTED = 1000
NEAREST_MISSES = 10
MAX_PRODUCTS_LISTED = 100


class StationCheckInput(Assessment):
    """A station on its frequencies, and its neighbours."""

    candidate: Candidate

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        for side in SIDES:
            if (radio := self.candidate.radio(side)) is not None and radio.frequency_mhz is None:
                raise InputError(f"candidate.{side}.frequency_mhz", "Give this, or let frequency-assignment choose it.")
        return self

    def proposals(self) -> list[Proposal]:
        given = [radio.frequency_mhz for side in SIDES if (radio := self.candidate.radio(side))] or [1.0]
        return [Proposal("candidate", self.candidate, np.array(given[:1], float), np.array(given[-1:], float))]


class StationCheckResult(Model):
    """The verdict on the candidate, and the paths that it rests on."""

    compatible: bool
    """There is no conflict, nor an unassessed station or an intermodulation product that the request avoids."""
    verdict: Verdict | None = None
    """`undetermined` where there is no conflict, but `unassessed_on_channel` may be one, whether or not the request
    avoids that. Null in results of release 0.1.0."""
    margin_db: float | None
    """The lesser of the two directions' margins, among the stations assessed, dB. Null where nothing couples."""
    limited_by: str | None
    """The station that sets the margin, or adds most to an aggregate that does."""
    direction: Direction | None
    """Of that station's path."""
    incoming_margin_db: float | None
    """At the candidate's receiver: against the worst transmitter, or the sum of them for an aggregate, dB."""
    outgoing_margin_db: float | None
    """At the worst-placed receiver of a neighbour, dB."""
    conflict_count: int
    """Paths that break a criterion on their own."""
    conflicts: list[PathFinding]
    """The worst 1,000 of them, worst first."""
    nearest_misses: list[PathFinding]
    """The 10 other paths with the least margin."""
    intermodulation_count: int
    """Products that involve the candidate and fall in a receiver on its site."""
    intermodulation: list[IntermodulationProduct]
    """The first 100 of them."""
    unassessed_on_channel: str | None
    """An unassessed station whose bound does not rule out a conflict. `unassessed` says what it lacks."""
    unassessed: list[UnassessedStation]
    """Nearest first."""
    search: NeighbourSearch


def _listed(block: Block, least_ratio: float) -> Rows:
    """Enough of its stations for both lists."""
    singles = block.assessed.max(axis=0)[:, 0]
    order = np.argsort(-singles, kind="stable")
    misses = order[(singles[order] <= 1) & (singles[order] > least_ratio)][:NEAREST_MISSES]
    return block.stations[np.append(order[: min(int(np.sum(singles > 1)), MAX_CONFLICTS_LISTED)], misses)]


def calculate(request: StationCheckInput) -> StationCheckResult:
    [proposal] = request.proposals()
    neighbourhood = Neighbourhood(request, [proposal])
    background = Background(neighbourhood)
    blocks = list(blocks_of_ratios(neighbourhood, 0, proposal, background))
    site = check_site(neighbourhood, 0, proposal)
    found = replace(reduce(Survey.plus, blocks, Survey.empty(neighbourhood, 1)), site=site)
    found.warn_of_culling_allowance()
    findings = [
        finding
        for block in blocks
        for finding in explained(
            neighbourhood, background, 0, proposal, 0, _listed(block, neighbourhood.least_ratio), block.direction
        )
    ]
    findings.sort(key=lambda finding: round(finding.margin_db, 8))
    limit, products = found.limit(0), site.products
    warn_of_unheard_transmitters(neighbourhood, proposal.tuned(0), neighbourhood.stations_near(0))
    margin_db, incoming_db, outgoing_db = (
        finite_or_none(found.margins_db(ratio)[0])
        for ratio in (found.ratio, found.incoming_ratio, found.outgoing.worst)
    )
    return StationCheckResult(
        compatible=bool(found.is_clear[0]),
        verdict=found.verdicts()[0],
        margin_db=margin_db,
        limited_by=neighbourhood.stations[limit[0]].id if limit else None,
        direction=limit[1] if limit else None,
        incoming_margin_db=incoming_db if request.candidate.receiver else None,
        outgoing_margin_db=outgoing_db if request.candidate.transmitter else None,
        conflict_count=int(found.incoming.conflicts[0] + found.outgoing.conflicts[0]),
        conflicts=[finding for finding in findings if finding.margin_db < 0][:MAX_CONFLICTS_LISTED],
        nearest_misses=[finding for finding in findings if finding.margin_db >= 0][:NEAREST_MISSES],
        intermodulation_count=int(products.counts[0]),
        intermodulation=products.on(0, MAX_PRODUCTS_LISTED),
        unassessed_on_channel=neighbourhood.stations[found.doubted_by[0]].id if found.doubted_by[0] >= 0 else None,
        unassessed=neighbourhood.unassessed(),
        search=neighbourhood.search(),
    )


def reason_of(request: Assessment, result: StationCheckResult) -> str:
    """Why it is not compatible."""
    if result.conflicts:
        worst = result.conflicts[0]
        harm = "would suffer interference from" if worst.direction == "incoming" else "would interfere with"
        more = f", one of {result.conflict_count:,} conflicts" if result.conflict_count > 1 else ""
        return f"it {harm} {worst.station_id} (margin {worst.margin_db:.1f} dB{more})"
    if result.verdict != "fail" and request.avoid_unassessed and result.unassessed_on_channel is not None:
        return presentation.doubt_words(result.unassessed_on_channel, result.unassessed)
    if request.intermodulation.avoid and result.intermodulation:
        return f"an intermodulation product falls in the receiver of {result.intermodulation[0].victim_id}"
    return f"the sum of the interference is too great (margin {result.margin_db:.1f} dB, most from {result.limited_by})"


def present(request: StationCheckInput, result: StationCheckResult) -> Presentation:
    is_undetermined = result.verdict == "undetermined"
    if result.compatible:
        verdict = f"The station is compatible{presentation.margin_words(result.margin_db, result.limited_by)}"
        if is_undetermined and result.unassessed_on_channel is not None:
            verdict += f", but {presentation.doubt_words(result.unassessed_on_channel, result.unassessed)}"
    elif is_undetermined:
        verdict = f"The verdict is undetermined: {reason_of(request, result)}"
    else:
        verdict = f"The station is not compatible: {reason_of(request, result)}"
    findings = result.conflicts + result.nearest_misses
    shown = findings[:30]
    bars = BarPlot(
        "Least margins",
        "Station",
        "Margin (dB)",
        [f"{'from' if each.direction == 'incoming' else 'to'} {each.station_id}" for each in shown],
        [each.margin_db for each in shown],
        ["fail" if each.margin_db < 0 else "pass" for each in shown],
        [Mark("Limit", 0)],
    )
    margins = [["incoming", result.incoming_margin_db], ["outgoing", result.outgoing_margin_db]]
    tables = [
        presentation.paths_table(findings),
        Table("Margins", ["direction", "margin_db"], margins),
        *map(presentation.budget_table, findings[:3]),
        presentation.products_table(result.intermodulation),
        presentation.unassessed_table(result.unassessed),
        presentation.search_table(result.search),
    ]
    return Presentation(
        verdict=f"{verdict}{'' if is_undetermined else presentation.unassessed_words(result.unassessed)}.",
        tone="caution" if is_undetermined else "pass" if result.compatible else "fail",
        tables=[table for table in tables if table.rows],
        plots=[bars, presentation.plan_plot([request.candidate], findings)] if shown else [],
    )


STUDY = Study(
    kind="station-check",
    title="Station check",
    question="May this station go on this frequency, given its neighbours?",
    methods=(METHOD, FDR_METHOD),
    limits=(
        *presentation.LIMITS,
        f"The worst {MAX_CONFLICTS_LISTED:,} conflicts are listed with their budgets, and all are counted.",
    ),
    input_type=StationCheckInput,
    result_type=StationCheckResult,
    example={
        "candidate": base_station("new", 53.48, -2.24, 453.025),
        "existing": NEIGHBOURS,
        "propagation": {"type": "smooth_earth"},
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check_request,
)
