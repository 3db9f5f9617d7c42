"""Channels for several new stations that must not conflict with their neighbours or with one another.

The search is depth first. It takes the station with the fewest channels left, tries them in the strategy's order, and
backs up from a dead end. Its effort is counted, not timed, so the plan does not depend on the machine.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import Literal, TypeAlias

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, recording, repeat, warn
from guardband.licences.station import SIDES
from guardband.numerics.arrays import FloatArray, Rows
from guardband.studies.assignment.cumulative import Background
from guardband.studies.assignment.intermodulation import MAX_CO_SITED
from guardband.studies.assignment.limits import Limits
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.request import Assessment, Proposal
from guardband.studies.assignment.site_check import SiteCheck, check_site
from guardband.studies.assignment.survey import blocks_of_ratios, own_permissible_dbw
from guardband.studies.assignment.tally import Block, Survey

Strategy: TypeAlias = Literal["lowest_available", "best_margin", "tightest_packing"]
Plan: TypeAlias = dict[int, int]
"""The channel of each station that has one."""

_MOST_EFFORT = 2e8  # in array elements: a few seconds
_EFFORT_PER_CALL = 10_000
_CACHED_RATIOS = 10_000_000
_MOST_ATTEMPTS = 3  # after which every changed station is taken to stay
MAX_SHARED_RATIOS = 20_000_000


class Planner:
    """New station n is station `len(neighbourhood.stations) + n` in a survey."""

    def __init__(self, neighbourhood: Neighbourhood, proposals: Sequence[Proposal], strategy: Strategy) -> None:
        self.neighbourhood, self._proposals, self._strategy = neighbourhood, proposals, strategy
        self._request = neighbourhood.request
        self.background = Background(neighbourhood)
        self._shared: list[list[Block]] = [[] for _ in proposals]
        """In a cumulative plan, each station's ratios on the existing receivers, whose room the plan must share."""
        self._alone = [self._survey(number) for number in range(len(proposals))]
        self._co_sited = [neighbourhood.co_sited(number) for number in range(len(proposals))]
        self._peers = [
            {other for other in range(len(proposals)) if self._share_site(one, other)} for one in range(len(proposals))
        ]
        self._permissible_dbw = np.array([own_permissible_dbw(proposal) for proposal in proposals])
        self._effort = 0.0
        self._connect()
        self._ratios_from = lru_cache(max(len(proposals), _CACHED_RATIOS // (4 * self._permissible_dbw.size)))(
            self._ratios
        )

    def _survey(self, number: int) -> Survey:
        proposal = self._proposals[number]
        found = Survey.empty(self.neighbourhood, len(proposal))
        for block in blocks_of_ratios(self.neighbourhood, number, proposal, self.background):
            found = found.plus(block)
            if self._request.is_cumulative and block.direction == "outgoing" and len(self._proposals) > 1:
                self._shared[number].append(block)
                if sum(each.bounded.size for blocks in self._shared for each in blocks) > MAX_SHARED_RATIOS:
                    raise InputError(
                        "aggregation",
                        f"In a cumulative plan, candidates × channels × receivers in reach may be up to "
                        f"{MAX_SHARED_RATIOS:,}, counting twice those with a blocking level.",
                    )
        return found

    def _with_room_shared(self, number: int, plan: Plan) -> Survey:
        """The survey of that station, with only the room that the rest of the plan leaves at each existing receiver."""
        if not self._shared[number]:
            return self._alone[number]
        assessed, bounded = np.zeros((2, 2, len(self.neighbourhood.stations)))
        doubted_by = np.full(len(self.neighbourhood.stations), -1)
        for placed, channel in plan.items():
            for block in self._shared[placed] if placed != number else ():
                assessed[: len(block.assessed), block.stations] += block.assessed[..., channel]
                bounded[: len(block.bounded), block.stations] += block.bounded[..., channel]
                doubted_by[block.stations] = np.maximum(doubted_by[block.stations], block.doubted_by)
        empty = Survey.empty(self.neighbourhood, len(self._proposals[number]))
        found = replace(self._alone[number], outgoing=empty.outgoing, outgoing_bounds=empty.outgoing_bounds)
        for block in self._shared[number]:
            at = slice(len(block.assessed)), block.stations, None
            self._effort += 10 * block.assessed.size + len(plan) * _EFFORT_PER_CALL
            found = found.plus(
                block._replace(
                    assessed=block.assessed / np.maximum(1 - assessed[at], 1e-30),
                    bounded=block.bounded / np.maximum(1 - bounded[at], 1e-30),
                    doubted_by=np.maximum(block.doubted_by, doubted_by[block.stations]),
                )
            )
        return found

    def _together(self, one: int, other: int) -> bool:
        (first, last), (other_first, other_last) = (self._proposals[each].candidate.period for each in (one, other))
        return first <= other_last and other_first <= last

    def is_peer(self, one: int, other: int) -> bool:
        return one != other and self._together(one, other)

    def _share_site(self, one: int, other: int) -> bool:
        checkpoint()
        here, there = (self._proposals[each].candidate.position for each in (one, other))
        apart_m = here.geodesic_to(there).distance_km * 1000
        return self._together(one, other) and bool(apart_m <= self._request.intermodulation.co_site_radius_m)

    def _connect(self) -> None:
        """The level from each new transmitter at each other new receiver, on every channel."""
        tuned, channels_mhz = [proposal.tuned(0) for proposal in self._proposals], self._proposals[0].transmit_mhz
        tx, rx = (self.neighbourhood.radios_of(tuned, side) for side in SIDES)
        rows = [
            (one, other)
            for one, source in enumerate(tx.station)
            for other, victim in enumerate(rx.station)
            if source != victim and self._together(source, victim)
        ]
        sources, victims = np.array(rows, dtype=np.intp).reshape(-1, 2).T
        self._pairs = self.neighbourhood.pairs(tx[sources], rx[victims])
        self._levels = self._pairs.swept(np.arange(len(rows)), channels_mhz)
        for row, reason in self._pairs.refusals.items():  # the caller can mend a candidate
            ends = " and ".join(
                repr(self._proposals[each.station[row]].name) for each in (self._pairs.tx, self._pairs.rx)
            )
            raise InputError("propagation", f"The path between {ends} cannot be assessed. {reason}")

    def _ratios(self, placed: int, channel: int) -> tuple[FloatArray, FloatArray]:
        """What it puts on each other station, and what each puts on it: by mechanism, station and their channel."""
        tx, rx, equipment_table, at = (
            self._pairs.tx,
            self._pairs.rx,
            self.neighbourhood.equipment_table,
            self._proposals[placed],
        )
        given, suffered = np.zeros((2, 2, *self._permissible_dbw.shape))
        self._effort += 20 * (given.size + _EFFORT_PER_CALL)

        rows = np.flatnonzero(tx.station == placed)
        tuning = at.transmit_mhz[[channel]], at.receive_mhz
        limits = Limits(equipment_table, tx[rows], rx[rows], *tuning, self._permissible_dbw[rx.station[rows]])
        ratios = limits.ratios(np.arange(len(rows)), self._levels.at((rows, channel, None)))
        given[: len(ratios), rx.station[rows]] = ratios

        rows = np.flatnonzero(rx.station == placed)
        tuning = at.transmit_mhz, at.receive_mhz[[channel]]
        limits = Limits(equipment_table, tx[rows], rx[rows], *tuning, self._permissible_dbw[placed, channel])
        ratios = limits.ratios(np.arange(len(rows)), self._levels.at(rows))
        suffered[: len(ratios), tx.station[rows]] = ratios
        return given, suffered

    def surveys(self, numbers: Sequence[int], plan: Plan) -> list[Survey]:
        """Each of these stations on each channel, with the rest of the plan among its neighbours."""
        if not plan:
            return [self._alone[number] for number in numbers]
        placed, channels = np.array(list(plan)), np.array(list(plan.values()))
        given, suffered = zip(*map(self._ratios_from, plan, plan.values()), strict=True)
        # By mechanism, placed source and placed victim.
        mutual = np.stack([ratios[:, placed, channels] for ratios in given], axis=1)
        before = np.stack([self._summed(each, channel) for each, channel in plan.items()], axis=1)
        surveys = []
        for number in numbers:
            alone, stations = self._with_room_shared(number, plan), len(self.neighbourhood.stations) + placed
            incoming, outgoing = (
                np.stack([ratios[:, number] for ratios in each], axis=1) for each in (given, suffered)
            )
            if self._request.is_aggregate:  # a new receiver has only the room that the others leave
                room = alone.greatest_incoming_ratio - before - mutual[:, placed != number].sum(axis=1)
                outgoing = outgoing / np.maximum(room, 1e-30)[..., None]
            self._effort += 4 * incoming.size + _EFFORT_PER_CALL
            surveys.append(
                replace(
                    alone,
                    incoming=alone.incoming.plus(incoming, stations),
                    outgoing=alone.outgoing.plus(outgoing, stations),
                )
            )
        return surveys

    def _summed(self, number: int, channel: int) -> FloatArray:
        """At that new receiver from existing transmitters, by mechanism."""
        alone = self._alone[number]
        return np.asarray(
            (alone.incoming.sums + alone.incoming_bounds.sums * self._request.avoid_unassessed)[:, channel]
        )

    def site(self, number: int, plan: Plan) -> SiteCheck:
        peers = [
            self._proposals[peer].tuned(plan[peer]) for peer in sorted(self._peers[number] & plan.keys() - {number})
        ]
        checkpoint()
        radios = len(self._co_sited[number]) + len(peers) + len(self.neighbourhood.unplaced(number))
        self._effort += 10 * min(radios, MAX_CO_SITED) ** 3 + (radios + 1) * _EFFORT_PER_CALL
        return check_site(self.neighbourhood, number, self._proposals[number], peers)

    def _choices(self, waiting: Sequence[int], plan: Plan) -> tuple[int, Rows]:
        """The station to place next, and its channels from the best."""
        checkpoint()
        number, found = min(
            zip(waiting, self.surveys(waiting, plan), strict=True), key=lambda one: one[1].is_clear.sum()
        )
        if self._request.intermodulation.avoid:
            found = replace(found, site=self.site(number, plan))
        channels = np.flatnonzero(found.is_clear)
        if self._strategy == "lowest_available":
            return number, channels
        margins_db = np.round(found.margins_db(found.ratio)[channels], 6)  # or rounding noise would break ties
        return number, channels[
            np.argsort(-margins_db if self._strategy == "best_margin" else margins_db, kind="stable")
        ]

    def _keeps_sites_clean(self, number: int, plan: Plan) -> bool:
        """A peer's site may hold stations that this one's does not."""
        peers = self._peers[number] & plan.keys() - {number} if self._request.intermodulation.avoid else ()
        others = (
            peer
            for peer in peers
            if (self._peers[peer], self._co_sited[peer]) != (self._peers[number], self._co_sited[number])
        )
        return not any(self.site(peer, plan).is_barred[plan[peer]] for peer in others)

    def _complete(self, waiting: list[int], plan: Plan) -> Plan | None:
        if not waiting:
            return plan
        number, channels = self._choices(waiting, plan)
        for channel in channels:
            if self._effort > _MOST_EFFORT:
                break
            longer = plan | {number: int(channel)}
            if self._keeps_sites_clean(number, longer):
                found = self._complete([other for other in waiting if other != number], longer)
                if found is not None:
                    return found
        return None

    def _greedy(self, waiting: list[int]) -> Plan:
        plan: Plan = {}
        while waiting:
            number, channels = self._choices(waiting, plan)
            longer = (plan | {number: int(channel)} for channel in channels)
            plan = next((each for each in longer if self._keeps_sites_clean(number, each)), plan)
            waiting = [other for other in waiting if other != number]
        return plan

    def plan(self) -> Plan:
        """Where not all fit, as many as one pass places."""
        everyone = list(range(len(self._proposals)))
        plan = self._greedy(everyone)
        if len(plan) == len(everyone) or len(everyone) == 1:
            return plan
        self._effort = 0
        hopeful = [number for number in everyone if self._alone[number].is_clear.any()]
        if len(plan) < len(hopeful):
            plan = self._complete(hopeful, {}) or plan
        if len(plan) < len(everyone):
            gave_up = self._effort > _MOST_EFFORT and len(hopeful) == len(everyone)
            cause = "The search gave up, so a full plan may still exist" if gave_up else "No plan has a channel for all"
            warn(
                "plan_incomplete", f"{len(everyone) - len(plan)} of {len(everyone)} stations have no channel. {cause}."
            )
        return plan


def planned(request: Assessment, proposals: Sequence[Proposal], strategy: Strategy) -> tuple[Planner, Plan]:
    """A station whose change gets no channel keeps its old one, so the others are planned again round that."""
    staying = set[str]()
    for attempt in count(1):
        with recording() as notices:
            planner = Planner(Neighbourhood(request, proposals, staying), proposals, strategy)
            plan = planner.plan()
        changed = set(planner.neighbourhood.replaced_ids)
        unplaced = {each.name for number, each in enumerate(proposals) if number not in plan} & changed
        if unplaced <= staying or len(proposals) == 1:
            break
        staying |= unplaced if attempt < _MOST_ATTEMPTS else changed
    repeat(notices)
    return planner, plan
