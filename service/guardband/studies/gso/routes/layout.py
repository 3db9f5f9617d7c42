"""Draw random routes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.geodesy import destination
from guardband.radio.geometry.geostationary import wrap_longitude_deg
from guardband.radio.sampling.draws import Draws
from guardband.studies.gso.routes.request import GsoRoutesInput

FORWARD, REVERSE = 0, 1


@dataclass(frozen=True)
class Routes:
    """The sites of many routes, end to end. A route of n hops has n + 1."""

    hops: NDArray[np.int64]
    first_site: NDArray[np.int64]
    offset_deg: FloatArray
    """How far east the satellites are turned for each route."""
    latitude_deg: FloatArray
    longitude_deg: FloatArray
    azimuth_deg: FloatArray
    """Of each site's two receivers: row FORWARD looks back along the route, row REVERSE looks on along it."""
    elevation_deg: FloatArray
    has_receiver: NDArray[np.bool_]
    """False for the forward receiver at a route's start and the reverse one at its end."""

    def total(self, of_sites: NDArray[np.generic]) -> FloatArray:
        """Sums over each route, along the last axis."""
        return np.add.reduceat(of_sites, self.first_site, axis=-1, dtype=float)


def draw_routes(request: GsoRoutesInput, count: int, generator: np.random.Generator) -> Routes:
    draws, area = Draws(generator), request.area
    hops = generator.integers(*request.hop_counts, size=count, endpoint=True)
    first_site = np.cumsum(hops + 1) - (hops + 1)
    sites = int(hops.sum()) + count

    latitude_deg, longitude_deg = np.empty((2, sites))
    south, north = np.sin(np.radians([area.south_deg, area.north_deg]))
    latitude_deg[first_site] = np.degrees(np.arcsin(generator.uniform(south, north, count).clip(-1, 1)))
    longitude_deg[first_site] = wrap_longitude_deg(area.west_deg + area.width_deg * generator.random(count))
    offset_deg = generator.uniform(0, 360, count) * request.satellites.is_random

    # Each site holds the hop that leaves it; those of the last sites are drawn but not used.
    trend_deg = np.repeat(request.trend_law().quantile(draws.fine_uniform((count,))), hops + 1)
    azimuth_deg = np.zeros((2, sites))
    azimuth_deg[REVERSE] = (trend_deg + request.max_deviation_deg * generator.uniform(-1, 1, sites)) % 360
    length_km = _hop_lengths_km(request, draws.fine_uniform((sites,)))
    elevation_deg = request.elevation_law().quantile(draws.fine_uniform((2, sites))).astype(float)
    for hop in range(int(hops.max())):
        start = first_site[hops > hop] + hop
        latitude_deg[start + 1], longitude_deg[start + 1], azimuth_deg[FORWARD, start + 1] = destination(
            latitude_deg[start], longitude_deg[start], azimuth_deg[REVERSE, start], length_km[start]
        )

    if (hub := request.hub) is not None:
        azimuth_deg[REVERSE], elevation_deg[REVERSE] = trend_deg % 360, hub.elevation_deg
        aim_deg = elevation_angle_deg(length_km[first_site], 0.0, hub.height_above_subscribers_m)
        elevation_deg[FORWARD, first_site + 1] = np.clip(elevation_deg[FORWARD, first_site + 1] + aim_deg, -90, 90)

    has_receiver = np.ones((2, sites), dtype=bool)
    has_receiver[FORWARD, first_site] = has_receiver[REVERSE, first_site + hops] = False
    return Routes(hops, first_site, offset_deg, latitude_deg, longitude_deg, azimuth_deg, elevation_deg, has_receiver)


def _hop_lengths_km(request: GsoRoutesInput, probability: FloatArray) -> FloatArray:
    if request.hub is not None and isinstance(request.hop_length_km, tuple):
        inner, outer = request.hop_length_km
        return np.sqrt(inner**2 + (outer**2 - inner**2) * probability)
    return request.hop_length_law().quantile(probability)
