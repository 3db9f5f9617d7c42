"""Cut a long survey into pieces of about equal cost."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from guardband.licences.mobile_system import SystemPart
from guardband.licences.station import ProtectedVolume
from guardband.numerics.arrays import FloatArray, Rows
from guardband.numerics.frequency_sweep import NODES
from guardband.studies.assignment.applicants import Proposal, proposals_of
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.paths.worst_places import PLACES_IN_AREA, PLACES_IN_VOLUME
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.survey import OWN_SIDE, THEIR_SIDE
from guardband.studies.assignment.surveyor import Scene
from guardband.studies.study import SECONDS_PER_CHUNK

_LEAST_CHUNKS, _MOST_CHUNKS = 4, 200
_MOST_BYTES_FOLDED = 240e6  # the state is stored again after each chunk
_MOST_SHARED_BYTES = 20e6
_SECONDS_PER_CHANNEL = 4e-8
_SECONDS_PER_INTEGRAL = 2e-3  # over the area of a mobile system
_SECONDS_PER_TERRAIN_SEARCH = 0.1  # one costs seconds, but a bound spares most
_PATHS_TIMED = 1_000_000
_SHARE_READ = 0.1  # of the paths over terrain; a bound spares the rest, and a path's frequencies share one reading


def pieces_of(scene: Scene) -> Rows:
    """Each row is a chunk's index, a candidate, and its first neighbour and the one after its last. Empty for a short
    study.
    """
    neighbourhood, proposals = scene.neighbourhood, proposals_of(scene.applicants)
    firsts = [0, *accumulate(len(proposals_of([each])) for each in scene.applicants)]

    def seconds_of(candidate: int) -> FloatArray:
        numbers = range(firsts[candidate], firsts[candidate + 1])
        return np.asarray(sum(_seconds(neighbourhood, at, proposals[at]) for at in numbers))

    candidates = range(len(scene.applicants))
    if neighbourhood.shares_room:
        summing = _summing_seconds(neighbourhood) * np.any(neighbourhood.counted, axis=0)
        surveying = sum(map(seconds_of, candidates))
        total = float(np.sum(summing + surveying))
        if gives_rooms_only(neighbourhood) and summing.sum() < np.sum(surveying):  # the survey is then done twice
            total = 0
        runs: Iterable[tuple[Sequence[int], FloatArray]] = [(candidates, summing + surveying)]
    else:
        total = sum(float(seconds_of(each).sum()) for each in candidates)
        runs = (([each], seconds_of(each)) for each in candidates)
    if total < _LEAST_CHUNKS * SECONDS_PER_CHUNK:
        return np.empty((0, 4), np.intp)
    state_bytes = 8 * 5 * len(THEIR_SIDE) * len(proposals) * len(proposals[0])
    state_bytes += 0 if gives_rooms_only(neighbourhood) else _shared_bytes(neighbourhood) // 2  # on average
    chunk_seconds = max(SECONDS_PER_CHUNK, total / min(_MOST_CHUNKS, _MOST_BYTES_FOLDED / state_bytes))
    pieces, before = [], 0.0
    for together, seconds in runs:
        chunks = (before + np.cumsum(seconds) - seconds) // chunk_seconds
        ends = [0, *(np.flatnonzero(np.diff(chunks) > 0) + 1), len(chunks)]
        pieces += [(chunks[first], each, first, past) for first, past in pairwise(ends) for each in together]
        before += seconds.sum()
    table = np.array(pieces, np.intp)
    table[:, 0] = np.unique(np.maximum.accumulate(table[:, 0]), return_inverse=True)[1]
    return table


def gives_rooms_only(neighbourhood: Neighbourhood) -> bool:
    return _shared_bytes(neighbourhood) > _MOST_SHARED_BYTES


def _shared_bytes(neighbourhood: Neighbourhood) -> int:
    """At most, of the ratios that draw on shared room."""
    paths = sum(map(np.count_nonzero, neighbourhood.counted)) if neighbourhood.shares_room else 0
    return 32 * paths * len(neighbourhood.proposals[0])


def _seconds_per_path(request: Assessment) -> float:
    share = 1 if request.propagation.terrain_step_km is None else _SHARE_READ
    return request.propagation.estimate_seconds(_PATHS_TIMED) / _PATHS_TIMED * share


def _summing_seconds(neighbourhood: Neighbourhood) -> FloatArray:
    """Of every transmitter at each neighbour's receiver."""
    seconds, (tx, rx) = np.zeros(len(neighbourhood.stations)), neighbourhood.radios.values()
    integrating = _SECONDS_PER_INTEGRAL * _SHARE_READ * (rx.service > 0)
    seconds[rx.station] = len(tx) * (_seconds_per_path(neighbourhood.request) + integrating)
    return seconds


def _seconds(neighbourhood: Neighbourhood, number: int, proposal: Proposal) -> FloatArray:
    """A rough cost for each neighbour. It depends on the request alone, so the result does not depend on a machine."""
    request, seconds = neighbourhood.request, np.zeros(len(neighbourhood.stations))
    is_on_terrain = request.propagation.terrain_step_km is not None
    per_path = _seconds_per_path(request)
    for direction, side in THEIR_SIDE.items():
        if proposal.candidate.radio(OWN_SIDE[direction]) is None:
            continue
        theirs, area = neighbourhood.radios[side], proposal.candidate.area_of(OWN_SIDE[direction])
        has_heights = (theirs.highest_m > theirs.lowest_m) | isinstance(area, ProtectedVolume)
        paths = np.where(has_heights, PLACES_IN_VOLUME, PLACES_IN_AREA)
        roams = (theirs.roams | (area is not None)) & np.isfinite(theirs.radius_km)
        own = np.where(roams, _SECONDS_PER_TERRAIN_SEARCH if is_on_terrain else paths * per_path, 0.0)
        own += per_path * (min(len(proposal), len(NODES)) if direction == "outgoing" else 1)
        if direction == "outgoing" and request.is_cumulative and not neighbourhood.shares_room:
            seconds += _summing_seconds(neighbourhood)
        is_integrated = theirs.service > 0 if direction == "outgoing" else isinstance(proposal.candidate, SystemPart)
        own += _SECONDS_PER_INTEGRAL * is_integrated
        seconds[theirs.station] += own + _SECONDS_PER_CHANNEL * len(proposal)
    return np.asarray(seconds * neighbourhood.counted[number])
