"""Look up what a candidate's reach takes in. Many are looked up together for little more than one."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray
from guardband.scenarios.neighbours.view import Footprints, RegisterView
from guardband.store.register.station_search import boxes_around
from guardband.studies.assignment.bounds_table import BoundsTable, as_table, joined, rows_of, with_present_stand_ins
from guardband.studies.assignment.culling import Reach
from guardband.studies.assignment.request import CullingBounds

_MOST_PAIRS_AT_ONCE = 100_000


class Found(NamedTuple):
    registered: Footprints
    grants: list[int]
    """Their places in the view's `reserved`."""
    footprints: BoundsTable
    """Of both."""
    bounds: CullingBounds


class Lookup:
    """Each kin is looked up as far as its envelope reaches. Then each station's own bounds decide."""

    def __init__(self, view: RegisterView, reach: Reach, period: tuple[date, date]) -> None:
        self._view, self.reach, self.period = view, reach, period
        grants, reserved = view.reserved
        periods = (each.licence.period for each in grants)
        self._in_force = np.flatnonzero([first <= period[1] and last >= period[0] for first, last in periods])
        self._reserved = rows_of(reserved, self._in_force)
        self._gaps_km: FloatArray | None = None
        self._in_boxes: tuple[Footprints, CullingBounds] | None = None
        self._found: Found | None = None

    def _widest(self) -> tuple[BoundsTable, int]:
        """The envelopes and then the reservations, and how many stations they stand for."""
        view, reserved = self._view, self._reserved
        widest = joined(view.envelope_bounds, *[with_present_stand_ins(reserved)] if len(reserved) else ())
        return widest, sum(envelope.versions for envelope in view.envelopes) + len(reserved)

    def in_boxes(self) -> tuple[Footprints, CullingBounds]:
        if self._in_boxes is None:
            checkpoint()
            radii_km, bounds = self.reach.radii_km(*self._widest(), self._gaps_km)
            boxes = [
                (envelope.kin, box)
                for envelope, radius_km in zip(self._view.envelopes, radii_km.tolist(), strict=False)
                for box in boxes_around(self.reach.own.latitude_deg, self.reach.own.longitude_deg, radius_km)
            ]
            self._in_boxes = self._view.footprints(boxes, self.period), bounds
        return self._in_boxes

    def size(self) -> int:
        """The stations whose bounds are tried."""
        return len(self.in_boxes()[0]) + len(self._reserved)

    def take(self) -> Found:
        """It keeps nothing, since a plan has hundreds of look-ups."""
        if self._found is None:
            self._cull_alike([self])
        found, self._found = self._found, None
        assert found is not None
        return found

    @staticmethod
    def measure(lookups: Iterable["Lookup"]) -> None:
        """How far each reaches."""
        for alike in _alike(lookups):
            checkpoint()
            widest, versions = alike[0]._widest()
            if len(alike) * len(widest) <= _MOST_PAIRS_AT_ONCE:
                rows = Reach.furthest_gaps_km([each.reach for each in alike], widest, versions)
                for lookup, gaps_km in zip(alike, rows, strict=True):
                    lookup._gaps_km = gaps_km

    @classmethod
    def cull(cls, lookups: Iterable["Lookup"]) -> list[Footprints]:
        """Returns the registered stations that they keep."""
        return [found.registered for alike in _alike(lookups) for found in cls._cull_alike(alike)]

    @staticmethod
    def _cull_alike(lookups: Sequence["Lookup"]) -> list[Found]:
        tables = [joined(each._reserved, as_table(each.in_boxes()[0]["bounds"])) for each in lookups]
        kept = Reach.kept_by([each.reach for each in lookups], list(map(with_present_stand_ins, tables)))
        found = []
        for lookup, table, is_kept in zip(lookups, tables, kept, strict=True):
            (registered, bounds), count = lookup.in_boxes(), len(lookup._reserved)
            grants = lookup._in_force[is_kept[:count]].tolist()
            found.append(Found(registered[is_kept[count:]], grants, rows_of(table, is_kept), bounds))
            lookup._found, lookup._in_boxes = found[-1], None
        return found


def _alike(lookups: Iterable[Lookup]) -> Iterable[list[Lookup]]:
    groups: dict[Hashable, list[Lookup]] = {}
    for lookup in lookups:
        groups.setdefault((lookup.reach.terms, lookup.period), []).append(lookup)
    return groups.values()
