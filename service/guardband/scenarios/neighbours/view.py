"""One state of an organisation's register, to search for one candidate or for many."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from itertools import filterfalse
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from guardband.scenarios.neighbours.reader import Neighbour, Reader, TooMuchError
from guardband.store.register.neighbour_search import (
    FOOTPRINT,
    RegisterState,
    Version,
    count_versions,
    find_footprints,
    versions_in_force,
)
from guardband.store.register.station_search import Box, Envelope, read_envelopes
from guardband.studies.assignment.bounds_table import BoundsTable, joined, stacked, with_present_stand_ins
from guardband.studies.assignment.request import MAX_NEIGHBOURS

BRIEF_LICENCES = 500
"""The most neighbours that an API process reads for one request. With more, a study is not short anyway."""
_BRIEF_FOOTPRINTS, _BRIEF_CHARACTERS = 1500, 2_000_000
_MOST_FOOTPRINTS_HELD = 200_000
_MARGIN = 0.25  # of a box, read on each side of it for the next candidates

Footprints = NDArray[Any]


class RegisterView:
    """One that `is_brief` raises `TooMuchError` where the work should be a worker's."""

    def __init__(
        self, connection: sa.Connection, organisation: str, state: RegisterState, *, is_brief: bool = False
    ) -> None:
        self.connection, self.organisation, self.state, self.is_brief = connection, organisation, state, is_brief
        self.reader = Reader(connection, organisation, _BRIEF_CHARACTERS if is_brief else None)
        self._held: dict[tuple[int, tuple[date, date]], list[tuple[Box, Footprints]]] = {}
        self._held_count = self._searches = 0
        self._sole: dict[str, Neighbour] = {}
        self._versions_of: dict[str, list[Version]] = {}

    def look_up(self, ids: Collection[str]) -> None:
        """In one query, the licences that the next calls of `licences` will name."""
        versions_of: dict[str, list[Version]] = {name: [] for name in ids}
        for version in versions_in_force(self.connection, self.organisation, self.state, [*ids]):
            versions_of[version.id].append(version)
        self._versions_of = versions_of

    @cached_property
    def envelopes(self) -> list[Envelope]:
        """Today's. They only ever widen, so they hold every earlier revision too."""
        return read_envelopes(self.connection, self.organisation)

    @cached_property
    def envelope_bounds(self) -> BoundsTable:
        return with_present_stand_ins(stacked(envelope.footprint for envelope in self.envelopes))

    @cached_property
    def reserved(self) -> tuple[list[Neighbour], BoundsTable]:
        held = self.reader.grants(self.state.assignment_ids)
        bounds = joined(stacked(()), *(bounds for _, bounds in held))
        return [each for stations, _ in held for each in stations], bounds

    def footprints(self, boxes: Sequence[tuple[int, Box]], period: tuple[date, date]) -> Footprints:
        """Of each kin in its box."""
        if self._held_count > _MOST_FOOTPRINTS_HELD:
            self._held, self._held_count = {}, 0
        found = [self._held_in(kin, box, period) for kin, box in boxes]
        if unread := [at for at, rows in enumerate(found) if rows is None]:
            wanted = [(boxes[at][0], _widened(boxes[at][1]) if self._searches else boxes[at][1]) for at in unread]
            self._check_brief(wanted)
            read = find_footprints(self.connection, self.organisation, self.state, wanted, period)
            for at, (kin, box), rows in zip(unread, wanted, read, strict=True):
                if self._searches:  # they will be sorted again for each candidate, which is quick if they are in runs
                    rows = rows[np.argsort(rows["id"])]
                self._held.setdefault((kin, period), []).append((box, rows))
                self._held_count += len(rows) + 1
                found[at] = _inside(rows, boxes[at][1])
        self._searches += 1
        return in_one([rows for rows in found if rows is not None])

    def _held_in(self, kin: int, box: Box, period: tuple[date, date]) -> Footprints | None:
        for held, rows in reversed(self._held.get((kin, period), ())):
            if held.south <= box.south and box.north <= held.north and held.west <= box.west and box.east <= held.east:
                return _inside(rows, box)
        return None

    def _check_brief(self, boxes: Sequence[tuple[int, Box]]) -> None:
        if self.is_brief and sum(each.versions for each in self.envelopes) > _BRIEF_FOOTPRINTS:
            count = count_versions(self.connection, self.organisation, boxes, _BRIEF_FOOTPRINTS)
            if count == _BRIEF_FOOTPRINTS:
                raise TooMuchError

    def licences(self, found: Footprints, other_ids: Collection[str] = ()) -> list[Neighbour]:
        """Every version in force of those licences, in order of id and version."""
        is_sole = found["is_sole"]
        ids = found["id"][is_sole].tolist()
        others = {*found["id"][~is_sole].tolist(), *other_ids}.difference(ids)
        if self.is_brief and len(ids) + len(others) > BRIEF_LICENCES:
            raise TooMuchError
        self.read_ahead(found)
        neighbours = list(map(self._sole.__getitem__, dict.fromkeys(sorted(ids))))
        if len(self._sole) > MAX_NEIGHBOURS:
            self._sole = {}
        read = versions_in_force(self.connection, self.organisation, self.state, [*others - self._versions_of.keys()])
        if not (versions := sorted([*read, *(at for name in others for at in self._versions_of.get(name, ()))])):
            return neighbours
        cut = (each.before(at.superseded_on) for each, at in zip(self._read(versions), versions, strict=True))
        return sorted([*neighbours, *filter(None, cut)], key=lambda each: each.licence.id)

    def read_ahead(self, found: Footprints) -> None:
        """In one query, those that have one version in force."""
        ids = found["id"][sole := np.flatnonzero(found["is_sole"])].tolist()
        if new := sorted(set(filterfalse(self._sole.__contains__, ids))):
            places = dict(zip(ids, sole.tolist(), strict=True))
            unread = found[[places[name] for name in new]]
            versions = list(map(Version, *(unread[name].tolist() for name in ("id", "version", "fingerprint"))))
            self._sole.update(zip(unread["id"].tolist(), self._read(versions), strict=True))

    def _read(self, versions: Sequence[Version]) -> list[Neighbour]:
        return list(map(Neighbour, self.reader.versions(versions), [each.number for each in versions]))


def _inside(rows: Footprints, box: Box) -> Footprints:
    north, east = rows["bounds"].T[:2]
    is_inside = (box.south <= north) & (north <= box.north) & (box.west <= east) & (east <= box.east)
    return rows if is_inside.all() else rows[is_inside]


def _widened(box: Box) -> Box:
    tall, wide = _MARGIN * (box.north - box.south), _MARGIN * (box.east - box.west)
    return Box(box.south - tall, box.north + tall, box.west - wide, box.east + wide)


def in_one(some: Sequence[Footprints]) -> Footprints:
    return some[0] if len(some) == 1 else np.concatenate([np.empty(0, FOOTPRINT), *some], dtype=FOOTPRINT)
