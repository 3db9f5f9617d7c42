"""A long survey of neighbours in chunks, which workers share. The plan and the verdicts then follow in one step.

A chunk is a run of *pieces*, and a piece is one candidate, with all its parts, against a range of the neighbours.

In a cumulative study the parts share each receiver's room, so a chunk has them all against one range, and gives each
outgoing ratio. Where those are too many to pass between workers it gives only the rooms, which are most of the work.
"""

import json
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any, Generic, TypeVar

import numpy as np

from guardband.core.notices import Notices, recording, repeat
from guardband.numerics.arrays import FloatArray, Rows
from guardband.studies.assignment.applicants import proposals_of
from guardband.studies.assignment.cumulative import Background, check_work
from guardband.studies.assignment.mobiles.spread import MAX_PLACES
from guardband.studies.assignment.pieces import gives_rooms_only, pieces_of
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.survey import THEIR_SIDE, blocks_of_ratios
from guardband.studies.assignment.surveyor import Scene
from guardband.studies.assignment.tally import Block, Survey, Tally
from guardband.studies.study import Arrays, ChunkedCalculation, ResultT, Round

AssessmentT = TypeVar("AssessmentT", bound=Assessment)

_TALLIES = "incoming", "outgoing", "incoming_bounds", "outgoing_bounds"
_LISTS = "keys", "tallies", "paths", "doubted", "refusals", "rooms"
_DIRECTIONS = list(THEIR_SIDE)


class SurveyInChunks(ChunkedCalculation[AssessmentT, ResultT], Generic[AssessmentT, ResultT]):
    def __init__(self, conclude: Callable[[AssessmentT, Scene], ResultT], *, lists: bool = False) -> None:
        """One that `lists` has a single channel, and keeps every path's ratio."""
        self._conclude, self._lists = conclude, lists
        self._scenes: dict[int, tuple[Scene, Rows, Notices]] = {}

    def _set_up(self, request: AssessmentT) -> tuple[Scene, Rows]:
        """A scene to copy, and its pieces. It is done once in each process, and kept while the request is."""
        if (key := id(request)) not in self._scenes:
            with recording() as notices:
                pieces = pieces_of(scene := Scene.of(request))
            self._scenes[key] = scene._replace(neighbourhood=scene.neighbourhood.afresh(None)), pieces, notices
            weakref.finalize(request, self._scenes.pop, key, None)
        scene, pieces, notices = self._scenes[key]
        repeat(notices)
        return scene, pieces

    def _scene(self, request: AssessmentT) -> Scene:
        scene, _ = self._set_up(request)
        return scene._replace(neighbourhood=scene.neighbourhood.afresh(request))

    def next_round(self, request: AssessmentT, state: Arrays) -> Round | None:
        if state and state["folded"] == state["chunks"]:
            return None
        if not len(pieces := self._set_up(request)[1]):
            return None
        folded, count = int(state.get("folded", 0)), int(pieces[-1, 0]) + 1
        return Round(count - folded, {"pieces": pieces, "first": np.array(folded)}, 0.9)

    def settled(self, request: AssessmentT, state: Arrays) -> bool:
        """Once the allowance of mobiles' places is spent, a second round only bounds the remaining paths."""
        return bool(state["places"] >= MAX_PLACES and not state["is_spent"])

    def run_chunk(self, request: AssessmentT, parameters: Arrays, index: int) -> Arrays:
        applicants, neighbourhood, *_ = self._scene(request)
        background, proposals = Background(neighbourhood), proposals_of(applicants)
        pieces, is_spent, table = parameters["pieces"], bool(parameters["first"]), neighbourhood.equipment_table
        table.is_spent = is_spent
        firsts = [0, *accumulate(len(proposals_of([each])) for each in applicants)]
        tallies: dict[int, FloatArray] = {}
        paths: list[FloatArray] = [np.empty((0, 4 + 4 * len(proposals[0])))]
        for _, candidate, *ends in pieces[pieces[:, 0] == index + parameters["first"]].tolist():
            for number in range(firsts[candidate], firsts[candidate + 1]):
                if gives_rooms_only(neighbourhood):
                    deque(blocks_of_ratios(neighbourhood, number, background, range(*ends), ["outgoing"]), 0)
                    continue
                found = Survey.empty(neighbourhood, len(proposals[number]))
                for block in blocks_of_ratios(neighbourhood, number, background, range(*ends)):
                    found = found.plus(block)
                    if self._lists or (neighbourhood.shares_room and block.direction == "outgoing"):
                        paths.append(_as_table(number, block))
                for key, name in enumerate(_TALLIES, number * len(_TALLIES)):
                    if (tally := getattr(found, name)).worst.any():
                        tallies[key] = tally.as_array()
        doubted, refusals = neighbourhood.doubts()
        return {
            "keys": np.array(list(tallies), np.intp),
            "tallies": np.array(list(tallies.values())),
            "paths": np.concatenate(paths),
            "doubted": doubted,
            "refusals": np.frombuffer("".join(f"{json.dumps(each)}\n" for each in refusals).encode(), np.uint8),
            "rooms": background.known()[: None if neighbourhood.shares_room else 0],
            "work": np.array(background.work),
            "places": np.array(table.places_tried),
            "is_spent": np.array(is_spent),
            "chunks": pieces[-1, 0] + np.array(1),
        }

    def fold(self, request: AssessmentT, state: Arrays, summary: Arrays) -> Arrays:
        """A key numbers a part and one of its tallies. Those that are empty, as most bounds' are, are left out."""
        state = state or {name: held[:0] if name in _LISTS else 0 * held for name, held in summary.items()}
        check_work(*(work := state["work"] + summary["work"]).tolist())
        tallies = dict(zip(state["keys"].tolist(), state["tallies"], strict=True))
        for key, own in zip(summary["keys"].tolist(), summary["tallies"], strict=True):
            is_new = key not in tallies
            tallies[key] = own if is_new else Tally.from_array(tallies[key]).merged(Tally.from_array(own)).as_array()
        listed = {name: np.concatenate([state[name], summary[name]]) for name in ("paths", "refusals", "rooms")}
        doubted = np.union1d(state["doubted"], summary["doubted"])
        listed |= {"keys": np.array(list(tallies), np.intp), "tallies": np.array(list(tallies.values()))}
        counts = {"folded": state.get("folded", np.array(0)) + 1, "places": state["places"] + summary["places"]}
        return summary | counts | listed | {"doubted": doubted, "work": work}

    def finish(self, request: AssessmentT, state: Arrays) -> ResultT:
        scene = self._scene(request)
        self._scenes.pop(id(request), None)
        if not state:
            return self._conclude(request, scene)
        (neighbourhood := scene.neighbourhood).note_doubted(state["doubted"])
        for line in state["refusals"].tobytes().splitlines():
            neighbourhood.note_refusal(*json.loads(line))
        if gives_rooms_only(neighbourhood):
            return self._conclude(request, scene._replace(rooms=state["rooms"]))
        surveys = [Survey.empty(neighbourhood, len(each)) for each in proposals_of(scene.applicants)]
        for key, own in zip(state["keys"].tolist(), state["tallies"], strict=True):
            number, kind = divmod(key, len(_TALLIES))
            tally: dict[str, Any] = {_TALLIES[kind]: Tally.from_array(own)}
            surveys[number] = replace(surveys[number], **tally)
        blocks = [list(_blocks(state["paths"], number)) for number in range(len(surveys))]
        return self._conclude(request, scene._replace(surveys=surveys, blocks=blocks))


def _as_table(number: int, block: Block) -> FloatArray:
    """A row for each path: its part, direction, station and doubt, and its assessed and bounded ratios."""
    mechanisms, count, channels = block.assessed.shape
    ratios = np.zeros((2, 2, count, channels))
    ratios[:, :mechanisms] = block.assessed, block.bounded
    names = np.broadcast_arrays(number, _DIRECTIONS.index(block.direction), block.stations, block.doubted_by)
    return np.column_stack([*names, np.moveaxis(ratios, 2, 0).reshape(count, 4 * channels)])


def _blocks(paths: FloatArray, number: int) -> Iterator[Block]:
    for code, direction in enumerate(_DIRECTIONS):
        if len(own := paths[(paths[:, 0] == number) & (paths[:, 1] == code)]):
            stations, doubted_by = own[:, 2:4].T.astype(np.intp)
            assessed, bounded = np.moveaxis(own[:, 4:].reshape(len(own), 2, 2, -1), 0, 2)
            yield Block(direction, stations, assessed, bounded, doubted_by)
