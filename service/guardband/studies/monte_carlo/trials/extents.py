"""The least and the most distance, height and frequency on each kind of path, known before any draw."""

import math
from dataclasses import dataclass

from guardband.radio.propagation.base import PathRanges
from guardband.radio.sampling.distributions import Quantity, extremes_of
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.studies.monte_carlo.scenario import Population, RandomMounting, RandomVictim, RandomWantedLink

STILL: Point = (0.0, 0.0)


@dataclass(frozen=True)
class Extent:
    """A ring that holds every position."""

    middle_km: Point = (0.0, 0.0)
    reach_km: float = 0.0
    clearance_km: float = 0.0

    @classmethod
    def of(cls, placement: PlacementShape) -> "Extent":
        return cls(placement.anchor_km, placement.reach_km, placement.clearance_km)

    def plus(self, other: "Extent", sign: int = 1) -> "Extent":
        (east, north), (other_east, other_north) = self.middle_km, other.middle_km
        clearance_km = max(self.clearance_km - other.reach_km, other.clearance_km - self.reach_km, 0)
        return Extent(
            (east + sign * other_east, north + sign * other_north), self.reach_km + other.reach_km, clearance_km
        )

    def distances_km(self, travel_km: Point = STILL) -> tuple[float, float]:
        """From the origin, as the ring moves all the way along `travel_km`."""
        start, travel = complex(*self.middle_km), complex(*travel_km)
        closest = min(max(-(start / travel).real, 0), 1) if travel else 0
        least, most = abs(start + closest * travel), max(abs(start), abs(start + travel))
        return max(least - self.reach_km, self.clearance_km - most, 0.0), most + self.reach_km


def seen_from_victim(population: Population, victim: RandomVictim) -> Extent:
    own = Extent.of(population.placement)
    return own if population.placed_from == "victim" else own.plus(Extent.of(victim.placement), -1)


def interfering_ranges(population: Population, victim: RandomVictim, travel_km: Point) -> PathRanges:
    least, most = seen_from_victim(population, victim).distances_km(travel_km)
    distances = max(least, population.exclusion_km), max(most, population.exclusion_km)
    sender = population.transmitter
    return _ranges(sender.laws()["frequency_mhz"], distances, sender, victim.receiver)


def own_ranges(population: Population, victim: RandomVictim) -> PathRanges:
    """Of the paths from interferers to their own receivers."""
    receiver = population.receiver
    assert receiver is not None
    senders = Extent.of(population.placement)
    if population.placed_from == "victim":
        senders = senders.plus(Extent.of(victim.placement))
    distances = _partner_distances(receiver.placement, receiver.placed_from, population.placement, senders)
    return _ranges(population.transmitter.laws()["frequency_mhz"], distances, population.transmitter, receiver)


def wanted_ranges(link: RandomWantedLink, victim: RandomVictim) -> PathRanges:
    distances = _partner_distances(link.placement, link.placed_from, victim.placement, Extent.of(victim.placement))
    frequency = link.transmitter.frequency_mhz
    if not isinstance(frequency, float | int):
        return _ranges(victim.receiver.laws()["frequency_mhz"], distances, link.transmitter, victim.receiver)
    return _ranges(frequency, distances, link.transmitter, victim.receiver)


def _partner_distances(
    placement: PlacementShape | None, placed_from: str, other_placement: PlacementShape, others: Extent
) -> tuple[float, float]:
    if placement is None:
        assert isinstance(other_placement, HexGridPlacement)
        return 0.0, other_placement.cell_radius_km
    return Extent.of(placement).plus(others if placed_from == "origin" else Extent(), -1).distances_km()


def _ranges(frequency: Quantity, distances: tuple[float, float], tx: RandomMounting, rx: RandomMounting) -> PathRanges:
    return PathRanges(
        frequency_mhz=extremes_of(frequency),
        distance_km=distances,
        tx_height_m=extremes_of(tx.laws()["height_m"]),
        rx_height_m=extremes_of(rx.laws()["height_m"]),
    )


def along(bearing_deg: float, distance_km: float) -> Point:
    bearing = math.radians(bearing_deg)
    return distance_km * math.sin(bearing), distance_km * math.cos(bearing)
