"""Each candidate on each of its options, among its neighbours and the candidates that already have a channel."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.licences.station import SIDES, Part
from guardband.numerics.arrays import FloatArray, Rows
from guardband.radio.geometry.geodesy import geodesic
from guardband.studies.assignment.applicants import Applicant, proposals_of
from guardband.studies.assignment.cumulative import Background
from guardband.studies.assignment.findings import PartName, PathFinding, Workings, explain
from guardband.studies.assignment.judgement import Judgement, Limit
from guardband.studies.assignment.limits import HEADROOM_KNOTS, Levels, Limits
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.radios import groups
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.rules.at_border import margins_at_border_db
from guardband.studies.assignment.rules.high_low import breaches
from guardband.studies.assignment.rules.intermodulation import MAX_CO_SITED
from guardband.studies.assignment.rules.site_check import SiteCheck, check_site
from guardband.studies.assignment.survey import PAIRINGS_PER_BLOCK, blocks_of_ratios, workings_of
from guardband.studies.assignment.tally import Block, Survey

Plan: TypeAlias = dict[int, int]
"""The option of each candidate that has one."""
Placed: TypeAlias = dict[int, int]
"""The channel of each part of those options."""

EFFORT_PER_CALL = 10_000
_CACHED_RATIOS = 10_000_000
MAX_SHARED_RATIOS = 20_000_000


class Scene(NamedTuple):
    """The candidates among their neighbours, with whatever has been surveyed already."""

    applicants: Sequence[Applicant]
    neighbourhood: Neighbourhood
    surveys: Sequence[Survey] | None = None
    """By part, against the neighbours alone."""
    blocks: Sequence[list[Block]] = ()
    rooms: FloatArray | None = None
    """From `Background.known`."""

    @classmethod
    def of(cls, request: Assessment, staying: Collection[str] = ()) -> "Scene":
        for applicant in (applicants := request.applicants()):
            applicant.settle(request.propagation)
        return cls(applicants, Neighbourhood(request, proposals_of(applicants), staying))


class Surveyor:
    """Parts are numbered through the candidates. Part n is station `len(neighbourhood.stations) + n` in a survey."""

    def __init__(self, scene: Scene, *, lists: bool = False) -> None:
        """One that `lists` keeps every path's ratio."""
        request, applicants = scene.neighbourhood.request, scene.applicants
        self.request, self.applicants, self.proposals = request, applicants, proposals_of(applicants)
        numbers = count()
        self.numbers = [
            [[next(numbers) for _ in variant.proposals] for variant in each.variants] for each in applicants
        ]
        """By candidate and variant."""
        self._owner = [owner for owner, variants in enumerate(self.numbers) for parts in variants for _ in parts]
        self._siblings = {
            part: [each for each in parts if each != part] for own in self.numbers for parts in own for part in parts
        }
        self.neighbourhood = scene.neighbourhood
        self.background, self.effort = Background(self.neighbourhood, scene.rooms), 0.0
        self._lists, self._shares_room = lists, self.neighbourhood.shares_room
        self.blocks: list[list[Block]] = list(scene.blocks) or [[] for _ in self.proposals]
        """All, if it lists them. In a cumulative plan, those on the existing receivers, whose room must be shared."""
        surveys = scene.surveys or map(self._survey, range(len(self.proposals)))
        self._alone = [self._with_site_and_border(number, found) for number, found in enumerate(surveys)]
        site_m = request.intermodulation.co_site_radius_m
        self._co_sited = [self.neighbourhood.co_sited(number, site_m) for number in range(len(self.proposals))]
        self._peers = [self._near(number, site_m) for number in range(len(self.proposals))]
        self._link_peers = [self._near(number, request.high_low.site_radius_m) for number in range(len(self.proposals))]
        self._permissible_dbw = np.array([proposal.permissible_dbw() for proposal in self.proposals])
        self._tuning_mhz = np.array([[each.frequencies_mhz(side) for each in self.proposals] for side in SIDES])
        if len(applicants) > 1:
            self._connect()
            cached = max(len(self.proposals), _CACHED_RATIOS // (4 * self._permissible_dbw.size))
            self._ratios_from = lru_cache(cached)(self._ratios)

    def release(self) -> None:
        """After the last judgement. A plan's ratios are large, and in a cycle that would outlive the study."""
        if len(self.applicants) > 1:
            del self._ratios_from, self._levels, self._pairs

    def _survey(self, number: int) -> Survey:
        neighbourhood, proposal = self.neighbourhood, self.proposals[number]
        found = Survey.empty(neighbourhood, len(proposal))
        for block in blocks_of_ratios(neighbourhood, number, self.background):
            found = found.plus(block)
            if self._lists or (self._shares_room and block.direction == "outgoing"):
                self.blocks[number].append(block)
                if sum(each.bounded.size for blocks in self.blocks for each in blocks) > MAX_SHARED_RATIOS:
                    raise InputError(
                        "aggregation",
                        f"In a cumulative plan, candidates × channels × receivers in reach may be up to "
                        f"{MAX_SHARED_RATIOS:,}, counting twice those with a blocking level.",
                    )
        return found

    def _with_site_and_border(self, number: int, found: Survey) -> Survey:
        neighbourhood, proposal = self.neighbourhood, self.proposals[number]
        breached_by = np.full(len(proposal), -1)
        for index in neighbourhood.co_sited(number, self.request.high_low.site_radius_m):
            breached_by[breaches(proposal, neighbourhood.stations[index])] = index
        return replace(found, breached_by=breached_by, border_margins_db=margins_at_border_db(self.request, proposal))

    def _outgoing(self, number: int) -> list[Block]:
        return [block for block in self.blocks[number] if block.direction == "outgoing" and self._shares_room]

    def _with_room_shared(self, number: int, placed: Placed) -> Survey:
        """With only the room that the plan, and its licence's other parts, leave at each existing receiver."""
        if not (own := self._outgoing(number)):
            return self._alone[number]
        used = np.zeros((2, 2, len(self.neighbourhood.stations)))
        doubted_by = np.full(len(self.neighbourhood.stations), -1)
        for part, channel in placed.items():
            for block in self._outgoing(part):
                used[0, : len(block.assessed), block.stations] += block.assessed[..., channel].T
                used[1, : len(block.bounded), block.stations] += block.bounded[..., channel].T
                doubted_by[block.stations] = np.maximum(doubted_by[block.stations], block.doubted_by)
        empty = Survey.empty(self.neighbourhood, len(self.proposals[number]))
        found = replace(self._alone[number], outgoing=empty.outgoing, outgoing_bounds=empty.outgoing_bounds)
        for block in own:
            mechanisms, doubts = len(block.assessed), np.maximum(block.doubted_by, doubted_by[block.stations])
            assessed, bounded = used[:, :mechanisms, block.stations, None] + np.zeros(block.assessed.shape)
            for other in (each for sibling in self._siblings[number] for each in self._outgoing(sibling)):
                _, mine, theirs = np.intersect1d(block.stations, other.stations, return_indices=True)
                both = min(mechanisms, len(other.assessed))
                assessed[:both, mine] += other.assessed[:both, theirs]
                bounded[:both, mine] += other.bounded[:both, theirs]
                doubts[mine] = np.maximum(doubts[mine], other.doubted_by[theirs])
            self.effort += 10 * block.assessed.size + len(placed) * EFFORT_PER_CALL
            found = found.plus(
                block._replace(
                    assessed=block.assessed / np.maximum(1 - assessed, 1e-30),
                    bounded=block.bounded / np.maximum(1 - bounded, 1e-30),
                    doubted_by=doubts,
                )
            )
        return found

    def is_peer(self, one: int, other: int) -> bool:
        """The two parts are of different candidates, which are in use on some day together."""
        (first, last), (other_first, other_last) = (self.proposals[each].candidate.period for each in (one, other))
        return self._owner[one] != self._owner[other] and first <= other_last and other_first <= last

    @cached_property
    def _apart_m(self) -> FloatArray:
        places = np.array([(each.position.latitude_deg, each.position.longitude_deg) for each in self.proposals]).T
        return 1000 * geodesic(*places[:, :, None], *places[:, None, :]).distance_km

    def _near(self, number: int, radius_m: float) -> set[int]:
        if len(self.applicants) == 1:
            return set()
        checkpoint()
        near = np.flatnonzero((self._apart_m[number] <= radius_m) & self.proposals[number].candidate.is_on_site)
        return {
            each for each in near.tolist() if self.is_peer(number, each) and self.proposals[each].candidate.is_on_site
        }

    def _connect(self) -> None:
        """The level from each new transmitter at each other new receiver, on every channel."""
        tuned = [proposal.tuned(0) for proposal in self.proposals]
        tx, rx = (self.neighbourhood.radios_of(tuned, side) for side in SIDES)
        rows = [
            (one, other)
            for one, source in enumerate(tx.station.tolist())
            for other, victim in enumerate(rx.station.tolist())
            if self.is_peer(source, victim)
        ]
        sources, victims = np.array(rows, dtype=np.intp).reshape(-1, 2).T
        self._pairs = pairs = self.neighbourhood.pairs(tx[sources], rx[victims])
        received_dbw = np.zeros((len(rows), len(self.proposals[0])))
        unwanted_gain_db = np.zeros(received_dbw.shape) if pairs.tx.two_patterns.any() else None
        headroom_db = np.zeros((*received_dbw.shape, HEADROOM_KNOTS)) if pairs.rx.service.any() else None
        self._levels = Levels(received_dbw, unwanted_gain_db, headroom_db)
        for half in groups(pairs.tx.frequency_mhz):  # of a duplex band
            for alike in np.array_split(half, 1 + len(half) * received_dbw.shape[1] // PAIRINGS_PER_BLOCK):
                levels = pairs.swept(alike, self._tuning_mhz[0, pairs.tx.station[half[0]]])
                for whole, own in zip(self._levels, levels, strict=True):
                    if whole is not None and own is not None:
                        whole[alike] = own
        for row in np.flatnonzero(pairs.is_unassessed).tolist():  # the caller can mend a candidate
            ends = " and ".join(repr(self.proposals[each.station[row]].name) for each in (pairs.tx, pairs.rx))
            reason = pairs.refusals.get(row, "")
            raise InputError("propagation", f"The path between {ends} cannot be assessed. {reason}")

    def _ratios(self, placed: int, channel: int) -> tuple[FloatArray, FloatArray]:
        """What it puts on each other part, and what each puts on it: by mechanism, part and their channel."""
        tx, rx, equipment_table = self._pairs.tx, self._pairs.rx, self.neighbourhood.equipment_table
        transmit_mhz, receive_mhz = self._tuning_mhz
        given, suffered = np.zeros((2, 2, *self._permissible_dbw.shape))
        self.effort += 20 * (given.size + EFFORT_PER_CALL)

        if len(rows := np.flatnonzero(tx.station == placed)):
            tuning = transmit_mhz[placed, [channel]], receive_mhz[rx.station[rows]]
            limits = Limits(equipment_table, tx[rows], rx[rows], *tuning, self._permissible_dbw[rx.station[rows]])
            ratios = limits.ratios(np.arange(len(rows)), self._levels.at((rows, channel, None)))
            given[: len(ratios), rx.station[rows]] = ratios

        if len(rows := np.flatnonzero(rx.station == placed)):
            tuning = transmit_mhz[tx.station[rows]], receive_mhz[placed, [channel]]
            limits = Limits(equipment_table, tx[rows], rx[rows], *tuning, self._permissible_dbw[placed, channel])
            ratios = limits.ratios(np.arange(len(rows)), self._levels.at(rows))
            suffered[: len(ratios), tx.station[rows]] = ratios
        return given, suffered

    def parts_of(self, candidate: int, option: int) -> Placed:
        applicant = self.applicants[candidate]
        return dict.fromkeys(self.numbers[candidate][applicant.variant_of[option]], int(applicant.channel_of[option]))

    def placed(self, plan: Plan, but: Collection[int] = ()) -> Placed:
        others = (self.parts_of(candidate, option) for candidate, option in plan.items() if candidate not in but)
        return {part: channel for parts in others for part, channel in parts.items()}

    def judgements(self, candidates: Sequence[int], plan: Plan, *, with_sites: bool = False) -> list[Judgement]:
        """With the rest of the plan among their neighbours."""
        placed = self.placed(plan, but=candidates)
        numbers = [part for each in candidates for parts in self.numbers[each] for part in parts]
        surveys = dict(zip(numbers, self._surveys(numbers, placed), strict=True))
        if with_sites:
            surveys = {part: replace(found, site=self._site(part, placed)) for part, found in surveys.items()}
        return [
            Judgement(
                self.request, self.applicants[each], [[surveys[at] for at in parts] for parts in self.numbers[each]]
            )
            for each in candidates
        ]

    def _surveys(self, numbers: Sequence[int], placed: Placed) -> list[Survey]:
        if not placed:
            return [self._with_room_shared(number, placed) for number in numbers]
        parts, channels = np.array(list(placed)), np.array(list(placed.values()))
        given, suffered = zip(*map(self._ratios_from, placed, placed.values()), strict=True)
        # By mechanism and placed victim: from the existing transmitters, and from the other placed ones.
        before = np.stack([self._summed(each, channel) for each, channel in placed.items()], axis=1)
        before = before + np.sum([ratios[:, parts, channels] for ratios in given], axis=0)
        surveys = []
        for number in numbers:
            alone, stations = self._with_room_shared(number, placed), len(self.neighbourhood.stations) + parts
            incoming, outgoing = (
                np.stack([ratios[:, number] for ratios in each], axis=1) for each in (given, suffered)
            )
            if self.request.is_aggregate:  # a new receiver has only the room that the others leave
                room = (alone.greatest_incoming_ratio - before)[..., None]
                for sibling in self._siblings[number]:
                    room = room - np.stack([ratios[:, sibling] for ratios in suffered], axis=1)
                outgoing = outgoing / np.maximum(room, 1e-30)
            self.effort += 4 * incoming.size + EFFORT_PER_CALL
            surveys.append(
                replace(
                    alone,
                    incoming=alone.incoming.plus(incoming, stations),
                    outgoing=alone.outgoing.plus(outgoing, stations),
                    breached_by=self._breached_by(number, placed),
                )
            )
        return surveys

    def _breached_by(self, number: int, placed: Placed) -> Rows | int:
        found = self._alone[number].breached_by
        for peer in sorted(self._link_peers[number] & placed.keys()):
            is_breach = breaches(self.proposals[number], self.proposals[peer].tuned(placed[peer]))
            found = np.where(is_breach, len(self.neighbourhood.stations) + peer, found)
        return found

    def _summed(self, number: int, channel: int) -> FloatArray:
        """At that new receiver from existing transmitters, by mechanism."""
        alone = self._alone[number]
        return np.asarray(
            (alone.incoming.sums + alone.incoming_bounds.sums * self.request.avoid_unassessed)[:, channel]
        )

    def _site(self, number: int, placed: Placed) -> SiteCheck:
        peers = [self.proposals[peer].tuned(placed[peer]) for peer in sorted(self._peers[number] & placed.keys())]
        checkpoint()
        radios = len(self._co_sited[number]) + len(peers) + len(self.neighbourhood.unplaced(number))
        self.effort += 10 * min(radios, MAX_CO_SITED) ** 3 + (radios + 1) * EFFORT_PER_CALL
        return check_site(self.neighbourhood, number, self.proposals[number], peers)

    def keeps_sites_clean(self, candidate: int, plan: Plan) -> bool:
        """Of intermodulation. A peer's site may hold stations that this one's does not."""
        if not self.request.intermodulation.avoid:
            return True
        placed = self.placed(plan)
        others = (
            peer
            for part in self.parts_of(candidate, plan[candidate])
            for peer in self._peers[part] & placed.keys()
            if (self._peers[peer] | {peer}, self._co_sited[peer]) != (self._peers[part] | {part}, self._co_sited[part])
        )
        return not any(self._site(peer, placed).is_barred[placed[peer]] for peer in others)

    def ids(self) -> list[str]:
        """As a survey numbers the stations."""
        return self.neighbourhood.stations.ids + [each.name for each in self.proposals]

    def limiting_path(self, candidate: int, plan: Plan, limit: Limit) -> PathFinding:
        neighbourhood, placed = self.neighbourhood, self.placed(plan)
        number = list(self.parts_of(candidate, plan[candidate]))[limit.part]
        own = self.proposals[number]
        other: Part | PartName
        if (peer := limit.station - len(neighbourhood.stations)) < 0:
            other, station = neighbourhood.stations.name_of(limit.station), np.array([limit.station])
            workings = workings_of(neighbourhood, self.background, number, placed[number], station, limit.direction)
        else:
            source, victim = (number, peer) if limit.direction == "outgoing" else (peer, number)
            tx = neighbourhood.own_radios(self.proposals[source], "transmitter", placed[source])
            rx = neighbourhood.own_radios(self.proposals[victim], "receiver", placed[victim])
            other, workings = self.proposals[peer].candidate, Workings.of(neighbourhood.pairs(tx, rx))
        return explain(workings, workings.rows, own.candidate, [other], limit.direction)[0]

    def explained(self, number: int, block: Block, chosen: Rows) -> list[PathFinding]:
        """Those of the block's paths, on the part's only channel."""
        if not len(stations := block.stations[chosen]):
            return []
        if (workings := block.workings) is None:
            workings = workings_of(self.neighbourhood, self.background, number, 0, stations, block.direction)
            chosen = workings.rows
        others = list(map(self.neighbourhood.stations.name_of, stations.tolist()))
        return explain(workings, chosen, self.proposals[number].candidate, others, block.direction)
