"""`frequency-assignment`: which channel should a new station get? Or several, planned together?"""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.licences.channels import MAX_CHANNELS, Channels
from guardband.licences.station import SIDES
from guardband.licences.terms import Polarisation
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.spectra.fdr import METHOD as FDR_METHOD
from guardband.studies.assignment.applicants import Applicant
from guardband.studies.assignment.candidates import AnyCandidate, LinkCandidate
from guardband.studies.assignment.chunks import SurveyInChunks
from guardband.studies.assignment.examples import NEIGHBOURS, base_station
from guardband.studies.assignment.findings import NeighbourSearch, PathFinding, UnassessedStation, Verdict
from guardband.studies.assignment.judgement import Judgement
from guardband.studies.assignment.link_path import LinkPath, link_path
from guardband.studies.assignment.planning import Strategy, planned
from guardband.studies.assignment.radios import paced
from guardband.studies.assignment.reporting import presentation
from guardband.studies.assignment.reporting.channel_presentation import present
from guardband.studies.assignment.request import METHOD, Assessment, Direction, refuse_repeated_ids
from guardband.studies.assignment.rules.high_low import warn_if_waived
from guardband.studies.assignment.rules.intermodulation import IntermodulationProduct
from guardband.studies.assignment.rules.shared_channels import warn_of_unheard_transmitters
from guardband.studies.assignment.survey import MAX_PAIRINGS, check_request, estimate_seconds
from guardband.studies.assignment.surveyor import Plan, Scene, Surveyor
from guardband.studies.study import Study

MAX_CANDIDATES = 100
MAX_PLANNED_CHANNELS = 100_000
MAX_MUTUAL_PATHS = 10_000_000


class FrequencyAssignmentInput(Assessment):
    """One new station or several, the channels that they may have, and their neighbours."""

    candidate: AnyCandidate | None = None
    """Without frequencies."""
    candidates: Annotated[list[AnyCandidate], Field(min_length=1, max_length=MAX_CANDIDATES)] | None = None
    """In place of `candidate`: stations to plan together, each with an id."""
    channels: Channels
    strategy: Strategy = "lowest_available"
    """Among the available channels: the lowest, the one with most margin, or the one with least, which leaves the
    cleaner ones for later. Ties go to the lowest."""

    @model_validator(mode="after")
    def _check_candidates(self) -> Self:
        if (self.candidate is None) == (self.candidates is None):
            raise InputError("candidate", "Give one candidate, or else a list of candidates.")
        if self.candidates is not None:
            ids = [candidate.id for candidate in self.candidates]
            if None in ids:
                raise InputError(f"candidates.{ids.index(None)}.id", "Stations planned together each need an id.")
            refuse_repeated_ids("candidates", ids)
            if (count := len(ids) * len(self.channels.pairs_mhz()[0])) > MAX_PLANNED_CHANNELS:
                raise InputError(
                    "channels", f"Candidates × channels is {count:,}, over the limit of {MAX_PLANNED_CHANNELS:,}."
                )
        return self

    def applicants(self) -> list[Applicant]:
        given = {f"candidates.{index}": each for index, each in enumerate(self.candidates or ())}
        given |= {} if self.candidate is None else {"candidate": self.candidate}
        return [Applicant(field, each, self.channels.pairs_mhz(), chooses=True) for field, each in given.items()]


class ChannelVerdict(Model):
    """Whether the candidate may have one channel, and what limits it."""

    frequency_mhz: float
    """The channel, on which the candidate transmits, MHz. For a link, what end `a` sends."""
    receive_mhz: float
    """The same, but for a duplex pair, MHz."""
    polarisation: Polarisation | None = None
    """A link that leaves it open has each channel twice."""
    available: bool
    """There is no conflict, nor an unassessed station or an intermodulation product that the request avoids."""
    verdict: Verdict | None = None
    """`undetermined` where there is no conflict, but `unassessed_on_channel` may be one, whether or not the request
    avoids that. Null in results of release 0.1.0."""
    margin_db: float | None
    """The least in either direction, among the stations assessed, dB. Null where nothing couples."""
    limited_by: str | None
    """The station that sets the margin, or adds most to an aggregate that does."""
    direction: Direction | None
    """Of that station's path: `incoming` is into the candidate's receiver."""
    conflict_count: int
    """Paths that break a criterion on their own."""
    unassessed_on_channel: str | None
    """An unassessed station whose bound does not rule out a conflict. `unassessed` says what it lacks."""
    border_margin_db: float | None = None
    """Against the request's `border`, dB."""
    high_low_breach: str | None = None
    """A licence on the same site that transmits in the other half of the band."""
    intermodulation_count: int
    """Products that involve the candidate and fall in a receiver on its site."""
    intermodulation_example: IntermodulationProduct | None
    """One of them. `station-check` lists more."""


class ChannelAdvice(Model):
    recommended_mhz: float | None
    """MHz. Null if no channel is available."""
    recommended_receive_mhz: float | None
    """The same, but for a duplex pair, MHz."""
    recommended_polarisation: Polarisation | None = None
    """The candidate's own, or for a link that leaves it open, the one chosen."""
    margin_db: float | None
    """On the recommended channel, dB. Null also where nothing couples."""
    limiting_path: PathFinding | None
    """On the recommended channel: the budget of the station that limits it."""
    link: LinkPath | None = None
    """For a link, on the recommended channel."""
    available_count: int
    """How many of the channels it may have."""
    channels: list[ChannelVerdict]
    """In rising order."""


class PlannedStation(ChannelAdvice):
    """One of several candidates. Its channels are judged with the others on their recommended ones."""

    id: str
    """The candidate's."""


class FrequencyAssignmentResult(ChannelAdvice):
    """Each channel's verdict and the recommended one, or a plan for several stations."""

    plan: list[PlannedStation] | None
    """For `candidates`, in their order. The fields above are then empty."""
    unassessed: list[UnassessedStation]
    """Nearest first."""
    search: NeighbourSearch


_NO_ADVICE = ChannelAdvice(
    recommended_mhz=None,
    recommended_receive_mhz=None,
    margin_db=None,
    limiting_path=None,
    available_count=0,
    channels=[],
)


def check(request: FrequencyAssignmentInput) -> None:
    proposals = request.proposals()
    if (count := len(proposals) ** 2 * len(proposals[0])) > MAX_MUTUAL_PATHS:
        raise InputError(
            "candidates",
            f"The candidates have {len(proposals):,} parts and variants. Their square × channels is {count:,}, over "
            f"the limit of {MAX_MUTUAL_PATHS:,}. Give each link its polarisation and low_end, or plan fewer.",
        )
    check_request(request)
    request.channels.warn_of_plan()
    for applicant in request.applicants():
        if isinstance(link := applicant.candidate, LinkCandidate):
            with within(applicant.field):
                link.check_width(request.channels.width_khz or math.inf)
                if link.plan not in (None, request.channels.plan):
                    raise InputError("plan", "It must be the plan of `channels`, or be left out.")
    parts = [part for each in request.applicants() for part in each.candidate.parts()]
    if any(radio.frequency_mhz for each in parts for side in SIDES if (radio := each.radio(side))):
        warn_of_no_effect("A candidate's own frequency_mhz", "it is tried on each of the channels")
    if request.channels.duplex_offset_mhz and not any(each.receiver for each in parts):
        warn_of_no_effect("The duplex offset", "no candidate has a receiver")


def _advice(surveyor: Surveyor, plan: Plan, number: int, found: Judgement) -> ChannelAdvice:
    applicant = surveyor.applicants[number]
    ids, margins_db, verdicts = surveyor.ids(), found.margins_db(found.ratio), found.verdicts()
    found.warn_of_culling_allowance()
    channels = [
        ChannelVerdict(
            frequency_mhz=applicant.transmit_mhz[option],
            receive_mhz=applicant.receive_mhz[option],
            polarisation=applicant.polarisation(option),
            available=bool(found.is_clear[option]),
            verdict=verdicts[option],
            margin_db=finite_or_none(margins_db[option]),
            limited_by=ids[limit.station] if (limit := found.limit(option)) else None,
            direction=limit.direction if limit else None,
            conflict_count=int(found.conflict_counts[option]),
            unassessed_on_channel=ids[doubt] if (doubt := found.doubted_by[option]) >= 0 else None,
            border_margin_db=finite_or_none(found.border_margins_db[option]),
            high_low_breach=ids[breach] if (breach := found.breached_by[option]) >= 0 else None,
            intermodulation_count=int(found.product_counts[option]),
            intermodulation_example=example,
        )
        for option, example in enumerate(paced(found.product_examples()))
    ]
    listed = {"channels": channels, "available_count": int(found.is_clear.sum())}
    if (chosen := plan.get(number)) is None:
        return _NO_ADVICE.model_copy(update=listed)
    if channels[chosen].intermodulation_count:
        warn(
            "intermodulation",
            f"On the channel recommended for {applicant.name}, an intermodulation product falls in a receiver of the "
            "site. Set intermodulation.avoid to pass over such channels.",
        )
    warn_if_waived(applicant.name, channels[chosen].high_low_breach)
    neighbourhood, proposals = surveyor.neighbourhood, surveyor.proposals
    own = {part: proposals[part].tuned(channel) for part, channel in surveyor.parts_of(number, chosen).items()}
    for part, tuned in own.items():
        peers = [
            proposals[at].tuned(channel) for at, channel in surveyor.placed(plan).items() if surveyor.is_peer(part, at)
        ]
        warn_of_unheard_transmitters(
            neighbourhood, tuned, neighbourhood.stations_on_channel(part, tuned.transmitter) + peers
        )
    limit = found.limit(chosen)
    return ChannelAdvice(
        recommended_mhz=channels[chosen].frequency_mhz,
        recommended_receive_mhz=channels[chosen].receive_mhz,
        recommended_polarisation=channels[chosen].polarisation,
        margin_db=channels[chosen].margin_db,
        limiting_path=limit and surveyor.limiting_path(number, plan, limit),
        link=link_path(neighbourhood, list(own.values())),
        **listed,
    )


def calculate(request: FrequencyAssignmentInput, scene: Scene | None = None) -> FrequencyAssignmentResult:
    surveyor, plan = planned(scene or Scene.of(request), request.strategy)
    applicants = surveyor.applicants
    judged = [surveyor.judgements([number], plan, with_sites=True)[0] for number in range(len(applicants))]
    surveyor.release()
    advice = [_advice(surveyor, plan, number, found) for number, found in enumerate(judged)]
    stations = [PlannedStation(id=one.name, **dict(each)) for one, each in zip(applicants, advice, strict=True)]
    return FrequencyAssignmentResult(
        **dict(_NO_ADVICE if request.candidates else advice[0]),
        plan=stations if request.candidates else None,
        unassessed=surveyor.neighbourhood.unassessed(),
        search=surveyor.neighbourhood.search(),
    )


STUDY = Study(
    kind="frequency-assignment",
    title="Frequency assignment",
    question="Which channel should a new station get, or each of several, given their neighbours?",
    methods=(METHOD, FDR_METHOD),
    limits=(
        *presentation.LIMITS,
        f"Up to {MAX_CHANNELS:,} channels and {MAX_CANDIDATES} candidates, with candidates × channels up to "
        f"{MAX_PLANNED_CHANNELS:,} and candidates × channels × neighbours up to {MAX_PAIRINGS:,}.",
    ),
    input_type=FrequencyAssignmentInput,
    result_type=FrequencyAssignmentResult,
    example={
        "candidate": base_station("new", 53.48, -2.24, None),
        "channels": {"first_mhz": 453, "last_mhz": 453.2, "step_khz": 12.5},
        "existing": NEIGHBOURS,
        "propagation": {"type": "smooth_earth"},
        "strategy": "lowest_available",
    },
    calculate=calculate,
    in_chunks=SurveyInChunks(calculate),
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
