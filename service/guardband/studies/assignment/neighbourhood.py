"""Who counts as a neighbour of each candidate, and which of them cannot be assessed."""

from collections.abc import Collection, Sequence

import numpy as np

from guardband.core.notices import warn
from guardband.licences.bounds import bounds_of
from guardband.licences.station import SIDES, Side, Station
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.units import from_db
from guardband.studies.assignment.culling import Reach, rows_of, stacked, widest_bounds
from guardband.studies.assignment.findings import NeighbourSearch, UnassessedStation
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.radios import EquipmentTable, Radios, paced
from guardband.studies.assignment.request import Assessment, CullingBounds, Direction, Proposal
from guardband.studies.presentation import how_many

_MAX_REFUSALS = 4


class Neighbourhood:
    def __init__(self, request: Assessment, proposals: Sequence[Proposal], staying: Collection[str] = ()) -> None:
        """A station with a candidate's id ends as that candidate begins, unless its id is among those `staying`."""
        self.request, self.equipment_table, self._proposals = request, EquipmentTable(), proposals
        self.stations = request.neighbours()
        self.radios = {side: self.radios_of(self.stations, side) for side in SIDES}
        self._refusals: dict[int, list[str]] = {}
        self._bounds: list[CullingBounds] = []

        places = [(at.latitude_deg, at.longitude_deg) if (at := each.position) else (0, 0) for each in self.stations]
        self._places = np.array(places, dtype=float).reshape(-1, 2).T
        self._is_placed = np.array([each.position is not None for each in self.stations], dtype=bool)
        self._is_doubted = np.zeros(len(self.stations), bool)
        periods = [[day.toordinal() for day in each.period] for each in self.stations]
        self.first_days, self.last_days = np.array(periods, dtype=int).reshape(-1, 2).T

        changes = {each.candidate.id: number for number, each in enumerate(proposals)}
        self._changed_by = np.array([changes.get(each.id, -1) for each in self.stations], dtype=int)
        changed = np.flatnonzero(self._changed_by >= 0).tolist()
        self.replaced_ids = list(dict.fromkeys(self.stations[index].id for index in changed))
        for index in changed:
            if self.stations[index].id not in staying:
                day_before = proposals[self._changed_by[index]].candidate.period[0].toordinal() - 1
                self.last_days[index] = min(self.last_days[index], day_before)

        culls_here = request.culling is not None and request.register_search is None
        self._station_bounds = stacked(map(bounds_of, paced(self.stations))) if culls_here else None
        self.counted = [self._counted_for(number) for number in range(len(proposals))]

    @property
    def least_ratio(self) -> float:
        """No culled station, nor the sum of them, brings more."""
        return 0.0 if self.request.culling is None else float(from_db(-self.request.culling.clearance_db))

    def radios_of(self, stations: Sequence[Station], side: Side) -> Radios:
        other_ends_mhz = self._proposals[0].frequencies_mhz(SIDES[side == "transmitter"])
        band_mhz = float(other_ends_mhz[0]), float(other_ends_mhz[-1])
        return Radios.of(stations, side, self.equipment_table, self.request.selectivity_span, band_mhz)

    def in_force(self, number: int) -> Mask:
        """On some day of that candidate's period. A licence is not its own neighbour."""
        first_day, last_day = (day.toordinal() for day in self._proposals[number].candidate.period)
        shares_a_day = np.maximum(self.first_days, first_day) <= np.minimum(self.last_days, last_day)
        return np.asarray(shares_a_day & (self._changed_by != number))

    def _counted_for(self, number: int) -> Mask:
        counted = self.in_force(number)
        if self._station_bounds is not None:
            reach, in_use = Reach.of(self.request, self._proposals[number]), rows_of(self._station_bounds, counted)
            radii_km, bounds = reach.radii_km(in_use, len(in_use))
            self._bounds.append(bounds)
            counted[counted] = reach.distances_km(in_use) <= radii_km
            counted[counted] = reach.kept(rows_of(self._station_bounds, counted))
        return counted

    def _distances_km(self, proposal: Proposal) -> FloatArray:
        here = proposal.candidate.position
        return np.where(self._is_placed, geodesic(here.latitude_deg, here.longitude_deg, *self._places)[0], np.inf)

    def co_sited(self, number: int) -> list[int]:
        is_near = self._distances_km(self._proposals[number]) * 1000 <= self.request.intermodulation.co_site_radius_m
        return list(np.flatnonzero(is_near & self.counted[number]).tolist())

    def unplaced(self, number: int) -> list[int]:
        return list(np.flatnonzero(~self._is_placed & self.counted[number]).tolist())

    def pairs(self, tx: Radios, rx: Radios, direction: Direction | None = None) -> Pairs:
        return Pairs(self.request, self.request.propagation_for(direction), self.equipment_table, tx, rx)

    def paired(self, own: Radios, theirs: Radios, direction: Direction) -> Pairs:
        """The candidate's one radio with each of theirs."""
        ours = own.repeated(0, len(theirs))
        return self.pairs(ours, theirs, direction) if direction == "outgoing" else self.pairs(theirs, ours, direction)

    def note_unassessed(self, pairs: Pairs, theirs: Radios) -> None:
        """`theirs` is the end of those pairs that is to be listed."""
        self.note_doubted(theirs.station[pairs.is_unassessed])
        for row, reason in pairs.refusals.items():
            self.note_refusal(int(theirs.station[row]), reason)

    def note_doubted(self, stations: Rows) -> None:
        self._is_doubted[stations] = True

    def note_refusal(self, station: int, reason: str) -> None:
        said = self._refusals.setdefault(station, [])
        if reason not in said and len(said) < _MAX_REFUSALS:
            said.append(reason)

    def unassessed(self) -> list[UnassessedStation]:
        """Nearest first. Ask once every candidate has been surveyed."""
        is_listed, is_counted = self._is_doubted.copy(), np.any(self.counted, axis=0)
        for radios in self.radios.values():
            is_listed[radios.station[radios.is_incomplete & is_counted[radios.station]]] = True
        if not (indices := np.flatnonzero(is_listed).tolist()):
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
            f"{how_many(len(listed), 'station')} could not be assessed; the first is {listed[0].station_id!r}. A "
            "channel on which one may conflict is undetermined. See `unassessed`.",
        )
        return listed

    def search(self) -> NeighbourSearch:
        stored, culling = self.request.register_search, self.request.culling
        bounds = stored.bounds if stored else widest_bounds(self._bounds) if self._bounds else None
        if bounds is not None and bounds.cut_short:
            warn("search_cut_short", "Stations beyond max_distance_km were not assessed, though some could conflict.")
        for station_id in self.replaced_ids:
            warn("station_replaced", f"The candidate takes the place of the existing station {station_id!r}.")
        return NeighbourSearch(
            source="register" if stored else "request",
            register_revision=stored.revision if stored else None,
            reserved_ids=stored.reserved_ids if stored else [],
            replaced_ids=self.replaced_ids,
            neighbours=int(np.any(self.counted, axis=0).sum()),
            clearance_db=culling.clearance_db if culling else None,
            bounds=bounds,
        )

    def stations_near(self, number: int) -> list[Station]:
        return [self.stations[index] for index in np.flatnonzero(self.counted[number])]

    def own_radios(self, proposal: Proposal, side: Side, channel: int = 0) -> Radios:
        """One row, or none."""
        return self.radios_of([proposal.tuned(channel)], side)

    def theirs(self, number: int, side: Side) -> Radios:
        return self.radios[side][self.counted[number][self.radios[side].station]]
