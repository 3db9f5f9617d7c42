"""Where the probability may have a narrow peak as interferers move: places that a search must not step over."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from guardband.core.errors import InputError
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.rays import Rotation
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.sampling.distributions import median_of
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM
from guardband.studies.monte_carlo.scenario import (
    OwnReceiver,
    Population,
    RandomMounting,
    RandomScenario,
    RandomVictim,
    RandomWantedLink,
)
from guardband.studies.monte_carlo.trials.earth import satellite_pointing_deg
from guardband.studies.monte_carlo.trials.extents import Extent, seen_from_victim

MAX_PEAKS = 40
MAX_SITE_PAIRS = 4_000_000

HolderT = TypeVar("HolderT", RandomVictim, Population)


def peak_moves_km(scenario: RandomScenario, moving: Iterable[int], bearing_deg: float, end_km: float) -> list[float]:
    """Of each population as a whole."""
    scenario = _with_look_angles(scenario)
    ranked = {
        each
        for population in (scenario.interferers[index] for index in moving)
        for each in _ranked(population, scenario.victim, bearing_deg)
    }
    return [move_km for _, move_km in sorted(ranked) if 0 < move_km < end_km][:MAX_PEAKS]


def site_moves_km(scenario: RandomScenario, moving: Iterable[int], bearing_deg: float, end_km: float) -> FloatArray:
    """Rising: where one site of a grid passes the victim, or the boresight of one crosses the other."""
    scenario = _with_look_angles(scenario)
    found: list[FloatArray] = [np.empty(0)]
    for population in (scenario.interferers[index] for index in moving):
        sites_km = _sites_km(population.placement)
        if population.placed_from != "victim":
            own_km = _sites_km(scenario.victim.placement)
            if sites_km.shape[1] * own_km.shape[1] > MAX_SITE_PAIRS:
                raise InputError("victim.placement", f"Its sites × the interferers' are over {MAX_SITE_PAIRS:,}.")
            sites_km = (sites_km[:, :, None] - own_km[:, None, :]).reshape(2, -1)
        if sites_km.shape[1] > 1:
            aside_km, ahead_km = map(np.asarray, Rotation.of(bearing_deg).seen(*sites_km))
            found += _site_moves_km(population, scenario.victim, bearing_deg, aside_km, ahead_km)
    moves_km = np.unique(np.round(np.concatenate(found), 6))
    return np.asarray(moves_km[(moves_km > 0) & (moves_km < end_km)])


def _with_look_angles(scenario: RandomScenario) -> RandomScenario:
    """An antenna that names a satellite is given its pointing at the middle of its placement."""
    if (origin := scenario.origin) is None:
        return scenario
    victim = _facing_satellite(scenario.victim, "receiver", origin, scenario.victim.placement.anchor_km)
    # An interferer is nearest, and its beam matters most, about where the victim is.
    interferers = [
        _facing_satellite(each, "transmitter", origin, victim.placement.anchor_km) for each in scenario.interferers
    ]
    return scenario.model_copy(update={"victim": victim, "interferers": interferers})


def _facing_satellite(holder: HolderT, name: str, origin: Position, at_km: Point) -> HolderT:
    radio: RandomMounting = getattr(holder, name)
    if radio.satellite_longitude_deg is None:
        return holder
    azimuth_deg, elevation_deg = satellite_pointing_deg(origin, *at_km, radio.satellite_longitude_deg)
    angles = {"azimuth_deg": float(azimuth_deg), "elevation_deg": float(elevation_deg)}
    return holder.model_copy(update={name: radio.model_copy(update=angles)})


def _sites_km(placement: PlacementShape) -> FloatArray:
    """East and north of each place round which its stations gather."""
    is_grid = isinstance(placement, HexGridPlacement) and placement.stations == "at_sites"
    offsets_km = placement.sites_km if isinstance(placement, HexGridPlacement) and is_grid else np.zeros((2, 1))
    return np.asarray(offsets_km + np.array(placement.anchor_km)[:, None])


def _site_moves_km(
    population: Population, victim: RandomVictim, bearing_deg: float, aside_km: FloatArray, ahead_km: FloatArray
) -> list[FloatArray]:
    azimuths_deg, distances_km = _beams(population, victim)
    for placement, mounting in (population.placement, population.transmitter), (victim.placement, victim.receiver):
        if (
            isinstance(placement, HexGridPlacement)
            and placement.stations == "at_sites"
            and mounting.antenna.depends_on_azimuth
        ):
            own_deg = median_of(mounting.laws().get("azimuth_deg", 0.0))
            azimuths_deg += (placement.sector_azimuth_deg(np.arange(placement.sectors)) + own_deg).tolist()
    # A site that passes further off than a nearer row of the grid raises no peak of its own, except in a beam.
    spacings_km = [
        each.site_spacing_km for each in (population.placement, victim.placement) if isinstance(each, HexGridPlacement)
    ]
    is_near = np.abs(aside_km) <= np.abs(aside_km).min() + max(spacings_km)
    moves_km = [-ahead_km[is_near]]
    for azimuth_deg in azimuths_deg:
        if abs(slope := math.tan(math.radians(azimuth_deg - bearing_deg))) > 1e-9:
            moves_km.append(aside_km / slope - ahead_km)
    for distance_km in (*distances_km, population.exclusion_km * (1 + 1e-5)):
        crosses = is_near & (distance_km > np.abs(aside_km))
        moves_km += [side * np.sqrt(distance_km**2 - aside_km[crosses] ** 2) - ahead_km[crosses] for side in (1, -1)]
    return moves_km


def _beams(population: Population, victim: RandomVictim) -> tuple[list[float], list[float]]:
    """The azimuths of the two boresights, and the distances at which either meets the other antenna's height."""
    sender, receiver = population.transmitter, victim.receiver
    link = receiver.wanted if isinstance(receiver.wanted, RandomWantedLink) else None
    rise_km = (_height_m(sender) - _height_m(receiver)) / 1000
    azimuths_deg, distances_km = [], []
    for (azimuth_deg, elevation_deg), own_rise_km in (
        (_boresight_deg(receiver, victim.placement, link), rise_km),
        (_boresight_deg(sender, population.placement, population.receiver), -rise_km),
    ):
        azimuths_deg += [] if azimuth_deg is None else [azimuth_deg]
        distances_km += _distances_at_elevation_km(own_rise_km, elevation_deg)
    return azimuths_deg, distances_km


def closest_approach_km(population: Population, victim: RandomVictim, bearing_deg: float) -> float:
    return -_aside_and_ahead_km(seen_from_victim(population, victim).middle_km, bearing_deg)[1]


def _aside_and_ahead_km(point_km: Point, bearing_deg: float) -> Point:
    aside_km, ahead_km = Rotation.of(bearing_deg).seen(*point_km)
    return float(aside_km), float(ahead_km)


def _ranked(population: Population, victim: RandomVictim, bearing_deg: float) -> Iterator[tuple[int, float]]:
    """Each move with its rank: the lowest are kept if there are too many."""
    extent, sender, receiver = seen_from_victim(population, victim), population.transmitter, victim.receiver
    aside_km, ahead_km = _aside_and_ahead_km(extent.middle_km, bearing_deg)
    yield 0, -ahead_km

    azimuths_deg, in_beam_km = _beams(population, victim)
    for azimuth_deg in azimuths_deg:
        if slope := math.tan(math.radians(azimuth_deg - bearing_deg)):
            yield 0, aside_km / slope - ahead_km
    distances_km = [extent.reach_km, extent.clearance_km, population.exclusion_km * (1 + 1e-5), *in_beam_km]
    tx_m, rx_m = _height_m(sender), _height_m(receiver)
    lobes_km = population.propagation.search_hints_km(median_of(sender.laws()["frequency_mhz"]), tx_m, rx_m)
    outermost_km = sorted(lobes_km, reverse=True)[:MAX_PEAKS]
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
