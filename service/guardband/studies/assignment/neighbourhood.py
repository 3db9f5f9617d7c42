"""Who counts as a neighbour of each candidate, and which of them cannot be assessed."""

from collections.abc import Sequence

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import checkpoint, recording, warn
from guardband.radio.geodesy import geodesic
from guardband.radio.units import FloatArray, from_db
from guardband.studies.assignment.culling import Footprints, Mask, Reach, rows_of, stacked, widest_bounds
from guardband.studies.assignment.findings import NeighbourSearch, UnassessedStation
from guardband.studies.assignment.footprint import footprint_of
from guardband.studies.assignment.pairs import Pairs
from guardband.studies.assignment.radios import Kinds, Radios, Rows, groups, paced
from guardband.studies.assignment.request import Assessment, CullingBounds, Proposal, is_about_terrain
from guardband.studies.assignment.station import SIDES, Side, Station
from guardband.studies.presentation import how_many

_MAX_REFUSALS = 4


class Neighbourhood:
    def __init__(self, request: Assessment, proposals: Sequence[Proposal]) -> None:
        self.request, self.kinds, self._proposals = request, Kinds(), proposals
        self.stations, self._replaced_ids = _without_replaced(request, proposals)
        self.radios = {side: Radios.of(self.stations, side, self.kinds) for side in SIDES}
        self._incomplete = {side: self._lacking(side) for side in SIDES}
        self._refusals: dict[int, list[str]] = {}
        self._bounds: list[CullingBounds] = []

        places = [(at.latitude_deg, at.longitude_deg) if (at := each.position) else (0, 0) for each in self.stations]
        self._places = np.array(places, dtype=float).reshape(-1, 2).T
        self._is_placed = np.array([each.position is not None for each in self.stations], dtype=bool)
        periods = [[day.toordinal() for day in each.period] for each in self.stations]
        self._first_days, self._last_days = np.array(periods, dtype=int).reshape(-1, 2).T
        culls_here = request.culling is not None and request.register_search is None
        self._footprints = stacked(map(footprint_of, paced(self.stations))) if culls_here else None
        self.counted = [self._counted_for(proposal) for proposal in proposals]

    @property
    def least_load(self) -> float:
        """No culled station, nor the sum of them, brings more."""
        return 0.0 if self.request.culling is None else float(from_db(-self.request.culling.clearance_db))

    def _lacking(self, side: Side) -> Mask:
        """A station that gives neither radio may have either."""
        other_side = SIDES[side == "transmitter"]
        may_have = np.array([bool(each.radio(side) or not each.radio(other_side)) for each in self.stations], bool)
        may_have[self.radios[side].station] = False
        return may_have

    def _counted_for(self, proposal: Proposal) -> Mask:
        first_day, last_day = (day.toordinal() for day in proposal.candidate.period)
        counted: Mask = (self._first_days <= last_day) & (self._last_days >= first_day)
        if self._footprints is not None:
            reach, in_use = Reach(self.request, proposal), rows_of(self._footprints, counted)
            radii_km, bounds = reach.radii_km(in_use, len(in_use))
            self._bounds.append(bounds)
            counted[counted] = reach.distances_km(in_use) <= radii_km
            counted[counted] = reach.kept(rows_of(self._footprints, counted))
        return counted

    def _distances_km(self, proposal: Proposal) -> FloatArray:
        here = proposal.candidate.position
        return np.where(self._is_placed, geodesic(here.latitude_deg, here.longitude_deg, *self._places)[0], np.inf)

    def co_sited(self, number: int) -> list[Station]:
        is_near = self._distances_km(self._proposals[number]) * 1000 <= self.request.intermodulation.co_site_radius_m
        return [self.stations[index] for index in np.flatnonzero(is_near & self.counted[number])]

    def assessable(self, pairs: Pairs, rows: Rows, side: Side, frequency_mhz: FloatArray) -> Mask:
        """Of rows that couple, those that the models can answer for. The neighbours are on that side."""
        theirs, passes = (pairs.tx if side == "transmitter" else pairs.rx), np.ones(len(rows), dtype=bool)

        def check(some: Rows) -> None:
            for _, paths in pairs.paths(rows[some], frequency_mhz[some]):
                self.request.propagation.check(paths)
            for radios in pairs.tx, pairs.rx:
                for alike in groups(radios.antenna[rows[some]]):
                    self.kinds.items[radios.antenna[rows[some[alike[0]]]]].check(frequency_mhz[some[alike]])

        def sift(some: Rows) -> None:
            checkpoint()
            try:
                with recording():
                    check(some)
            except InputError as error:
                if is_about_terrain(error):  # no fault of the station's
                    raise InputError(f"propagation.{error.field}", error.message) from None
                if len(some) > 1:
                    for half in np.array_split(some, 2):
                        sift(half)
                    return
                passes[some] = False
                said = self._refusals.setdefault(int(theirs.station[rows[some[0]]]), [])
                if str(error) not in said and len(said) < _MAX_REFUSALS:
                    said.append(str(error))

        sift(np.arange(len(rows)))
        with within("propagation"):
            check(np.flatnonzero(passes))  # for its notices, which say nothing of the refused paths
        for number in np.unique(theirs.spectrum[rows]):
            self.kinds.items[number].check("emission" if side == "transmitter" else "selectivity")
        return passes

    def doubts(self, number: int, side: Side, refused: Rows) -> Rows:
        """For each channel, the nearest station with an unassessed radio on that side and that channel, or −1."""
        proposal = self._proposals[number]
        own_side: Side = "receiver" if side == "transmitter" else "transmitter"
        doubted_by = np.full(len(proposal), -1)
        indices = np.union1d(np.flatnonzero(self._incomplete[side] & self.counted[number]), refused)
        if (own := proposal.candidate.radio(own_side)) is None or not len(indices):
            return doubted_by
        network = proposal.candidate.network
        indices = indices[[not network or self.stations[index].network != network for index in indices]]
        theirs: Footprints = stacked(footprint_of(self.stations[index]) for index in paced(indices))
        low, high = (
            (theirs.tx_low_mhz, theirs.tx_high_mhz)
            if side == "transmitter"
            else (theirs.rx_low_mhz, theirs.rx_high_mhz)
        )
        least_db = Reach(self.request, proposal).least_margins_db(theirs)[side == "receiver"]
        half_mhz, channels_mhz = (own.width_khz or 0) / 2000 - 1e-9, proposal.frequencies_mhz(own_side)
        first, past = np.searchsorted(channels_mhz, low - half_mhz), np.searchsorted(channels_mhz, high + half_mhz)
        for row in np.argsort(-self._distances_km(proposal)[indices], kind="stable"):
            if low[row] > 0 and least_db[row] < 0:
                doubted_by[first[row] : past[row]] = indices[row]
        return doubted_by

    def unassessed(self) -> list[UnassessedStation]:
        """Nearest first. Ask once every candidate has been surveyed."""
        is_incomplete = (self._incomplete["transmitter"] | self._incomplete["receiver"]) & np.any(self.counted, axis=0)
        indices = sorted({*np.flatnonzero(is_incomplete).tolist(), *self._refusals})
        if not indices:
            return []
        distances_km = np.min([self._distances_km(proposal) for proposal in self._proposals], axis=0)
        listed = [
            UnassessedStation(
                station_id=(station := self.stations[index]).id,
                missing=station.missing(),
                refusals=self._refusals.get(index, []),
                distance_km=distances_km[index] if self._is_placed[index] else None,
                transmit_mhz=station.transmitter.frequency_mhz if station.transmitter else None,
                receive_mhz=station.receiver.frequency_mhz if station.receiver else None,
            )
            for index in paced(sorted(indices, key=distances_km.__getitem__))
        ]
        warn(
            "stations_not_assessed",
            f"{how_many(len(listed), 'station')} could not be assessed and may conflict; the first is "
            f"{listed[0].station_id!r}. See `unassessed`.",
        )
        return listed

    def search(self) -> NeighbourSearch:
        stored, culling = self.request.register_search, self.request.culling
        bounds = stored.bounds if stored else widest_bounds(self._bounds) if self._bounds else None
        if bounds is not None and bounds.cut_short:
            warn("search_cut_short", "Stations beyond max_distance_km were left out, though some could conflict.")
        for station_id in self._replaced_ids:
            warn("station_replaced", f"The candidate takes the place of the existing station {station_id!r}.")
        return NeighbourSearch(
            source="register" if stored else "request",
            register_revision=stored.revision if stored else None,
            reserved_ids=stored.reserved_ids if stored else [],
            replaced_ids=self._replaced_ids,
            neighbours=int(np.any(self.counted, axis=0).sum()),
            clearance_db=culling.clearance_db if culling else None,
            bounds=bounds,
        )

    def own_radios(self, proposal: Proposal, side: Side, channel: int = 0) -> Radios:
        """One row, or none."""
        return Radios.of([proposal.tuned(channel)], side, self.kinds)

    def theirs(self, number: int, side: Side) -> Radios:
        return self.radios[side][self.counted[number][self.radios[side].station]]


def _without_replaced(request: Assessment, proposals: Sequence[Proposal]) -> tuple[list[Station], list[str]]:
    own_ids, existing = {proposal.candidate.id for proposal in proposals}, request.neighbours()
    replaced = dict.fromkeys(station.id for station in existing if station.id in own_ids)
    return [station for station in existing if station.id not in own_ids], list(replaced)
