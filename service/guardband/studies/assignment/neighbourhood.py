"""Who counts as a neighbour of each candidate, and which of them cannot be assessed."""

from collections.abc import Collection, Sequence
from copy import copy
from typing import Self, cast

import numpy as np

from guardband.core.notices import warn
from guardband.licences.bounds import bounds_of
from guardband.licences.station import SIDES, Part, Side
from guardband.licences.station_radios import TOO_WEAK, StationRadio
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.units import from_db
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.bounds_table import rows_of, stacked
from guardband.studies.assignment.culling import Reach, widest_bounds
from guardband.studies.assignment.findings import NeighbourSearch, UnassessedStation
from guardband.studies.assignment.neighbour_parts import NeighbourParts
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.radios import EquipmentTable, Radios, paced
from guardband.studies.assignment.request import Assessment, CullingBounds, Direction
from guardband.studies.presentation import how_many

_MAX_REFUSALS = 4
_LEAST_M_PER_DEG = 110_000  # of latitude


class Neighbourhood:
    def __init__(self, request: Assessment, proposals: Sequence[Proposal], staying: Collection[str] = ()) -> None:
        """A station with a candidate's id ends as that candidate begins, unless its id is among those `staying`."""
        self.request, self.equipment_table, self.proposals = request, EquipmentTable(), proposals
        other_ends_mhz = {
            side: [each.frequencies_mhz(SIDES[side == "transmitter"]) for each in proposals] for side in SIDES
        }
        self._bands_mhz = {
            side: (float(min(each[0] for each in ends)), float(max(each[-1] for each in ends)))
            for side, ends in other_ends_mhz.items()
        }
        self.stations = parts = NeighbourParts(request.neighbours(), request.propagation, self._bands_mhz)
        self.radios = {side: parts.radios(side, self.equipment_table, request.selectivity_span) for side in SIDES}
        self._refusals = {index: [reason] for index, reason in parts.unheard.items()}
        self._bounds: list[CullingBounds] = []
        self._own_radios: dict[tuple[Proposal, Side, int], Radios] = {}
        self.has_uncoupled = False
        """The warning of `no_coupling` has been given, so no more paths need be tried for it."""
        self._is_doubted = np.zeros(len(parts), bool)
        self.first_days, self.last_days = parts.first_days, parts.last_days.copy()

        changes = {each.name: number for number, each in enumerate(proposals) if each.has_id}
        self._change_of = [changes.get(each.name, -2) for each in proposals]
        self._changed_by = np.full(len(parts), -1)
        if not changes.keys().isdisjoint(parts.ids):
            self._changed_by[:] = [changes.get(each, -1) for each in parts.ids]
        changed = np.flatnonzero(self._changed_by >= 0).tolist()
        self.replaced_ids = list(dict.fromkeys(parts.ids[index] for index in changed))
        for index in changed:
            if parts.ids[index] not in staying:
                day_before = proposals[self._changed_by[index]].candidate.period[0].toordinal() - 1
                self.last_days[index] = min(self.last_days[index], day_before)

        culls_here = request.culling is not None and request.register_search is None
        self._station_bounds = (
            stacked(map(bounds_of, map(parts.__getitem__, paced(range(len(parts)))))) if culls_here else None
        )
        self.counted = [self._counted_for(number) for number in range(len(proposals))]

    def afresh(self, request: Assessment | None) -> Self:
        """A copy that has noted nothing of what this one goes on to note. With no request, it is only for copying."""
        other = copy(self)
        other.request, other.equipment_table = cast(Assessment, request), self.equipment_table.copy()
        other._is_doubted = self._is_doubted.copy()
        other._refusals = {at: [*said] for at, said in self._refusals.items()}
        other._own_radios, other.has_uncoupled = {}, False
        return other

    def doubts(self) -> tuple[Rows, list[tuple[int, str]]]:
        """What `note_doubted` and `note_refusal` were told."""
        return np.flatnonzero(self._is_doubted), [(at, each) for at, said in self._refusals.items() for each in said]

    @property
    def shares_room(self) -> bool:
        """Several parts draw on the room at each existing receiver."""
        return self.request.is_cumulative and len(self.proposals) > 1

    @property
    def least_ratio(self) -> float:
        """No culled station, nor the sum of them, brings more."""
        return 0.0 if self.request.culling is None else float(from_db(-self.request.culling.clearance_db))

    def radios_of(self, stations: Sequence[Part], side: Side) -> Radios:
        return Radios.of(stations, side, self.equipment_table, self.request.selectivity_span, self._bands_mhz[side])

    def in_force(self, number: int) -> Mask:
        """On some day of that candidate's period. A licence is not its own neighbour."""
        first_day, last_day = (day.toordinal() for day in self.proposals[number].candidate.period)
        shares_a_day = np.maximum(self.first_days, first_day) <= np.minimum(self.last_days, last_day)
        return np.asarray(shares_a_day & (self._changed_by != self._change_of[number]))

    def _counted_for(self, number: int) -> Mask:
        counted = self.in_force(number)
        if self._station_bounds is not None:
            reach, in_use = (
                Reach.of(self.request, self.proposals[number], is_whole=False),
                rows_of(self._station_bounds, counted),
            )
            radii_km, bounds = reach.radii_km(in_use, len(in_use))
            self._bounds.append(bounds)
            counted[counted] = reach.distances_km(in_use) <= radii_km
            counted[counted] = reach.kept(rows_of(self._station_bounds, counted))
        return counted

    def _distances_km(self, proposal: Proposal, indices: Rows) -> FloatArray:
        here, parts = proposal.position, self.stations
        apart_km = geodesic(here.latitude_deg, here.longitude_deg, *parts.places[:, indices]).distance_km
        return np.where(parts.is_placed[indices], apart_km, np.inf)

    def co_sited(self, number: int, radius_m: float) -> list[int]:
        proposal = self.proposals[number]
        is_near = np.abs(self.stations.places[0] - proposal.position.latitude_deg) <= (radius_m + 1) / _LEAST_M_PER_DEG
        if not is_near.any():
            return []
        is_near[is_near] = self._distances_km(proposal, np.flatnonzero(is_near)) * 1000 <= radius_m
        return self._on_site(number, is_near)

    def unplaced(self, number: int) -> list[int]:
        return self._on_site(number, ~self.stations.is_placed)

    def _on_site(self, number: int, among: Mask) -> list[int]:
        found = np.flatnonzero(among & self.counted[number] & self.proposals[number].candidate.is_on_site).tolist()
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
        distances_km = np.full(len(is_listed), np.inf)
        distances_km[indices] = np.min([self._distances_km(at, np.array(indices)) for at in self.proposals], axis=0)
        by_licence: dict[int, list[int]] = {}
        for index in sorted(indices, key=distances_km.__getitem__):
            by_licence.setdefault(int(self.stations.licence_of[index]), []).append(index)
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
        parts, is_counted = self.stations, np.any(self.counted, axis=0)
        if resting := {parts.ids[index]: names for index, names in parts.assumed().items() if is_counted[index]}:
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
            neighbours=np.count_nonzero(np.bincount(self.stations.licence_of[np.any(self.counted, axis=0)])),
            clearance_db=culling.clearance_db if culling else None,
            bounds=bounds,
        )

    def stations_on_channel(self, number: int, sender: StationRadio | None) -> list[Part]:
        """All that send or listen within that radio's band, and perhaps some more."""
        if sender is None or sender.frequency_mhz is None:
            return []
        is_near = np.zeros(len(self.stations), bool)
        for radios in self.radios.values():
            apart_khz = 1000 * np.abs(radios.frequency_mhz - sender.frequency_mhz)
            may_overlap = apart_khz < (radios.bandwidth_khz + (sender.width_khz or 0)) / 2
            is_near[radios.station[may_overlap | (radios.measures_flux & ~np.isnan(apart_khz))]] = True
        return [self.stations[index] for index in np.flatnonzero(is_near & self.counted[number])]

    def own_radios(self, proposal: Proposal, side: Side, channel: int = 0) -> Radios:
        """One row, or none."""
        if (key := (proposal, side, channel)) not in self._own_radios:
            self._own_radios[key] = self.radios_of([proposal.tuned(channel)], side)
        return self._own_radios[key]

    def theirs(self, number: int, side: Side) -> Radios:
        is_counted = self.counted[number][(radios := self.radios[side]).station]
        return radios if is_counted.all() else radios[is_counted]
