"""Refusals that turn on where a station stands: satellites, and panels with no way to face."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from guardband.core.errors import InputError, within
from guardband.radio.sampling.placements import HexGridPlacement
from guardband.radio.sampling.placements.base import PlacementShape, Point
from guardband.studies.monte_carlo.scenario import OwnReceiver, RandomMounting, RandomScenario, RandomWantedLink
from guardband.studies.monte_carlo.trials.earth import MAX_FROM_ORIGIN_KM, satellite_pointing_deg
from guardband.studies.monte_carlo.trials.extents import STILL, Extent


class _Siting(NamedTuple):
    field: str
    mounting: RandomMounting
    extent: Extent
    is_at_site: bool
    travel_km: Point = STILL


def check_sitings(scenario: RandomScenario, travel_km: Point, moving: Collection[int]) -> None:
    for field, mounting, extent, is_at_site, travel in _sitings(scenario, travel_km, moving):
        if scenario.origin is not None and (far_km := extent.distances_km(travel)[1]) > MAX_FROM_ORIGIN_KM:
            message = f"{field} may be {far_km:,.0f} km from it; on the Earth the limit is {MAX_FROM_ORIGIN_KM:,} km."
            raise InputError("origin", message)
        with within(field):
            if mounting.steers_beam and mounting.azimuth_deg is None and not is_at_site:
                raise InputError("azimuth_deg", "A panel that steers its beam needs this, or a sector of a grid.")
            if mounting.satellite_longitude_deg is None:
                continue
            if scenario.origin is None:
                raise InputError("satellite_longitude_deg", "This needs a place on the Earth. Give an origin.")
            rim = complex(*extent.middle_km) + extent.reach_km * np.exp(1j * np.radians(np.arange(360)))
            rim = np.append(rim, rim + complex(*travel))
            satellite_pointing_deg(scenario.origin, rim.real, rim.imag, mounting.satellite_longitude_deg)


def _sitings(scenario: RandomScenario, travel_km: Point, moving: Collection[int]) -> Iterator[_Siting]:
    receiver, placement = scenario.victim.receiver, scenario.victim.placement
    yield (victim := _Siting("victim.receiver", receiver, Extent.of(placement), _is_at_site(placement)))
    if isinstance(link := receiver.wanted, RandomWantedLink):
        yield _partner("victim.receiver.wanted.transmitter", link.transmitter, link, victim, placement)
    for index, each in enumerate(scenario.interferers):
        extent = Extent.of(each.placement).plus(victim.extent if each.placed_from == "victim" else Extent())
        path, travel = f"interferers.{index}", travel_km if index in moving else STILL
        yield (sender := _Siting(f"{path}.transmitter", each.transmitter, extent, _is_at_site(each.placement), travel))
        if each.receiver is not None:
            yield _partner(f"{path}.receiver", each.receiver, each.receiver, sender, each.placement)


def _partner(
    field: str, mounting: RandomMounting, end: RandomWantedLink | OwnReceiver, other: _Siting, others: PlacementShape
) -> _Siting:
    if end.placement is None:
        assert isinstance(others, HexGridPlacement)
        extent = other.extent.plus(Extent(reach_km=others.cell_radius_km))
        return _Siting(field, mounting, extent, not other.is_at_site, other.travel_km)
    extent = Extent.of(end.placement).plus(Extent() if end.placed_from == "origin" else other.extent)
    return _Siting(field, mounting, extent, _is_at_site(end.placement), other.travel_km)


def _is_at_site(placement: PlacementShape) -> bool:
    return isinstance(placement, HexGridPlacement) and placement.stations == "at_sites"
