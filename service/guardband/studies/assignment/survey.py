"""One candidate on each of its channels, against its neighbours in both directions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint, warn
from guardband.radio.fdr import seconds_per_offset, warn_of_no_coupling
from guardband.radio.units import FloatArray, to_db
from guardband.studies.assignment.culling import Mask
from guardband.studies.assignment.findings import Direction
from guardband.studies.assignment.loads import bearable_dbw, loads_of
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.pairs import MOST_PLACES, Pairs
from guardband.studies.assignment.radios import Radios, Rows
from guardband.studies.assignment.request import Assessment, Proposal
from guardband.studies.assignment.station import Side
from guardband.studies.assignment.station_radios import permissible_dbw
from guardband.studies.assignment.sweep import NODES, swept

MAX_PAIRINGS = 500_000_000
_PAIRINGS_PER_BLOCK = 400_000
_THEIR_SIDE: dict[Direction, Side] = {"incoming": "transmitter", "outgoing": "receiver"}


@dataclass(frozen=True)
class Tally:
    """The loads in one direction, for each channel."""

    worst: FloatArray
    """The greatest single one."""
    worst_of: Rows
    """Its station, or −1."""
    sums: FloatArray
    """Towards the criterion, and towards blocking."""
    conflicts: Rows

    @classmethod
    def empty(cls, channels: int) -> Self:
        return cls(
            np.zeros(channels), np.full(channels, -1), np.zeros((2, channels)), np.zeros(channels, dtype=np.intp)
        )

    def plus(self, loads: FloatArray, stations: Rows) -> Self:
        """`loads` is by mechanism, station and channel."""
        if not len(stations):
            return self
        singles = loads.max(axis=0)
        worst, sums = singles.max(axis=0), self.sums.copy()
        sums[: len(loads)] += loads.sum(axis=1)
        return replace(
            self,
            worst=np.maximum(self.worst, worst),
            worst_of=np.where(worst > self.worst, stations[singles.argmax(axis=0)], self.worst_of),
            sums=sums,
            conflicts=self.conflicts + (singles > 1).sum(axis=0),
        )


@dataclass(frozen=True)
class Survey:
    neighbourhood: Neighbourhood
    incoming: Tally
    outgoing: Tally
    doubted_by: Rows
    """An unassessed station on the channel, or −1."""

    @property
    def incoming_load(self) -> FloatArray:
        is_aggregate = self.neighbourhood.request.is_aggregate
        return np.asarray(self.incoming.sums.max(axis=0)) if is_aggregate else self.incoming.worst

    @property
    def load(self) -> FloatArray:
        return np.maximum(self.incoming_load, self.outgoing.worst)

    @property
    def greatest_incoming_load(self) -> float:
        """An aggregate must leave room for what was culled."""
        return 1 - self.neighbourhood.least_load * self.neighbourhood.request.is_aggregate

    @property
    def is_clear(self) -> Mask:
        is_doubted = (self.doubted_by >= 0) & self.neighbourhood.request.avoid_unassessed
        return np.asarray(
            (self.incoming_load <= self.greatest_incoming_load) & (self.outgoing.worst <= 1) & ~is_doubted
        )

    def margins_db(self, load: FloatArray) -> FloatArray:
        """Infinite where nothing couples and nothing was culled."""
        culling = self.neighbourhood.request.culling
        return np.minimum(0 - to_db(load), np.inf if culling is None else culling.clearance_db)

    def limit(self, channel: int) -> tuple[int, Direction] | None:
        """The station that limits the channel: for an aggregate, the one that adds most."""
        incoming, outgoing = self.incoming.worst[channel], self.outgoing.worst[channel]
        if self.neighbourhood.request.is_aggregate:
            incoming = self.incoming.sums[:, channel].max()
        if max(incoming, outgoing) <= self.neighbourhood.least_load:
            return None
        if incoming >= outgoing * (1 - 1e-9):  # between like stations the two differ only by rounding
            return int(self.incoming.worst_of[channel]), "incoming"
        return int(self.outgoing.worst_of[channel]), "outgoing"

    def warn_of_doubts(self) -> None:
        if np.any((self.incoming_load > self.greatest_incoming_load) & (self.load <= 1)):
            warn(
                "margin_within_culling_allowance",
                "An aggregate margin is so near 0 that culled stations could tip it, so it counts as a conflict. "
                "Raise culling.clearance_db to settle it.",
            )


def own_permissible_dbw(proposal: Proposal) -> FloatArray:
    """For each channel. Infinite without a receiver."""
    receiver = proposal.candidate.receiver
    level = np.inf if receiver is None else permissible_dbw(receiver.equipment(), proposal.receive_mhz)
    return np.broadcast_to(level, len(proposal))


def paired(neighbourhood: Neighbourhood, own: Radios, theirs: Radios, direction: Direction) -> Pairs:
    """The candidate's one radio with each of theirs."""
    ends = own.repeated(0, len(theirs)), theirs
    return Pairs(neighbourhood.request, neighbourhood.kinds, *(ends if direction == "outgoing" else ends[::-1]))


def received_dbw(pairs: Pairs, rows: Rows, frequencies_mhz: FloatArray) -> FloatArray:
    return swept(lambda some, at_mhz: pairs.coupling(some, at_mhz).received_dbw, rows, frequencies_mhz)


def blocks_of_loads(
    neighbourhood: Neighbourhood, number: int, proposal: Proposal, direction: Direction, refused: list[int]
) -> Iterator[tuple[FloatArray, Radios]]:
    """Loads by mechanism, neighbour and channel, with the neighbours' radios. Adds to `refused` as it goes."""
    side, is_incoming = _THEIR_SIDE[direction], direction == "incoming"
    own = neighbourhood.own_radios(proposal, "receiver" if is_incoming else "transmitter")
    everyone, step = neighbourhood.theirs(number, side), max(1, _PAIRINGS_PER_BLOCK // len(proposal))
    for first in range(0, len(everyone) * len(own), step):
        theirs = everyone[first : first + step]
        pairs, their_mhz = paired(neighbourhood, own, theirs, direction), theirs.frequency_mhz[:, None]
        if is_incoming:
            tuning = their_mhz, proposal.receive_mhz, own_permissible_dbw(proposal)
            sent_mhz = their_mhz
        else:
            tuning = proposal.transmit_mhz, their_mhz, theirs.permissible_dbw[:, None]
            sent_mhz = np.tile(np.unique(proposal.transmit_mhz[[0, -1]]), (len(theirs), 1))
        limits_dbw = bearable_dbw(neighbourhood.kinds, pairs.tx, pairs.rx, *tuning)
        rows = np.flatnonzero(np.isfinite(limits_dbw).any(axis=(0, 2)))
        passes = neighbourhood.assessable(pairs, rows, side, sent_mhz[rows])
        refused += theirs.station[rows[~passes]].tolist()
        rows = rows[passes]
        if is_incoming:
            levels_dbw = pairs.coupling(rows, their_mhz[rows]).received_dbw
        else:
            levels_dbw = received_dbw(pairs, rows, proposal.transmit_mhz)
        if (
            neighbourhood.request.propagation.type in ("two_ray", "p452")
            and (pairs.tx.roams | pairs.rx.roams)[rows].any()
        ):
            warn(
                "area_sampled",
                "This model's loss does not rise steadily with distance, and each protected area was tried at only "
                f"up to {MOST_PLACES} places on its near side. A worse place may exist.",
            )
        yield loads_of(levels_dbw, limits_dbw[:, rows]), theirs[rows]
        share = (not is_incoming) + min(first + step, len(everyone)) / len(everyone)
        checkpoint(0.9 * (number + share / 2) / len(neighbourhood.counted))


def survey(
    neighbourhood: Neighbourhood,
    number: int,
    proposal: Proposal,
    keep: list[tuple[Direction, FloatArray, Radios]] | None = None,
) -> Survey:
    """`keep` is given every block of loads."""
    tallies, doubted_by = {}, np.full(len(proposal), -1)
    for direction, side in _THEIR_SIDE.items():
        tally, refused = Tally.empty(len(proposal)), list[int]()
        for loads, theirs in blocks_of_loads(neighbourhood, number, proposal, direction, refused):
            tally = tally.plus(loads, theirs.station)
            if keep is not None:
                keep.append((direction, loads, theirs))
        tallies[direction] = tally
        doubts = neighbourhood.doubts(number, side, np.array(refused, dtype=np.intp))
        doubted_by = np.where(doubted_by < 0, doubts, doubted_by)
    found = Survey(neighbourhood, tallies["incoming"], tallies["outgoing"], doubted_by)
    if neighbourhood.counted[number].any() and _has_sheer_spectra(proposal) and not found.load.all():
        warn_of_no_coupling()
    return found


def _has_sheer_spectra(proposal: Proposal) -> bool:
    transmitter, receiver = proposal.candidate.transmitter, proposal.candidate.receiver
    return bool((transmitter and not transmitter.emission) or (receiver and not receiver.selectivity))


def check_request(request: Assessment) -> None:
    proposals = request.proposals()
    request.check_neighbours()
    for proposal in proposals:
        proposal.check(request)
    if (pairings := len(request.existing or ()) * sum(map(len, proposals))) > MAX_PAIRINGS:
        raise InputError(
            "channels", f"Candidates × channels × neighbours is {pairings:,}, over the limit of {MAX_PAIRINGS:,}."
        )
    if request.propagation.shadowing_db:
        warn("no_effect", "The propagation's shadowing_db did not affect the result: only a simulation draws it.")


def estimate_seconds(request: Assessment) -> float:
    proposals, existing = request.proposals(), request.existing or []
    stations = [*existing, *(proposal.candidate for proposal in proposals)]
    channels, others = len(proposals[0]), len(stations) - 1
    has_areas = any(station.protection is not None for station in stations)
    paths = others * (1 + min(channels, 3 * len(NODES))) * (MOST_PLACES if has_areas else 1)
    seconds = 2e-4 * others + 1e-5 * channels + 1e-7 * others * channels + request.propagation.estimate_seconds(paths)
    if seconds < 0.2:  # only now is it cheap to look at each spectrum
        emissions = {each.transmitter.emission for each in stations if each.transmitter and each.transmitter.emission}
        filters = {each.receiver.selectivity for each in stations if each.receiver and each.receiver.selectivity}
        per_offset = max((seconds_per_offset(shape, shape) for shape in (*emissions, *filters)), default=0)
        seconds += 2 * others * channels * per_offset + 1e-3 * (len(emissions) + len(filters))
        places = [(each.position.latitude_deg, each.position.longitude_deg) for each in stations if each.position]
        site_deg = request.intermodulation.co_site_radius_m / 110_000
        seconds += 3e-7 * sum(abs(latitude - places[-1][0]) <= site_deg for latitude, _ in places) ** 3
    return len(proposals) * seconds + (len(proposals) > 3)
