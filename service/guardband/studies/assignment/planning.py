"""Channels for several new stations that must not conflict with their neighbours or with one another.

The search is depth first. It takes the station with the fewest channels left, tries them in the strategy's order, and
backs up from a dead end. Its effort is counted, not timed, so the plan does not depend on the machine.
"""

from collections.abc import Sequence
from itertools import count
from typing import Literal, TypeAlias

import numpy as np

from guardband.core.notices import checkpoint, recording, repeat, warn
from guardband.numerics.arrays import Rows
from guardband.studies.assignment.surveyor import Plan, Scene, Surveyor

Strategy: TypeAlias = Literal["lowest_available", "best_margin", "tightest_packing"]

_MOST_EFFORT = 2e8  # in array elements: a few seconds
_MOST_ATTEMPTS = 3  # after which every changed station is taken to stay


class Planner:
    def __init__(self, surveyor: Surveyor, strategy: Strategy) -> None:
        self._surveyor, self._strategy = surveyor, strategy

    def _choices(self, waiting: Sequence[int], plan: Plan) -> tuple[int, Rows]:
        """The candidate to place next, and its options from the best."""
        checkpoint()
        surveyor = self._surveyor
        judged = zip(waiting, surveyor.judgements(waiting, plan), strict=True)
        number, found = min(judged, key=lambda one: one[1].is_clear.sum())
        if surveyor.request.intermodulation.avoid:
            [found] = surveyor.judgements([number], plan, with_sites=True)
        options = np.flatnonzero(found.is_clear)
        if self._strategy == "lowest_available":
            return number, options
        margins_db = np.round(found.margins_db(found.ratio)[options], 6)  # or rounding noise would break ties
        return number, options[
            np.argsort(-margins_db if self._strategy == "best_margin" else margins_db, kind="stable")
        ]

    def _complete(self, waiting: list[int], plan: Plan) -> Plan | None:
        if not waiting:
            return plan
        number, channels = self._choices(waiting, plan)
        for channel in channels:
            if self._surveyor.effort > _MOST_EFFORT:
                break
            longer = plan | {number: int(channel)}
            if self._surveyor.keeps_sites_clean(number, longer):
                found = self._complete([other for other in waiting if other != number], longer)
                if found is not None:
                    return found
        return None

    def _greedy(self, waiting: list[int]) -> Plan:
        plan: Plan = {}
        while waiting:
            number, channels = self._choices(waiting, plan)
            longer = (plan | {number: int(channel)} for channel in channels)
            plan = next((each for each in longer if self._surveyor.keeps_sites_clean(number, each)), plan)
            waiting = [other for other in waiting if other != number]
        return plan

    def plan(self) -> Plan:
        """Where not all fit, as many as one pass places."""
        everyone = list(range(len(self._surveyor.applicants)))
        plan = self._greedy(everyone)
        if len(plan) == len(everyone) or len(everyone) == 1:
            return plan
        hopeful = [number for number, each in enumerate(self._surveyor.judgements(everyone, {})) if each.is_clear.any()]
        self._surveyor.effort = 0
        if len(plan) < len(hopeful):
            plan = self._complete(hopeful, {}) or plan
        if len(plan) < len(everyone):
            gave_up = self._surveyor.effort > _MOST_EFFORT and len(hopeful) == len(everyone)
            cause = "The search gave up, so a full plan may still exist" if gave_up else "No plan has a channel for all"
            warn(
                "plan_incomplete", f"{len(everyone) - len(plan)} of {len(everyone)} stations have no channel. {cause}."
            )
        return plan


def planned(scene: Scene, strategy: Strategy) -> tuple[Surveyor, Plan]:
    """A station whose change gets no channel keeps its old one, so the others are planned again round that."""
    request, applicants, staying = scene.neighbourhood.request, scene.applicants, set[str]()
    for attempt in count(1):
        with recording() as notices:
            surveyor = Surveyor(Scene.of(request, staying) if staying else scene)
            plan = Planner(surveyor, strategy).plan()
        changed = set(surveyor.neighbourhood.replaced_ids)
        unplaced = {each.name for number, each in enumerate(applicants) if number not in plan} & changed
        if unplaced <= staying or len(applicants) == 1:
            break
        surveyor.release()
        staying |= unplaced if attempt < _MOST_ATTEMPTS else changed
    repeat(notices)
    return surveyor, plan
