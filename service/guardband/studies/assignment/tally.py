"""The ratios on and from one part of a candidate, channel by channel."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.studies.assignment.findings import Workings
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.request import Direction
from guardband.studies.assignment.rules.site_check import SiteCheck


@dataclass(frozen=True)
class Tally:
    """The ratios in one direction, for each channel."""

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

    def plus(self, ratios: FloatArray, stations: Rows) -> Self:
        """`ratios` is by mechanism, station and channel."""
        if not len(stations):
            return self
        singles = ratios[0] if len(ratios) == 1 else ratios.max(axis=0)
        worst, sums = singles.max(axis=0), self.sums.copy()
        sums[: len(ratios)] += ratios.sum(axis=1)
        return replace(
            self,
            worst=np.maximum(self.worst, worst),
            worst_of=np.where(worst > self.worst, stations[singles.argmax(axis=0)], self.worst_of),
            sums=sums,
            conflicts=self.conflicts + np.count_nonzero(singles > 1, axis=0),
        )

    def merged(self, later: Self) -> Self:
        """With that of other neighbours."""
        worst_of = np.where(later.worst > self.worst, later.worst_of, self.worst_of)
        worst = np.maximum(self.worst, later.worst)
        return type(self)(worst, worst_of, self.sums + later.sums, self.conflicts + later.conflicts)

    def as_array(self) -> FloatArray:
        return np.vstack([self.worst, self.worst_of, self.sums, self.conflicts])

    @classmethod
    def from_array(cls, rows: FloatArray) -> Self:
        return cls(rows[0], rows[1].astype(np.intp), rows[2:4], rows[4].astype(np.intp))


class Block(NamedTuple):
    """The ratios of some neighbours in one direction, by mechanism, neighbour and channel."""

    direction: Direction
    stations: Rows
    assessed: FloatArray
    """0 where the path could not be assessed."""
    bounded: FloatArray
    """No less than the true ratio, whatever is unknown."""
    doubted_by: Rows
    """The station whose unknowns make the bound greater, or −1."""
    workings: Workings | None = None
    """Of its rows, where they also serve to explain them."""


@dataclass(frozen=True)
class Survey:
    neighbourhood: Neighbourhood
    incoming: Tally
    outgoing: Tally
    incoming_bounds: Tally
    """Of the paths that could not be assessed."""
    outgoing_bounds: Tally
    site: SiteCheck | None = None
    breached_by: Rows | int = -1
    border_margins_db: FloatArray | float = np.inf

    @classmethod
    def empty(cls, neighbourhood: Neighbourhood, channels: int) -> Self:
        return cls(neighbourhood, empty := Tally.empty(channels), empty, empty, empty)

    def plus(self, block: Block) -> Self:
        if not len(block.stations):
            return self
        in_doubt = block.doubted_by >= 0
        assessed = getattr(self, block.direction).plus(block.assessed, block.stations)
        bounds = getattr(self, f"{block.direction}_bounds").plus(block.bounded[:, in_doubt], block.doubted_by[in_doubt])
        return replace(self, **{block.direction: assessed, f"{block.direction}_bounds": bounds})

    @property
    def incoming_ratio(self) -> FloatArray:
        is_aggregate = self.neighbourhood.request.is_aggregate
        return np.asarray(self.incoming.sums.max(axis=0)) if is_aggregate else self.incoming.worst

    @property
    def ratio(self) -> FloatArray:
        return np.maximum(self.incoming_ratio, self.outgoing.worst)

    @property
    def greatest_incoming_ratio(self) -> float:
        """An aggregate must leave room for what was culled."""
        return 1 - self.neighbourhood.least_ratio * self.neighbourhood.request.is_aggregate

    @property
    def has_conflict(self) -> Mask:
        is_over = (self.incoming_ratio > self.greatest_incoming_ratio) | (self.outgoing.worst > 1)
        return np.asarray(is_over if self.site is None else is_over | self.site.is_avoided)

    @property
    def doubted_by(self) -> Rows:
        """The unassessed station that could do or suffer most, where its bound does not rule a conflict out; or −1."""
        incoming, outgoing, most = self.incoming_bounds, self.outgoing_bounds, self.greatest_incoming_ratio
        may_suffer = incoming.worst > 1
        if self.neighbourhood.request.is_aggregate:
            may_suffer |= ((self.incoming.sums + incoming.sums).max(axis=0) > most) & (self.incoming_ratio <= most)
        names_source = may_suffer & ((incoming.worst >= outgoing.worst) | (outgoing.worst <= 1))
        on_site = -1 if self.site is None else self.site.doubted_by
        return np.where(names_source, incoming.worst_of, np.where(outgoing.worst > 1, outgoing.worst_of, on_site))

    def limit(self, channel: int) -> tuple[int, Direction] | None:
        """The station that limits the channel: for an aggregate, the one that adds most."""
        incoming, outgoing = self.incoming.worst[channel], self.outgoing.worst[channel]
        if self.neighbourhood.request.is_aggregate:
            incoming = self.incoming.sums[:, channel].max()
        if max(incoming, outgoing) <= self.neighbourhood.least_ratio:
            return None
        if incoming >= outgoing * (1 - 1e-9):  # between like stations the two differ only by rounding
            return int(self.incoming.worst_of[channel]), "incoming"
        return int(self.outgoing.worst_of[channel]), "outgoing"

    def warn_of_culling_allowance(self) -> None:
        if np.any((self.incoming_ratio > self.greatest_incoming_ratio) & (self.ratio <= 1)):
            warn(
                "margin_within_culling_allowance",
                "An aggregate margin is so near 0 that culled stations could tip it, so it counts as a conflict. "
                "Raise culling.clearance_db to settle it.",
            )
