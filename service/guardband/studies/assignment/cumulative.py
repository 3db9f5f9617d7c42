"""The room that the transmitters already in force leave at existing receivers, as a share of each one's limit."""

from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.units import from_db
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.limits import Levels, Limits
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.radios import Radios

MAX_BACKGROUND_PATHS = 25_000_000
MAX_TERRAIN_SEARCHES = 300
NEGLIGIBLE_RATIO = 1e-3
"""Without culling, what may be added where the room is unknown: 30 dB under the limit, as the default clearance."""
_BOUNDED_RATIO = 1e-4
_PATHS_PER_BLOCK = 100_000
_MOST_RATIO = 1e6  # so that running sums stay exact enough; it can only make the room smaller


class Room(NamedTuple):
    """By mechanism and receiver: the least on any day."""

    assessed: FloatArray
    """Counting the transmitters that could be assessed."""
    cautious: FloatArray
    """Whatever the others bring, up to their bounds."""
    doubted_by: Rows
    """By receiver: the station that is in most doubt."""


class Background:
    def __init__(self, neighbourhood: Neighbourhood, known: FloatArray | None = None) -> None:
        self._neighbourhood, self._paths, self._searches = neighbourhood, 0, 0
        self._known: dict[tuple[int, int], FloatArray] = {}
        for row in () if known is None else known:
            self._known[int(row[0]), int(row[1])] = row[2:]

    def known(self) -> FloatArray:
        """What it has worked out, for another of the same neighbourhood."""
        return np.array([[*key, *room] for key, room in self._known.items()]).reshape(-1, 7)

    @cached_property
    def _first_alike(self) -> list[int]:
        """For each part of a candidate, the first that has the same period and the same neighbours in force."""
        neighbourhood, firsts = self._neighbourhood, dict[Hashable, int]()
        return [
            firsts.setdefault((each.candidate.period, neighbourhood.in_force(number).tobytes()), number)
            for number, each in enumerate(neighbourhood.proposals)
        ]

    @cached_property
    def _ids(self) -> Rows:
        return np.unique(self._neighbourhood.stations.ids, return_inverse=True)[1]

    @cached_property
    def _may_not_be(self) -> Mask:
        parts, search = self._neighbourhood.stations, self._neighbourhood.request.register_search
        uncertain = set(search.reserved_ids if search else ())
        uncertain |= {name for name, count in Counter(parts.licence_ids).items() if count > 1}
        return np.array([each in uncertain for each in parts.ids], bool)

    def room(self, number: int, proposal: Proposal, receivers: Radios) -> Room:
        """At receivers that could be assessed, over the days that each shares with that candidate."""
        neighbourhood = self._neighbourhood
        tx = neighbourhood.radios["transmitter"]
        tx = tx[neighbourhood.in_force(number)[tx.station]]
        period = np.array([day.toordinal() for day in proposal.candidate.period])
        key = self._first_alike[number]
        new = receivers[np.array([(key, each) not in self._known for each in receivers.station.tolist()], bool)]
        self._paths += len(new) * len(tx)
        check_work(*self.work)
        step = max(1, _PATHS_PER_BLOCK // max(len(tx), 1))
        for first in range(0, len(new), step):
            some = new[first : first + step]
            rooms = self._worked_out(tx, some, period) if len(tx) else np.tile([1.0, 1, 1, 1, -1], (len(some), 1))
            self._known |= {(key, station): room for station, room in zip(some.station.tolist(), rooms, strict=True)}
        table = np.array([self._known[key, each] for each in receivers.station.tolist()]).reshape(-1, 5).T
        return Room(table[:2], table[2:4], table[4].astype(np.intp))

    def _worked_out(self, tx: Radios, rx: Radios, period: Rows) -> FloatArray:
        """For each receiver: both assessed rooms, both cautious ones, and the station in most doubt."""
        neighbourhood = self._neighbourhood
        ratios, is_assessed = self._ratios(tx, rx)
        is_firm = is_assessed & ~self._may_not_be[tx.station]
        is_exact = is_firm & (self._is_exact(rx) & (rx.service == 0))[:, None] & self._is_exact(tx)

        # Nothing changes between one day on which something starts or ends and the next.
        starts, ends = neighbourhood.first_days[tx.station], neighbourhood.last_days[tx.station] + 1
        days = np.unique(np.clip(np.concatenate([period[:1], starts, ends]), *period))
        is_listening = (days <= neighbourhood.last_days[rx.station, None]) & (
            np.append(days[1:], period[1] + 1) > neighbourhood.first_days[rx.station, None]
        )
        least, firm, assessed, most = (
            _sum_up_to(some, starts, days) - _sum_up_to(some, ends, days)
            for some in (ratios * is_exact, ratios * is_firm, ratios * is_assessed, ratios)
        )
        worsening = float(from_db(neighbourhood.request.max_worsening_db)) - 1
        allowance = neighbourhood.least_ratio
        # Where a sum is only a worst case, the receiver may be just at its limit.
        room = np.where(firm > 1, np.minimum(worsening * np.maximum(least, 1), 1), 1 - assessed - allowance)
        cautious = np.where(most > 1, allowance or NEGLIGIBLE_RATIO, 1 - most - allowance)
        cautious = np.where(firm > 1, room, np.minimum(room, cautious))
        self._warn_if_over(tx, rx, ratios * is_assessed, ((assessed > 1) & is_listening).any(axis=(0, 2)))
        rooms = [
            np.maximum(each.min(axis=2, where=is_listening, initial=1), allowance or 1e-30) for each in (room, cautious)
        ]
        return np.vstack([*rooms, tx.station[(ratios.max(axis=0) * ~is_assessed).argmax(axis=1)]]).T

    def _ratios(self, tx: Radios, rx: Radios) -> tuple[FloatArray, Mask]:
        """By mechanism, receiver and transmitter; and which of those paths were assessed."""
        neighbourhood = self._neighbourhood
        victims, sources = np.nonzero(self._ids[rx.station, None] != self._ids[tx.station])
        senders, listeners = tx[sources], rx[victims]
        tuned_mhz = listeners.frequency_mhz[:, None]
        sent_mhz = senders.tuned_mhz(tuned_mhz)
        limits = Limits(
            neighbourhood.equipment_table, senders, listeners, sent_mhz, tuned_mhz, listeners.permissible_dbw[:, None]
        )
        rows = np.flatnonzero(limits.couples[:, 0])
        pairs = neighbourhood.pairs(senders[rows], listeners[rows])
        found: FloatArray = np.zeros((1 + (limits.blocking_dbw is not None), len(rows)))
        asked = np.arange(len(rows))
        if pairs.rx.service.any():
            pairs.spread.spare(limits.bearable_dbw()[rows], NEGLIGIBLE_RATIO)
        if neighbourhood.request.propagation.terrain_step_km is not None and len(rows):
            # Terrain is costly to read. Where the bounds together are negligible, they stand.
            found = limits.ratios(rows, Levels(pairs.most_dbw(asked, sent_mhz[rows])))[..., 0]
            is_asked = found.max(axis=0) > _BOUNDED_RATIO / len(tx)
            asked = asked[is_asked | (pairs.tx.two_patterns > 0)]
            self._count_searches(int(np.sum(pairs.tx.roams[asked] != pairs.rx.roams[asked])))
        found[:, asked] = limits.ratios(rows[asked], pairs.coupling(asked, sent_mhz[rows[asked]]).levels)[..., 0]
        neighbourhood.note_unassessed(pairs, pairs.tx)
        ratios, is_assessed = np.zeros((2, len(rx), len(tx))), np.ones((len(rx), len(tx)), bool)
        ratios[: len(found), victims[rows], sources[rows]] = np.minimum(found, _MOST_RATIO)
        is_assessed[victims[rows], sources[rows]] = ~pairs.is_unassessed
        return ratios, is_assessed

    @property
    def work(self) -> tuple[int, int]:
        """The paths and the searches of an area's terrain so far."""
        return self._paths, self._searches

    def _count_searches(self, more: int) -> None:
        self._searches += more
        check_work(*self.work)

    def _is_exact(self, radios: Radios) -> Mask:
        """It neither roams nor is given the worst pointing."""
        items = self._neighbourhood.equipment_table.items
        is_upright = np.array([not items[each].depends_on_azimuth for each in radios.antenna], bool)
        return np.asarray(~radios.roams & (is_upright | ~np.isnan(radios.azimuth_deg)))

    def _warn_if_over(self, tx: Radios, rx: Radios, ratios: FloatArray, is_over: Mask) -> None:
        stations = self._neighbourhood.stations
        for row in np.flatnonzero(is_over)[:5]:
            source = stations[tx.station[ratios[:, row].max(axis=0).argmax()]]
            warn(
                "receiver_already_over_limit",
                f"{stations[rx.station[row]].id!r} is over its limit without the candidate, most of all from "
                f"{source.id!r}. If that is its wanted signal, give both one `network`, or it hides the true sum.",
            )


def check_work(paths: int, searches: int) -> None:
    if paths > MAX_BACKGROUND_PATHS:
        raise InputError(
            "aggregation",
            f"Summing the transmitters at the receivers in reach takes over {MAX_BACKGROUND_PATHS:,} paths. Use fewer "
            "channels, or a propagation model with a horizon.",
        )
    if searches > MAX_TERRAIN_SEARCHES:
        raise InputError(
            "aggregation",
            f"Summing at the receivers in reach takes over {MAX_TERRAIN_SEARCHES} searches of an area's terrain. "
            "Use fewer channels, or a smooth Earth.",
        )


def _sum_up_to(ratios: FloatArray, own_days: Rows, days: Rows) -> FloatArray:
    """For each of the days, the sum over the transmitters whose own day is no later."""
    order = np.argsort(own_days, kind="stable")
    running = np.pad(np.cumsum(ratios[..., order], axis=-1), ((0, 0), (0, 0), (1, 0)))
    return np.asarray(running[..., np.searchsorted(own_days[order], days, "right")])
