"""One candidate on each of its channels, against its neighbours in both directions."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn
from guardband.licences.station import SIDES, ProtectedVolume, Side
from guardband.numerics.arrays import FloatArray, Rows
from guardband.numerics.frequency_sweep import NODES
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.spectra.fdr import seconds_per_offset, warn_of_no_coupling
from guardband.radio.units import to_db
from guardband.studies.assignment.applicants import Proposal, proposals_of
from guardband.studies.assignment.culling import real_rejection_db
from guardband.studies.assignment.cumulative import NEGLIGIBLE_RATIO, Background
from guardband.studies.assignment.findings import Workings
from guardband.studies.assignment.limits import Levels, Limits
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.paths.off_axis import least_discrimination_db
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.paths.worst_places import PLACES_IN_AREA, PLACES_IN_VOLUME
from guardband.studies.assignment.radios import Radios
from guardband.studies.assignment.request import USUAL_WORSENING_DB, Assessment, Direction
from guardband.studies.assignment.rules.at_border import check_border
from guardband.studies.assignment.tally import Block

MAX_PAIRINGS = 500_000_000
PAIRINGS_PER_BLOCK = 400_000
_MOST_AT_ONCE = 1000  # neighbours: with more, no study is short
THEIR_SIDE: dict[Direction, Side] = {"incoming": "transmitter", "outgoing": "receiver"}
OWN_SIDE: dict[Direction, Side] = {"incoming": "receiver", "outgoing": "transmitter"}


def blocks_of_ratios(
    neighbourhood: Neighbourhood,
    number: int,
    background: Background,
    among: range | None = None,
    directions: Iterable[Direction] = THEIR_SIDE,
) -> Iterator[Block]:
    """Of every neighbour that couples with the candidate on some channel, or of those `among` these."""
    step = max(1, PAIRINGS_PER_BLOCK // len(proposal := neighbourhood.proposals[number]))
    for done, direction in enumerate(directions):
        own = neighbourhood.own_radios(proposal, OWN_SIDE[direction])
        everyone = neighbourhood.theirs(number, THEIR_SIDE[direction])
        if among is not None:
            everyone = everyone[slice(*np.searchsorted(everyone.station, (among.start, among.stop)))]
        for first in range(0, len(everyone) * len(own), step):
            theirs = everyone[first : first + step]
            block, rows = _block(neighbourhood, proposal, own, theirs, direction)
            if direction == "outgoing" and neighbourhood.request.is_cumulative:
                block = _against_room(block, background, number, proposal, theirs[rows], neighbourhood.least_ratio)
            yield block
            share = done + min(first + step, len(everyone)) / len(everyone)
            checkpoint(0.9 * (number + share / 2) / len(neighbourhood.counted))


def _block(
    neighbourhood: Neighbourhood, proposal: Proposal, own: Radios, theirs: Radios, direction: Direction
) -> tuple[Block, Rows]:
    """And which of theirs are in it."""
    pairs = neighbourhood.paired(own, theirs, direction)
    own_mhz = proposal.frequencies_mhz(OWN_SIDE[direction])
    if direction == "incoming":
        tuning = theirs.tuned_mhz(own_mhz), own_mhz, proposal.permissible_dbw()
    else:
        tuning = own_mhz, theirs.tuned_mhz(own_mhz), theirs.permissible_dbw[:, None]
    limits = Limits(neighbourhood.equipment_table, pairs.tx, pairs.rx, *tuning)
    if pairs.rx.service.any():
        pairs.spread.spare(limits.bearable_dbw(), neighbourhood.least_ratio)
    couples = limits.couples
    lowest_mhz = np.broadcast_to(tuning[0], couples.shape)[:, :1]
    if not neighbourhood.has_uncoupled and _are_some_uncoupled(pairs, limits, lowest_mhz):
        neighbourhood.has_uncoupled = True
        warn_of_no_coupling()
    rows = np.flatnonzero(couples.any(axis=1))
    if neighbourhood.request.propagation.terrain_step_km is not None and neighbourhood.least_ratio and len(rows):
        # Terrain is costly to read, and may be missing. The culling bound, with the true rejection, spares most of it.
        band_mhz = np.broadcast_to(tuning[0], couples.shape)[:, [0, -1]][rows]
        most_dbw = pairs.most_dbw(rows, lowest_mhz[rows]) - least_discrimination_db(pairs, rows, band_mhz)
        ratios = limits.ratios(rows, Levels(most_dbw))
        allowance = neighbourhood.least_ratio / (
            2 * len(neighbourhood.stations) if neighbourhood.request.is_aggregate else 1
        )
        rows = rows[(ratios.max(axis=(0, 2)) > allowance) | (pairs.tx.two_patterns[rows] > 0)]

    is_swept = np.isnan(theirs.frequency_mhz[rows]) | (direction == "outgoing")
    rows, fixed = np.append(rows[~is_swept], rows[is_swept]), int((~is_swept).sum())
    parts, workings = [], None
    if not len(rows):
        parts.append(limits.ratios(rows, Levels(np.empty((0, 1)))))
    elif len(proposal) == 1:
        workings = Workings(pairs, limits, rows, pairs.coupling(rows, lowest_mhz[rows]))
        parts.append(limits.ratios(rows, workings.coupling.levels))
    else:
        if fixed:
            levels = pairs.coupling(rows[:fixed], theirs.frequency_mhz[rows[:fixed], None]).levels
            parts.append(limits.ratios(rows[:fixed], levels))
        if fixed < len(rows):
            parts.append(limits.ratios(rows[fixed:], pairs.swept(rows[fixed:], own_mhz)))
    ratios = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    for spectrum in np.flatnonzero(np.bincount(theirs.spectrum[rows])):
        neighbourhood.equipment_table.items[spectrum].check("emission" if direction == "incoming" else "selectivity")
    neighbourhood.note_unassessed(pairs, theirs)
    in_doubt, stations = pairs.is_unassessed[rows], theirs.station[rows]
    assessed = ratios * ~in_doubt[:, None] if in_doubt.any() else ratios
    return Block(direction, stations, assessed, ratios, np.where(in_doubt, stations, -1), workings), rows


def _against_room(
    block: Block, background: Background, number: int, proposal: Proposal, receivers: Radios, least_ratio: float
) -> Block:
    """With each ratio as a share of the room that its receiver has left. One that could be culled needs none."""
    is_unassessed = block.doubted_by >= 0
    assessed, cautious = np.ones((2, 2, len(receivers)))
    cautious[:, is_unassessed] = least_ratio or NEGLIGIBLE_RATIO
    rows = np.flatnonzero((block.assessed.max(axis=(0, 2), initial=0) > least_ratio) & ~is_unassessed)
    assessed[:, rows], cautious[:, rows], in_most_doubt = background.room(number, proposal, receivers[rows])
    doubted_by = block.doubted_by.copy()
    doubted_by[rows] = np.where((cautious[:, rows] < assessed[:, rows]).any(axis=0), in_most_doubt, -1)
    mechanisms = len(block.assessed)
    return block._replace(
        assessed=block.assessed / assessed[:mechanisms, :, None],
        bounded=block.bounded / cautious[:mechanisms, :, None],
        doubted_by=doubted_by,
        workings=None,
    )


def _are_some_uncoupled(pairs: Pairs, limits: Limits, lowest_mhz: FloatArray) -> bool:
    """Only spectra without skirts keep apart two radios that are near enough to interfere."""
    if limits.fdr_db.max(initial=0) < np.inf:
        return False
    is_uncoupled = np.isinf(limits.fdr_db) & ~limits.is_out_of_span
    if not len(rows := np.flatnonzero(is_uncoupled.any(axis=1))):
        return False
    nearest_khz = np.abs(limits.offsets_khz[rows]).min(axis=1, where=is_uncoupled[rows], initial=np.inf)
    gaps_mhz = (nearest_khz - (pairs.tx.bandwidth_khz + pairs.rx.bandwidth_khz)[rows] / 2) / 1000
    level_dbw = pairs.most_dbw(rows, lowest_mhz[rows])[:, 0] - real_rejection_db(gaps_mhz, lowest_mhz[rows, 0])
    return bool((level_dbw > limits.on_tune_dbw[rows, 0]).any())


def check_request(request: Assessment) -> None:
    proposals = proposals_of(applicants := request.applicants())
    request.check_neighbours()
    for applicant in applicants:
        applicant.check(request.propagation)
    check_border(request, proposals)
    if (pairings := len(request.existing or ()) * sum(map(len, proposals))) > MAX_PAIRINGS:
        raise InputError(
            "channels", f"Candidates × channels × neighbours is {pairings:,}, over the limit of {MAX_PAIRINGS:,}."
        )
    if request.propagation.shadowing_db:
        warn("no_effect", "The propagation's shadowing_db did not affect the result: only a simulation draws it.")
    licences = chain(request.existing or (), (one.candidate for one in applicants))
    if request.register_search is None and not any(each.type == "link" for each in licences):
        for name in "high_low", "shared_mast":
            if getattr(request, name) != Assessment.model_fields[name].default:
                warn_of_no_effect(name, "there is no link")
    if request.max_worsening_db != USUAL_WORSENING_DB and not request.is_cumulative:
        warn_of_no_effect("max_worsening_db", "the aggregation is not cumulative")
    model = request.propagation
    for outdoors, side in zip((model.outdoors("tx"), model.outdoors("rx")), SIDES, strict=True):
        if outdoors != model and not any(each.candidate.radio(side) for each in proposals):
            warn_of_no_effect(f"The {side}'s building", f"it is the candidate's, and no candidate has a {side}")
    if request.aggregation == "aggregate" and any(each.candidate.transmitter for each in proposals):
        warn(
            "existing_receivers_not_summed",
            "With aggregation `aggregate`, an existing receiver is held against each new transmitter alone, so several "
            "grants together can overload it. Use `cumulative` to sum there too.",
        )


def estimate_seconds(request: Assessment) -> float:
    proposals, existing = request.proposals(), request.existing or []
    if request.existing is None or len(existing) > _MOST_AT_ONCE or request.border is not None:
        return math.inf
    stations = [*(part for each in existing for part in each.parts()), *(proposal.candidate for proposal in proposals)]
    channels, others = len(proposals[0]), len(stations) - 1
    areas = [station.protection for station in stations if station.protection is not None]
    if sum(station.role == "mobiles" for station in stations) > 5:  # each is integrated over its area
        return math.inf
    if areas and request.propagation.terrain_step_km is not None:
        return math.inf
    has_heights = any(isinstance(area, ProtectedVolume) for area in areas)
    tried = PLACES_IN_VOLUME if has_heights else PLACES_IN_AREA if areas else 0
    paths = others * (1 + min(channels, 3 * len(NODES)) + 2 * tried + others * request.is_cumulative)
    seconds = 2e-4 * others + 1e-5 * channels + 1e-7 * others * channels + request.propagation.estimate_seconds(paths)
    if seconds < 0.2:  # only now is it cheap to look at each spectrum
        emissions = {each.transmitter.emission for each in stations if each.transmitter and each.transmitter.emission}
        filters = {each.receiver.selectivity for each in stations if each.receiver and each.receiver.selectivity}
        per_offset = max((seconds_per_offset(shape, shape) for shape in (*emissions, *filters)), default=0)
        seconds += 2 * others * channels * per_offset + 1e-3 * (len(emissions) + len(filters))
        places = [(each.position.latitude_deg, each.position.longitude_deg) for each in stations if each.position]
        site_deg = request.intermodulation.co_site_radius_m / 110_000
        seconds += 3e-7 * sum(abs(latitude - places[-1][0]) <= site_deg for latitude, _ in places) ** 3
    return len(proposals) * seconds + (len(proposals) > 3)


def workings_of(
    neighbourhood: Neighbourhood,
    background: Background,
    number: int,
    channel: int,
    stations: Rows,
    direction: Direction,
) -> Workings:
    """Between the candidate on that channel and these neighbours, which must have been assessed."""
    radios, proposal = neighbourhood.radios[THEIR_SIDE[direction]], neighbourhood.proposals[number]
    theirs = radios[np.searchsorted(radios.station, stations)]
    if direction == "outgoing" and neighbourhood.request.is_cumulative:
        theirs = theirs.with_room(to_db(background.room(number, proposal, theirs).assessed))
    own = neighbourhood.own_radios(proposal, OWN_SIDE[direction], channel)
    return Workings.of(neighbourhood.paired(own, theirs, direction))
