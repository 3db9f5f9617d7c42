"""Channels for several new stations that must not conflict with their neighbours or with one another.

The search is depth first. It takes the station with the fewest channels left, tries them in the strategy's order, and
backs up from a dead end. Its effort is counted, not timed, so the plan does not depend on the machine.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from guardband.core.errors import within
from guardband.core.notices import checkpoint, warn
from guardband.radio.units import FloatArray
from guardband.studies.assignment.culling import Mask
from guardband.studies.assignment.intermodulation import MAX_CO_SITED, Products
from guardband.studies.assignment.loads import bearable_dbw, loads_of
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.pairs import Pairs
from guardband.studies.assignment.radios import Radios, Rows
from guardband.studies.assignment.request import Proposal
from guardband.studies.assignment.station import SIDES
from guardband.studies.assignment.survey import Survey, own_permissible_dbw, received_dbw, survey

Strategy: TypeAlias = Literal["lowest_available", "best_margin", "tightest_packing"]
Plan: TypeAlias = dict[int, int]
"""The channel of each station that has one."""

_MOST_EFFORT = 2e8  # in array elements: a few seconds
_EFFORT_PER_CALL = 10_000
_CACHED_LOADS = 10_000_000


class Planner:
    """New station n is station `len(neighbourhood.stations) + n` in a survey."""

    def __init__(self, neighbourhood: Neighbourhood, proposals: Sequence[Proposal], strategy: Strategy) -> None:
        self._neighbourhood, self._proposals, self._strategy = neighbourhood, proposals, strategy
        self._request = neighbourhood.request
        self._alone = [survey(neighbourhood, number, proposal) for number, proposal in enumerate(proposals)]
        self._co_sited = [neighbourhood.co_sited(number) for number in range(len(proposals))]
        self._peers = [
            {other for other in range(len(proposals)) if self._share_site(one, other)} for one in range(len(proposals))
        ]
        self._permissible_dbw = np.array([own_permissible_dbw(proposal) for proposal in proposals])
        self._effort = 0.0
        self._connect()
        self._loads_from = lru_cache(max(len(proposals), _CACHED_LOADS // (4 * self._permissible_dbw.size)))(
            self._loads
        )

    def _together(self, one: int, other: int) -> bool:
        (first, last), (other_first, other_last) = (self._proposals[each].candidate.period for each in (one, other))
        return first <= other_last and other_first <= last

    def _share_site(self, one: int, other: int) -> bool:
        checkpoint()
        here, there = (self._proposals[each].candidate.position for each in (one, other))
        apart_m = here.geodesic_to(there).distance_km * 1000
        return self._together(one, other) and bool(apart_m <= self._request.intermodulation.co_site_radius_m)

    def _connect(self) -> None:
        """The level from each new transmitter at each other new receiver, on every channel."""
        tuned, channels_mhz = [proposal.tuned(0) for proposal in self._proposals], self._proposals[0].transmit_mhz
        tx, rx = (Radios.of(tuned, side, self._neighbourhood.kinds) for side in SIDES)
        rows = [
            (one, other)
            for one, source in enumerate(tx.station)
            for other, victim in enumerate(rx.station)
            if source != victim and self._together(source, victim)
        ]
        sources, victims = np.array(rows, dtype=np.intp).reshape(-1, 2).T
        self._pairs = Pairs(self._request, self._neighbourhood.kinds, tx[sources], rx[victims])
        with within("propagation"):
            for _, paths in self._pairs.paths(np.arange(len(rows)), np.tile(channels_mhz[[0, -1]], (len(rows), 1))):
                self._request.propagation.check(paths)
        self._received_dbw = received_dbw(self._pairs, np.arange(len(rows)), channels_mhz)

    def _loads(self, placed: int, channel: int) -> tuple[FloatArray, FloatArray]:
        """What it puts on each other station, and what each puts on it: by mechanism, station and their channel."""
        tx, rx, kinds, at = self._pairs.tx, self._pairs.rx, self._neighbourhood.kinds, self._proposals[placed]
        given, suffered = np.zeros((2, 2, *self._permissible_dbw.shape))
        self._effort += 20 * (given.size + _EFFORT_PER_CALL)

        rows = np.flatnonzero(tx.station == placed)
        tuning = at.transmit_mhz[[channel]], at.receive_mhz
        limits_dbw = bearable_dbw(kinds, tx[rows], rx[rows], *tuning, self._permissible_dbw[rx.station[rows]])
        given[: len(limits_dbw), rx.station[rows]] = loads_of(self._received_dbw[rows, channel, None], limits_dbw)

        rows = np.flatnonzero(rx.station == placed)
        tuning = at.transmit_mhz, at.receive_mhz[[channel]]
        limits_dbw = bearable_dbw(kinds, tx[rows], rx[rows], *tuning, self._permissible_dbw[placed, channel])
        suffered[: len(limits_dbw), tx.station[rows]] = loads_of(self._received_dbw[rows], limits_dbw)
        return given, suffered

    def surveys(self, numbers: Sequence[int], plan: Plan) -> list[Survey]:
        """Each of these stations on each channel, with the rest of the plan among its neighbours."""
        if not plan:
            return [self._alone[number] for number in numbers]
        placed, channels = np.array(list(plan)), np.array(list(plan.values()))
        given, suffered = zip(*map(self._loads_from, plan, plan.values()), strict=True)
        # By mechanism, placed source and placed victim.
        mutual = np.stack([loads[:, placed, channels] for loads in given], axis=1)
        before = np.stack([self._alone[each].incoming.sums[:, channel] for each, channel in plan.items()], axis=1)
        surveys = []
        for number in numbers:
            alone, stations = self._alone[number], len(self._neighbourhood.stations) + placed
            incoming, outgoing = (np.stack([loads[:, number] for loads in each], axis=1) for each in (given, suffered))
            if self._request.is_aggregate:  # a new receiver has only the room that the others leave
                room = alone.greatest_incoming_load - before - mutual[:, placed != number].sum(axis=1)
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

    def products(self, number: int, plan: Plan) -> Products:
        peers = [
            self._proposals[peer].tuned(plan[peer]) for peer in sorted(self._peers[number] & plan.keys() - {number})
        ]
        checkpoint()
        site = self._co_sited[number] + peers
        self._effort += 10 * min(len(site), MAX_CO_SITED) ** 3 + (len(site) + 1) * _EFFORT_PER_CALL
        return Products(self._proposals[number], site)

    def available(self, number: int, found: Survey, plan: Plan) -> Mask:
        if not self._request.intermodulation.avoid:
            return found.is_clear
        return np.asarray(found.is_clear & (self.products(number, plan).counts == 0))

    def _choices(self, waiting: Sequence[int], plan: Plan) -> tuple[int, Rows]:
        """The station to place next, and its channels from the best."""
        checkpoint()
        number, found = min(
            zip(waiting, self.surveys(waiting, plan), strict=True), key=lambda one: one[1].is_clear.sum()
        )
        channels = np.flatnonzero(self.available(number, found, plan))
        if self._strategy == "lowest_available":
            return number, channels
        margins_db = np.round(found.margins_db(found.load)[channels], 6)  # or rounding noise would break ties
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
        return not any(self.products(peer, plan).counts[plan[peer]] for peer in others)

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
