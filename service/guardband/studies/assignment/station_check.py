"""`station-check`: may this station go on this frequency?"""

from typing import Self

import numpy as np
from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.licences.station import SIDES
from guardband.numerics.arrays import Rows
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.spectra.fdr import METHOD as FDR_METHOD
from guardband.studies.assignment.applicants import Applicant
from guardband.studies.assignment.candidates import AnyCandidate
from guardband.studies.assignment.chunks import SurveyInChunks
from guardband.studies.assignment.examples import NEIGHBOURS, base_station
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.link_path import LinkPath, link_path, link_plots, link_tables, link_words
from guardband.studies.assignment.reporting import presentation
from guardband.studies.assignment.reporting.plan_view import plan_plot
from guardband.studies.assignment.request import METHOD, Assessment, Direction
from guardband.studies.assignment.rules.high_low import warn_if_waived
from guardband.studies.assignment.rules.intermodulation import IntermodulationProduct
from guardband.studies.assignment.rules.shared_channels import warn_of_unheard_transmitters
from guardband.studies.assignment.survey import check_request, estimate_seconds
from guardband.studies.assignment.surveyor import Scene, Surveyor
from guardband.studies.assignment.tally import Block
from guardband.studies.presentation import TONES, BarPlot, Later, Mark, Plot, Presentation, Table, least_margin_db
from guardband.studies.study import Study

MAX_CONFLICTS_LISTED = 1000
NEAREST_MISSES = 10
MOST_BARS = 8
MAX_PRODUCTS_LISTED = 100


class StationCheckInput(Assessment):
    """A station on its frequencies, and its neighbours."""

    candidate: AnyCandidate
    """The station, link or mobile system that is applied for."""

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        for name in self.candidate.missing():
            if name.endswith(".frequency_mhz"):
                raise InputError(f"candidate.{name}", "Give this, or let frequency-assignment choose it.")
        return self

    def applicants(self) -> list[Applicant]:
        first = self.candidate.parts()[0]
        given = [radio.frequency_mhz for side in SIDES if (radio := first.radio(side))] or [1.0]
        pairs_mhz = np.array(given[:1], float), np.array(given[-1:], float)
        return [Applicant("candidate", self.candidate, pairs_mhz, chooses=False)]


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
    link: LinkPath | None = None
    """For a link."""
    border_margin_db: float | None = None
    """Against the request's `border`, dB."""
    high_low_breach: str | None = None
    """A licence on the same site that transmits in the other half of the band."""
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
    """Enough of its rows for both lists."""
    if not len(block.stations):
        return block.stations
    singles = block.assessed.max(axis=0)[:, 0]
    order = np.flatnonzero(singles > least_ratio)
    order = order[np.argsort(-singles[order], kind="stable")]
    misses = order[singles[order] <= 1][:NEAREST_MISSES]
    return np.append(order[: min(np.count_nonzero(singles > 1), MAX_CONFLICTS_LISTED)], misses)


def calculate(request: StationCheckInput, scene: Scene | None = None) -> StationCheckResult:
    surveyor = Surveyor(scene or Scene.of(request), lists=True)
    neighbourhood, [found] = surveyor.neighbourhood, surveyor.judgements([0], {}, with_sites=True)
    found.warn_of_culling_allowance()
    findings = []
    for number, proposal in enumerate(surveyor.proposals):
        for block in surveyor.blocks[number]:
            findings += surveyor.explained(number, block, _listed(block, neighbourhood.least_ratio))
        own = proposal.tuned(0)
        warn_of_unheard_transmitters(neighbourhood, own, neighbourhood.stations_on_channel(number, own.transmitter))
    findings.sort(key=lambda finding: round(finding.margin_db, 8))
    products = [
        each for part in found.surveys[0] if part.site for each in part.site.products.on(0, MAX_PRODUCTS_LISTED)
    ]
    margin_db, incoming_db, outgoing_db = (
        finite_or_none(found.margins_db(ratio)[0])
        for ratio in (found.ratio, found.ratio_of("incoming"), found.ratio_of("outgoing"))
    )
    limit, parts = found.limit(0), [each.candidate for each in surveyor.proposals]
    doubt, breach = (
        neighbourhood.stations.ids[at] if at >= 0 else None for at in (found.doubted_by[0], found.breached_by[0])
    )
    if request.high_low.waive:
        warn_if_waived(parts[0].id, breach)
    return StationCheckResult(
        compatible=bool(found.is_clear[0]),
        verdict=found.verdicts()[0],
        margin_db=margin_db,
        limited_by=neighbourhood.stations.ids[limit.station] if limit else None,
        direction=limit.direction if limit else None,
        incoming_margin_db=incoming_db if any(each.receiver for each in parts) else None,
        outgoing_margin_db=outgoing_db if any(each.transmitter for each in parts) else None,
        conflict_count=int(found.conflict_counts[0]),
        conflicts=[finding for finding in findings if finding.margin_db < 0][:MAX_CONFLICTS_LISTED],
        nearest_misses=[finding for finding in findings if finding.margin_db >= 0][:NEAREST_MISSES],
        link=link_path(neighbourhood, [each.tuned(0) for each in surveyor.proposals]),
        border_margin_db=finite_or_none(found.border_margins_db[0]),
        high_low_breach=breach,
        intermodulation_count=int(found.product_counts[0]),
        intermodulation=products[:MAX_PRODUCTS_LISTED],
        unassessed_on_channel=doubt,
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
    if result.high_low_breach is not None and not request.high_low.waive:
        return f"it breaks the high/low rule on the site that it shares with {result.high_low_breach}"
    if (result.border_margin_db or 0) < 0:
        return f"its field strength is {-(result.border_margin_db or 0):.1f} dB over the limit at the border"
    if result.verdict != "fail" and request.avoid_unassessed and result.unassessed_on_channel is not None:
        return presentation.doubt_words(result.unassessed_on_channel, result.unassessed)
    if request.intermodulation.avoid and result.intermodulation:
        return f"an intermodulation product falls in the receiver of {result.intermodulation[0].victim_id}"
    return f"the sum of the interference is too great (margin {result.margin_db:.1f} dB, most from {result.limited_by})"


def present(request: StationCheckInput, result: StationCheckResult) -> Presentation:
    is_undetermined = result.verdict == "undetermined"
    outcome = presentation.outcome_of(result.verdict, result.compatible, result.unassessed)
    if result.compatible:
        verdict = f"The station is compatible{presentation.margin_words(result.margin_db, result.limited_by)}"
        if is_undetermined and result.unassessed_on_channel is not None:
            verdict += f", but {presentation.doubt_words(result.unassessed_on_channel, result.unassessed)}"
    elif is_undetermined:
        verdict = f"The verdict is undetermined: {reason_of(request, result)}"
    else:
        verdict = f"The station is not compatible: {reason_of(request, result)}"
    caveat = "" if is_undetermined else presentation.unassessed_words(result.unassessed, outcome)
    return Presentation(
        verdict=f"{verdict}{caveat}{link_words(result.link)}.",
        tone=TONES[outcome],
        margin_db=least_margin_db(result.margin_db, result.border_margin_db),
        tables=Later(lambda: _tables(request, result)),
        plots=Later(lambda: _plots(request, result)),
    )


def _plots(request: StationCheckInput, result: StationCheckResult) -> list[Plot]:
    findings = result.conflicts + result.nearest_misses
    shown = findings[:MOST_BARS]
    bars = BarPlot(
        "Least margins",
        "Station",
        "Margin (dB)",
        [presentation.path_words(each) for each in shown],
        [each.margin_db for each in shown],
        ["fail" if each.margin_db < 0 else "pass" for each in shown],
        [Mark("Limit", 0)],
    )
    radios = [radio for part in request.candidate.parts() for side in SIDES if (radio := part.radio(side))]
    paths, frequencies_mhz = [(0, each) for each in findings], [at.frequency_mhz for at in radios if at.frequency_mhz]
    doubted = [*filter(None, [result.unassessed_on_channel]), *(each.station_id for each in result.unassessed)]
    plan = plan_plot(request, [request.candidate], paths, result.search, doubted, frequencies_mhz)
    return [plan, *link_plots(result.link), *[bars] * (len(shown) > 1)]


def _tables(request: StationCheckInput, result: StationCheckResult) -> list[Table]:
    findings = result.conflicts + result.nearest_misses
    margins = [["incoming", result.incoming_margin_db], ["outgoing", result.outgoing_margin_db]]
    margins += [["at the border", result.border_margin_db]] * (request.border is not None)
    tables = [
        presentation.paths_table(findings),
        *(presentation.budget_table(each, leads=at == 0) for at, each in enumerate(findings[:3])),
        *link_tables(result.link),
        Table("Margins", ["direction", "margin_db"], margins, leads=True),
        presentation.products_table(result.intermodulation),
        presentation.unassessed_table(result.unassessed),
        presentation.search_table(result.search),
    ]
    return [table for table in tables if table.rows]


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
    in_chunks=SurveyInChunks(calculate, lists=True),
    present=present,
    estimate_seconds=estimate_seconds,
    check=check_request,
)
