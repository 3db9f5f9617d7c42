"""A long survey of neighbours in chunks, which workers share. The plan and the verdicts then follow in one step.

A chunk is a run of *pieces*, and a piece is one candidate, with all its parts, against a range of the neighbours.
"""

import json
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from guardband.core.notices import Notices, recording, repeat
from guardband.licences.station import ProtectedVolume
from guardband.numerics.arrays import FloatArray, Rows
from guardband.numerics.frequency_sweep import NODES
from guardband.studies.assignment.applicants import Proposal, proposals_of
from guardband.studies.assignment.cumulative import Background, check_work
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.paths.worst_places import PLACES_IN_AREA, PLACES_IN_VOLUME
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.survey import OWN_SIDE, THEIR_SIDE, blocks_of_ratios
from guardband.studies.assignment.surveyor import Scene
from guardband.studies.assignment.tally import Block, Survey, Tally
from guardband.studies.study import SECONDS_PER_CHUNK, Arrays, ChunkedCalculation, ResultT, Round

AssessmentT = TypeVar("AssessmentT", bound=Assessment)

_LEAST_CHUNKS, _MOST_CHUNKS = 4, 200
_MOST_BYTES_FOLDED = 80e6  # the state is stored again after each chunk
_SECONDS_PER_CHANNEL = 4e-8
_SECONDS_PER_TERRAIN_SEARCH = 0.1  # one costs seconds, but a bound spares most
_PATHS_TIMED = 1_000_000
_SHARE_READ = 0.1  # of the paths over terrain; a bound spares the rest, and a path's frequencies share one reading
_TALLIES = "incoming", "outgoing", "incoming_bounds", "outgoing_bounds"
_DIRECTIONS = list(THEIR_SIDE)


class SurveyInChunks(ChunkedCalculation[AssessmentT, ResultT], Generic[AssessmentT, ResultT]):
    def __init__(self, conclude: Callable[[AssessmentT, Scene], ResultT], *, lists: bool = False) -> None:
        """One that `lists` has a single channel, and keeps every path's ratio."""
        self._conclude, self._lists = conclude, lists
        self._scenes: dict[int, tuple[Scene, Notices]] = {}

    def _scene(self, request: AssessmentT) -> Scene:
        """It is set up once in each process, and kept while the request is."""
        if (key := id(request)) not in self._scenes:
            with recording() as notices:
                scene = Scene.of(request)
            self._scenes[key] = scene._replace(neighbourhood=scene.neighbourhood.afresh(None)), notices
            weakref.finalize(request, self._scenes.pop, key, None)
        scene, notices = self._scenes[key]
        repeat(notices)
        return scene._replace(neighbourhood=scene.neighbourhood.afresh(request))

    def next_round(self, request: AssessmentT, state: Arrays) -> Round | None:
        if state or not len(pieces := _pieces(self._scene(request))):
            return None
        return Round(int(pieces[-1, 0]) + 1, {"pieces": pieces}, 0.9)

    def run_chunk(self, request: AssessmentT, parameters: Arrays, index: int) -> Arrays:
        applicants, neighbourhood, *_ = self._scene(request)
        background, proposals = Background(neighbourhood), proposals_of(applicants)
        firsts = [0, *accumulate(len(proposals_of([each])) for each in applicants)]
        tallies: dict[int, FloatArray] = {}
        paths: list[FloatArray] = [np.empty((0, 8))]
        for _, candidate, *ends in parameters["pieces"][parameters["pieces"][:, 0] == index].tolist():
            for number in range(firsts[candidate], firsts[candidate + 1]):
                found = Survey.empty(neighbourhood, len(proposals[number]))
                for block in blocks_of_ratios(neighbourhood, number, proposals[number], background, range(*ends)):
                    found = found.plus(block)
                    paths += [_as_table(number, block)] if self._lists else []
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
            "work": np.array(background.work),
        }

    def fold(self, request: AssessmentT, state: Arrays, summary: Arrays) -> Arrays:
        """A key numbers a part and one of its tallies. Those that are empty, as most bounds' are, are left out."""
        state = state or {name: 0 * held if name == "work" else held[:0] for name, held in summary.items()}
        check_work(*(work := state["work"] + summary["work"]).tolist())
        tallies = dict(zip(state["keys"].tolist(), state["tallies"], strict=True))
        for key, own in zip(summary["keys"].tolist(), summary["tallies"], strict=True):
            is_new = key not in tallies
            tallies[key] = own if is_new else Tally.from_array(tallies[key]).merged(Tally.from_array(own)).as_array()
        listed = {name: np.concatenate([state[name], summary[name]]) for name in ("paths", "refusals")}
        doubted = np.union1d(state["doubted"], summary["doubted"])
        listed |= {"keys": np.array(list(tallies), np.intp), "tallies": np.array(list(tallies.values()))}
        return {"doubted": doubted, "work": work, **listed}

    def finish(self, request: AssessmentT, state: Arrays) -> ResultT:
        scene = self._scene(request)
        self._scenes.pop(id(request), None)
        if not state:
            return self._conclude(request, scene)
        (neighbourhood := scene.neighbourhood).note_doubted(state["doubted"])
        for line in state["refusals"].tobytes().splitlines():
            neighbourhood.note_refusal(*json.loads(line))
        surveys = [Survey.empty(neighbourhood, len(each)) for each in proposals_of(scene.applicants)]
        for key, own in zip(state["keys"].tolist(), state["tallies"], strict=True):
            number, kind = divmod(key, len(_TALLIES))
            tally: dict[str, Any] = {_TALLIES[kind]: Tally.from_array(own)}
            surveys[number] = replace(surveys[number], **tally)
        blocks = [list(_blocks(state["paths"], number)) for number in range(len(surveys))]
        return self._conclude(request, scene._replace(surveys=surveys, blocks=blocks))


def _as_table(number: int, block: Block) -> FloatArray:
    table = np.zeros((8, len(block.stations)))
    table[0], table[1], table[2], table[3] = (
        number,
        _DIRECTIONS.index(block.direction),
        block.stations,
        block.doubted_by,
    )
    table[4 : 4 + len(block.assessed)], table[6 : 6 + len(block.bounded)] = (
        block.assessed[..., 0],
        block.bounded[..., 0],
    )
    return table.T


def _blocks(paths: FloatArray, number: int) -> Iterator[Block]:
    for code, direction in enumerate(_DIRECTIONS):
        if (own := paths[(paths[:, 0] == number) & (paths[:, 1] == code)].T).size:
            stations, doubted_by = own[2:4].astype(np.intp)
            yield Block(direction, stations, own[4:6, :, None], own[6:8, :, None], doubted_by)


def _pieces(scene: Scene) -> Rows:
    """Each row is a chunk's index, a candidate, and its first neighbour and the one after its last. Empty for a short
    study, and for one whose paths all draw on one allowance: of room in a cumulative plan, or of mobiles' places.
    """
    neighbourhood, proposals, none = scene.neighbourhood, proposals_of(scene.applicants), np.empty((0, 4), np.intp)
    has_mobiles = any(each.candidate.type == "mobile_system" for each in scene.applicants) or any(
        radios.service.any() for radios in neighbourhood.radios.values()
    )
    if has_mobiles or (neighbourhood.request.is_cumulative and len(proposals) > 1):
        return none
    firsts = [0, *accumulate(len(proposals_of([each])) for each in scene.applicants)]

    def seconds_of(numbers: tuple[int, int]) -> FloatArray:
        return np.asarray(sum(_seconds(neighbourhood, at, proposals[at]) for at in range(*numbers)))

    total = sum(float(seconds_of(numbers).sum()) for numbers in pairwise(firsts))
    if total < _LEAST_CHUNKS * SECONDS_PER_CHUNK:
        return none
    state_bytes = 8 * 5 * len(_DIRECTIONS) * len(proposals) * len(proposals[0])
    chunk_seconds = max(SECONDS_PER_CHUNK, total / min(_MOST_CHUNKS, _MOST_BYTES_FOLDED / state_bytes))
    pieces, before = [], 0.0
    for candidate, numbers in enumerate(pairwise(firsts)):
        seconds = seconds_of(numbers)
        chunks = (before + np.cumsum(seconds) - seconds) // chunk_seconds
        ends = [0, *(np.flatnonzero(np.diff(chunks) > 0) + 1), len(chunks)]
        pieces += [(chunks[first], candidate, first, past) for first, past in pairwise(ends)]
        before += seconds.sum()
    table = np.array(pieces, np.intp)
    table[:, 0] = np.unique(np.maximum.accumulate(table[:, 0]), return_inverse=True)[1]
    return table


def _seconds(neighbourhood: Neighbourhood, number: int, proposal: Proposal) -> FloatArray:
    """A rough cost for each neighbour. It depends on the request alone, so the result does not depend on a machine."""
    request, seconds = neighbourhood.request, np.zeros(len(neighbourhood.stations))
    is_on_terrain = request.propagation.terrain_step_km is not None
    per_path = request.propagation.estimate_seconds(_PATHS_TIMED) / _PATHS_TIMED * (_SHARE_READ if is_on_terrain else 1)
    for direction, side in THEIR_SIDE.items():
        if proposal.candidate.radio(OWN_SIDE[direction]) is None:
            continue
        theirs, area = neighbourhood.radios[side], proposal.candidate.area_of(OWN_SIDE[direction])
        has_heights = (theirs.highest_m > theirs.lowest_m) | isinstance(area, ProtectedVolume)
        paths = np.where(has_heights, PLACES_IN_VOLUME, PLACES_IN_AREA)
        roams = (theirs.roams | (area is not None)) & np.isfinite(theirs.radius_km)
        own = np.where(roams, _SECONDS_PER_TERRAIN_SEARCH if is_on_terrain else paths * per_path, 0.0)
        own += per_path * (min(len(proposal), len(NODES)) if direction == "outgoing" else 1)
        if direction == "outgoing" and request.is_cumulative:
            own += per_path * len(neighbourhood.radios["transmitter"])
        seconds[theirs.station] += own + _SECONDS_PER_CHANNEL * len(proposal)
    return np.asarray(seconds * neighbourhood.counted[number])
