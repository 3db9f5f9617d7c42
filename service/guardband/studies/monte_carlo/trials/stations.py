"""Stations as drawn: where they stand, how high, and which way they point. Arrays are (stations, trials)."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import warn
from guardband.numerics.arrays import Floats, float_if_scalar
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.budget.rays import NUDGE_KM, Ray, Rotation, uniform_gain_dbi
from guardband.radio.geometry.geodesy import Position
from guardband.radio.sampling.distributions import extremes_of
from guardband.radio.sampling.draws import Draws, Shape
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.radio.sampling.placements.hex_grid import Sectors
from guardband.studies.monte_carlo.scenario import RandomMounting, ScanLimits
from guardband.studies.monte_carlo.trials.beams import Beam
from guardband.studies.monte_carlo.trials.earth import satellite_pointing_deg
from guardband.studies.monte_carlo.trials.streams import Streams

MAX_PLACINGS = 100
LEVEL = Rotation(0.0, 1.0)


def total(*terms: Floats) -> Floats:
    """The sum, with the plain numbers added first so that each array is passed over once."""
    result: Floats = sum(term for term in terms if not isinstance(term, np.ndarray))
    for term in terms:
        if isinstance(term, np.ndarray):
            result = result + term if isinstance(result, np.ndarray) or result else term
    return result


class Span(NamedTuple):
    """From one spot to another, km."""

    east: Floats
    north: Floats
    ground_km2: Floats

    def reversed(self) -> Self:
        return type(self)(-self.east, -self.north, self.ground_km2)


@dataclass(frozen=True)
class Spot:
    """An anchor on the plane, in double precision, plus offsets from it."""

    anchor_km: Point = (0.0, 0.0)
    east: Floats = 0.0
    north: Floats = 0.0
    grid: HexGridPlacement | None = None
    sectors: Sectors | None = None
    is_at_site: bool = False
    grid_origin: "Spot | None" = None

    def moved(self, by_km: Point, east: Floats = 0.0, north: Floats = 0.0) -> "Spot":
        anchor_km = self.anchor_km[0] + by_km[0], self.anchor_km[1] + by_km[1]
        return Spot(anchor_km, total(self.east, east), total(self.north, north))

    def span_to(self, other: "Spot") -> Span:
        east = total(other.anchor_km[0] - self.anchor_km[0], other.east, -self.east)
        north = total(other.anchor_km[1] - self.anchor_km[1], other.north, -self.north)
        north = north + NUDGE_KM if isinstance(north, np.ndarray) or abs(north) < NUDGE_KM else north
        return Span(east, north, east * east + north * north)


def place(placement: PlacementShape, origin: Spot, draws: Draws, shape: Shape, sectors: Sectors | None = None) -> Spot:
    """On a grid, in the given sectors or else in random ones."""
    if not isinstance(placement, HexGridPlacement):
        return origin.moved(placement.anchor_km, *placement.draw(draws, shape))
    sectors = placement.any_sectors(draws, shape) if sectors is None else sectors
    spot = origin.moved(placement.anchor_km, *placement.draw_in(sectors, draws, shape))
    return replace(
        spot, grid=placement, sectors=sectors, is_at_site=placement.stations == "at_sites", grid_origin=origin
    )


def place_partner(placement: PlacementShape | None, origin: Spot, other: Spot, draws: Draws, shape: Shape) -> Spot:
    """With no placement: the site of a station in a cell, or somewhere in the sector of a station at a site."""
    if placement is not None:
        return place(placement, origin, draws, shape)
    assert other.grid is not None
    assert other.grid_origin is not None
    far_end = other.grid.model_copy(update={"stations": "in_cells" if other.is_at_site else "at_sites"})
    return place(far_end, other.grid_origin, draws, shape, other.sectors)


def place_outside(
    spot: Spot, placement: PlacementShape, origin: Spot, victim: Spot, exclusion_km: float, draws: Draws, shape: Shape
) -> Spot:
    """Draw again those that fell too near the victim, so that all are evenly spread over what remains."""
    east, north = (np.broadcast_to(offsets, shape).copy() for offsets in (spot.east, spot.north))
    if not len(near := np.flatnonzero(np.broadcast_to(victim.span_to(spot).ground_km2, shape) < exclusion_km**2)):
        return spot

    def picked(values: Floats | Sectors) -> NDArray[np.generic]:
        return np.broadcast_to(values, shape).flat[near]

    def part_of(whole: Spot) -> Spot:
        offsets = (picked(each) if isinstance(each, np.ndarray) else each for each in (whole.east, whole.north))
        return Spot(whole.anchor_km, *offsets)  # type: ignore[arg-type]

    middle = part_of(origin).moved(placement.anchor_km)
    is_hopeless = np.max(part_of(victim).span_to(middle).ground_km2) ** 0.5 + placement.reach_km < exclusion_km
    for _ in range(0 if is_hopeless else MAX_PLACINGS):
        sectors = None if spot.sectors is None else picked(spot.sectors).astype(np.intp)
        again = place(placement, part_of(origin), draws, near.shape, sectors)
        east.flat[near], north.flat[near] = again.east, again.north
        if not len(near := near[part_of(victim).span_to(again).ground_km2 < exclusion_km**2]):
            break
    else:
        warn(
            "no_room_outside_exclusion",
            f"Some interferers found no place more than {exclusion_km:g} km from the victim, and were left out.",
        )
    return replace(spot, east=east, north=north)


@dataclass(frozen=True)
class Station:
    spot: Spot
    height_m: Floats
    azimuth: Rotation | None = None
    elevation: Rotation | None = None
    """Each is None where it is left open."""
    tilts_deg: tuple[float, float] = (0.0, 0.0)
    """The least and the most that the elevation can be drawn as."""
    beams: tuple[Beam, ...] = ()
    """Of a panel that steers."""

    def ray_along(self, span: Span, other: "Station", elevation_deg: Floats | None = None) -> Ray:
        """At the given elevation, or else straight to the other antenna."""
        if elevation_deg is None:
            return Ray.between(*span, self.height_m, other.height_m)
        rise = Rotation.of(elevation_deg)
        return Ray(span.east, span.north, span.ground_km2**0.5 * rise.sine / (np.abs(rise.cosine) + 1e-12))


class Mount:
    """Draws the height and the pointing of one kind of station."""

    def __init__(self, mounting: RandomMounting, antenna: AntennaPattern, origin: Position | None) -> None:
        self._origin, self._satellite_deg = origin, mounting.satellite_longitude_deg
        self._scan_limits = (mounting.scan_limits or ScanLimits()) if mounting.steers_beam else None
        self.laws = mounting.laws()
        self._tilts_deg = extremes_of(self.laws.get("elevation_deg", 0.0))
        self._tracks_partner = mounting.tracks_partner
        self._stays_upright = not antenna.depends_on_azimuth and not mounting.tracks_partner
        self._needs_pointing = uniform_gain_dbi(antenna) is None

    def raised(self, spot: Spot, streams: Streams, shape: Shape) -> Station:
        return Station(spot, streams.value("height", self.laws["height_m"], shape))

    def aimed(
        self,
        station: Station,
        partner: Station | None,
        streams: Streams,
        shape: Shape,
        partner_elevation_deg: Floats | None = None,
    ) -> Station:
        if not self._needs_pointing:
            return station
        if self._satellite_deg is not None:
            return self._facing_satellite(station, self._satellite_deg, streams)
        station = self._pointed(station, partner, streams, shape, partner_elevation_deg)
        return station if partner is None else self.steered(station, partner, partner_elevation_deg)

    def steered(self, station: Station, partner: Station, partner_elevation_deg: Floats | None = None) -> Station:
        """With one more beam, if it steers."""
        if self._scan_limits is None:
            return station
        assert station.azimuth is not None
        assert station.elevation is not None
        ray = station.ray_along(station.spot.span_to(partner.spot), partner, partner_elevation_deg)
        beam = Beam.along(ray, station.azimuth, station.elevation, self._scan_limits)
        return replace(station, beams=(*station.beams, beam))

    def _facing_satellite(self, station: Station, satellite_deg: float, streams: Streams) -> Station:
        assert self._origin is not None
        east_km, north_km, _ = Spot().span_to(station.spot)
        azimuth, elevation = (
            Rotation.of(streams.rounded(float_if_scalar(angle_deg)))
            for angle_deg in satellite_pointing_deg(self._origin, east_km, north_km, satellite_deg)
        )
        return replace(station, azimuth=azimuth, elevation=elevation)

    def _pointed(
        self,
        station: Station,
        partner: Station | None,
        streams: Streams,
        shape: Shape,
        partner_elevation_deg: Floats | None,
    ) -> Station:
        azimuth, elevation = (
            Rotation.of(streams.value(name, self.laws[name], shape)) if name in self.laws else None
            for name in ("azimuth_deg", "elevation_deg")
        )
        spot = station.spot
        if spot.is_at_site and spot.grid is not None and spot.sectors is not None and not self._tracks_partner:
            azimuth = Rotation.of(streams.rounded(spot.grid.sector_azimuth_deg(spot.sectors))).plus(azimuth or LEVEL)
        if partner is None or (azimuth is not None and not self._tracks_partner):
            return replace(
                station, azimuth=azimuth, elevation=elevation or (azimuth and LEVEL), tilts_deg=self._tilts_deg
            )
        ray = station.ray_along(spot.span_to(partner.spot), partner, partner_elevation_deg)
        if self._stays_upright:
            elevation = elevation or LEVEL
        elif self._tracks_partner or elevation is None:
            elevation = Rotation.elevation_of(ray).plus(elevation or LEVEL)
        return replace(station, azimuth=Rotation.azimuth_of(ray).plus(azimuth or LEVEL), elevation=elevation)
