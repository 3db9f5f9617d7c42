"""Where the probability may rise in a narrow hump as interferers move: places that a search must not step over."""

import math
from collections.abc import Iterable, Iterator

from guardband.radio.distributions import median_of
from guardband.radio.geometry import elevation_angle_deg
from guardband.radio.placements.base import PlacementShape, Point
from guardband.radio.rays import Turn
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM
from guardband.studies.monte_carlo.extents import Extent, seen_from_victim
from guardband.studies.monte_carlo.scenario import (
    OwnReceiver,
    Population,
    RandomMounting,
    RandomScenario,
    RandomVictim,
    RandomWantedLink,
)

MAX_HUMPS = 40


def hump_moves_km(scenario: RandomScenario, moving: Iterable[int], bearing_deg: float, end_km: float) -> list[float]:
    ranked = {each for index in moving for each in _ranked(scenario.interferers[index], scenario.victim, bearing_deg)}
    return [move_km for _, move_km in sorted(ranked) if 0 < move_km < end_km][:MAX_HUMPS]


def closest_approach_km(population: Population, victim: RandomVictim, bearing_deg: float) -> float:
    return -_aside_and_ahead_km(seen_from_victim(population, victim).middle_km, bearing_deg)[1]


def _aside_and_ahead_km(point_km: Point, bearing_deg: float) -> Point:
    aside_km, ahead_km = Turn.of(bearing_deg).seen(*point_km)
    return float(aside_km), float(ahead_km)


def _ranked(population: Population, victim: RandomVictim, bearing_deg: float) -> Iterator[tuple[int, float]]:
    """Each move with its rank: the lowest are kept if there are too many."""
    extent, sender, receiver = seen_from_victim(population, victim), population.transmitter, victim.receiver
    aside_km, ahead_km = _aside_and_ahead_km(extent.middle_km, bearing_deg)
    yield 0, -ahead_km

    distances_km = [extent.reach_km, extent.clearance_km, population.exclusion_km * (1 + 1e-5)]
    tx_m, rx_m = _height_m(sender), _height_m(receiver)
    link = receiver.wanted if isinstance(receiver.wanted, RandomWantedLink) else None
    for (azimuth_deg, elevation_deg), rise_m in (
        (_boresight_deg(receiver, victim.placement, link), tx_m - rx_m),
        (_boresight_deg(sender, population.placement, population.receiver), rx_m - tx_m),
    ):
        if azimuth_deg is not None and (slope := math.tan(math.radians(azimuth_deg - bearing_deg))):
            yield 0, aside_km / slope - ahead_km
        distances_km += _distances_at_elevation_km(rise_m / 1000, elevation_deg)

    lobes_km = population.propagation.search_hints_km(median_of(sender.laws()["frequency_mhz"]), tx_m, rx_m)
    outermost_km = sorted(lobes_km, reverse=True)[:MAX_HUMPS]
    for rank, distance_km in [*((1, each) for each in distances_km), *enumerate(outermost_km, 2)]:
        if distance_km > abs(aside_km):
            half_chord_km = math.sqrt(distance_km**2 - aside_km**2)
            yield from ((rank, side * half_chord_km - ahead_km) for side in (1, -1))


def _height_m(mounting: RandomMounting) -> float:
    return median_of(mounting.laws()["height_m"])


def _boresight_deg(
    mounting: RandomMounting, placement: PlacementShape, partner: RandomWantedLink | OwnReceiver | None
) -> tuple[float | None, float]:
    """The typical azimuth and elevation: as given, or towards the middle of the partner's placement."""
    given = {name: median_of(law) for name, law in mounting.laws().items()}
    azimuth_deg, elevation_deg = given.get("azimuth_deg"), given.get("elevation_deg", 0.0)
    if partner is None or partner.placement is None or not (azimuth_deg is None or mounting.tracks_partner):
        return azimuth_deg, elevation_deg
    origin = Extent.of(placement) if partner.placed_from == "origin" else Extent()
    east_km, north_km = Extent.of(partner.placement).plus(origin, -1).middle_km
    if mounting.tracks_partner or "elevation_deg" not in given:
        far_m = _height_m(partner.transmitter if isinstance(partner, RandomWantedLink) else partner)
        elevation_deg += float(elevation_angle_deg(math.hypot(east_km, north_km), given["height_m"], far_m))
    return math.degrees(math.atan2(east_km, north_km)) + (azimuth_deg or 0), elevation_deg


def _distances_at_elevation_km(rise_km: float, elevation_deg: float) -> list[float]:
    """Where a station so much higher is seen at that elevation: d·tan(elevation) = rise − d²/2R."""
    slope_km = EFFECTIVE_EARTH_RADIUS_KM * math.tan(math.radians(elevation_deg))
    square_km2 = slope_km**2 + 2 * EFFECTIVE_EARTH_RADIUS_KM * rise_km
    return [side * math.sqrt(square_km2) - slope_km for side in (1, -1)] if square_km2 >= 0 else []
