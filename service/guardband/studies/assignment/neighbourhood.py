"""Who counts as a neighbour of each candidate, and which of them cannot be assessed."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from guardband.core.notices import warn
from guardband.licences.bounds import bounds_of
from guardband.licences.station import SIDES, Part, Side
from guardband.licences.station_radios import TOO_WEAK
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.units import from_db
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.culling import Reach, rows_of, stacked, widest_bounds
from guardband.studies.assignment.findings import NeighbourSearch, UnassessedStation
from guardband.studies.assignment.hops import settled_parts
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.radios import EquipmentTable, Radios, paced
from guardband.studies.assignment.request import Assessment, CullingBounds, Direction
from guardband.studies.presentation import how_many

_MAX_REFUSALS = 4


class Neighbourhood:
    def __init__(self, request: Assessment, proposals: Sequence[Proposal], staying: Collection[str] = ()) -> None:
        """A station with a candidate's id ends as that candidate begins, unless its id is among those `staying`."""
        self.request, self.equipment_table, self._proposals = request, EquipmentTable(), proposals
        licences = request.neighbours()
        self.stations, unheard = settled_parts(licences, request.propagation)
        """The parts of the neighbours. Those of one licence are next to each other, and have its id."""
        self._licence_of = np.cumsum(
            [
                index == 0 or each.licence is not self.stations[index - 1].licence
                for index, each in enumerate(self.stations)
            ],
            dtype=np.intp,
        )
        self.repeated_ids = {name for name, count in Counter(each.id for each in licences).items() if count > 1}
        self.radios = {side: self.radios_of(self.stations, side) for side in SIDES}
        self._refusals = {index: [reason] for index, reason in unheard.items()}
        self._bounds: list[CullingBounds] = []

        places = [(at.latitude_deg, at.longitude_deg) if (at := each.position) else (0, 0) for each in self.stations]
        self._places = np.array(places, dtype=float).reshape(-1, 2).T
        self._is_placed = np.array([each.position is not None for each in self.stations], dtype=bool)
        self._is_doubted = np.zeros(len(self.stations), bool)
        periods = [[day.toordinal() for day in each.period] for each in self.stations]
        self.first_days, self.last_days = np.array(periods, dtype=int).reshape(-1, 2).T

        changes = {each.name: number for number, each in enumerate(proposals) if each.has_id}
        self._change_of = [changes.get(each.name, -2) for each in proposals]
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

    def radios_of(self, stations: Sequence[Part], side: Side) -> Radios:
        other_ends_mhz = [each.frequencies_mhz(SIDES[side == "transmitter"]) for each in self._proposals]
        band_mhz = float(min(each[0] for each in other_ends_mhz)), float(max(each[-1] for each in other_ends_mhz))
        return Radios.of(stations, side, self.equipment_table, self.request.selectivity_span, band_mhz)

    def in_force(self, number: int) -> Mask:
        """On some day of that candidate's period. A licence is not its own neighbour."""
        first_day, last_day = (day.toordinal() for day in self._proposals[number].candidate.period)
        shares_a_day = np.maximum(self.first_days, first_day) <= np.minimum(self.last_days, last_day)
        return np.asarray(shares_a_day & (self._changed_by != self._change_of[number]))

    def _counted_for(self, number: int) -> Mask:
        counted = self.in_force(number)
        if self._station_bounds is not None:
            reach, in_use = (
                Reach.of(self.request, self._proposals[number], is_whole=False),
                rows_of(self._station_bounds, counted),
            )
            radii_km, bounds = reach.radii_km(in_use, len(in_use))
            self._bounds.append(bounds)
            counted[counted] = reach.distances_km(in_use) <= radii_km
            counted[counted] = reach.kept(rows_of(self._station_bounds, counted))
        return counted

    def _distances_km(self, proposal: Proposal) -> FloatArray:
        here = proposal.position
        return np.where(self._is_placed, geodesic(here.latitude_deg, here.longitude_deg, *self._places)[0], np.inf)

    def co_sited(self, number: int, radius_m: float) -> list[int]:
        return self._on_site(number, self._distances_km(self._proposals[number]) * 1000 <= radius_m)

    def unplaced(self, number: int) -> list[int]:
        return self._on_site(number, ~self._is_placed)

    def _on_site(self, number: int, among: Mask) -> list[int]:
        found = np.flatnonzero(among & self.counted[number] & self._proposals[number].candidate.is_on_site).tolist()
        return [index for index in found if self.stations[index].is_on_site]

    def pairs(self, tx: Radios, rx: Radios, direction: Direction | None = None) -> Pairs:
        return Pairs(self.request, direction, self.equipment_table, tx, rx)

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
        by_licence: dict[int, list[int]] = {}
        for index in sorted(indices, key=distances_km.__getitem__):
            by_licence.setdefault(int(self._licence_of[index]), []).append(index)
        listed = [self._listed(own, float(distances_km[own[0]])) for own in paced(by_licence.values())]
        warn(
            "stations_not_assessed",
            f"{how_many(len(listed), 'station')} could not be assessed; the first is {listed[0].station_id!r}. A "
            "channel on which one may conflict is undetermined. See `unassessed`.",
        )
        return listed

    def _listed(self, indices: list[int], distance_km: float) -> UnassessedStation:
        """By the nearest of the parts of one licence."""
        nearest, parts = self.stations[indices[0]], [self.stations[index] for index in indices]
        too_weak = [
            f"{each.role}.{TOO_WEAK}" for each in parts if each.role and f"receiver.{TOO_WEAK}" in each.missing()
        ]
        return UnassessedStation(
            station_id=nearest.id,
            missing=list(dict.fromkeys(nearest.licence.missing() + too_weak)),
            refusals=list(dict.fromkeys(reason for index in indices for reason in self._refusals.get(index, []))),
            distance_km=distance_km if nearest.position else None,
            transmit_mhz=nearest.transmitter.frequency_mhz if nearest.transmitter else None,
            receive_mhz=nearest.receiver.frequency_mhz if nearest.receiver else None,
        )

    def _warn_of_assumed_figures(self) -> None:
        counted = (self.stations[index] for index in np.flatnonzero(np.any(self.counted, axis=0)))
        if resting := {each.id: each.assumed for each in counted if each.assumed}:
            first, names = next(iter(resting.items()))
            warn(
                "assumed_figures",
                f"The verdict rests on typical figures for {how_many(len(resting), 'neighbour')}, not the licensee's "
                f"own. The first is {first!r}: {', '.join(names[:5])}.",
            )

    def search(self) -> NeighbourSearch:
        stored, culling = self.request.register_search, self.request.culling
        bounds = stored.bounds if stored else widest_bounds(self._bounds) if self._bounds else None
        if bounds is not None and bounds.cut_short:
            warn("search_cut_short", "Stations beyond max_distance_km were not assessed, though some could conflict.")
        self._warn_of_assumed_figures()
        for station_id in self.replaced_ids:
            warn("station_replaced", f"The candidate takes the place of the existing station {station_id!r}.")
        return NeighbourSearch(
            source="register" if stored else "request",
            register_revision=stored.revision if stored else None,
            reserved_ids=stored.reserved_ids if stored else [],
            replaced_ids=self.replaced_ids,
            neighbours=len(np.unique(self._licence_of[np.any(self.counted, axis=0)])),
            clearance_db=culling.clearance_db if culling else None,
            bounds=bounds,
        )

    def stations_near(self, number: int) -> list[Part]:
        return [self.stations[index] for index in np.flatnonzero(self.counted[number])]

    def own_radios(self, proposal: Proposal, side: Side, channel: int = 0) -> Radios:
        """One row, or none."""
        return self.radios_of([proposal.tuned(channel)], side)

    def theirs(self, number: int, side: Side) -> Radios:
        return self.radios[side][self.counted[number][self.radios[side].station]]
