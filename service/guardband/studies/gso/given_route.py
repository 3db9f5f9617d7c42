"""What `route-fdp` takes: a route's hops by their I/N, or by their sites."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import RatioDb
from guardband.core.notices import checkpoint, cite, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.flux_density import PfdMask
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.geodesy import Geodesic, Position, geodesic
from guardband.radio.terrain.lines import Geodesics, points_along
from guardband.radio.terrain.source import current_terrain
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM, from_db
from guardband.studies.gso import outage
from guardband.studies.gso.constellation import GsoSatellites
from guardband.studies.gso.degradation import DEFAULT_FDP_THRESHOLD_PERCENT
from guardband.studies.gso.exposure import sky_at
from guardband.studies.gso.outage import MAX_HOPS, RouteOutageInput
from guardband.studies.gso.sharing import (
    FdpPercent,
    FixedServiceReceiver,
    GsoFrequencyMhz,
    GsoSettings,
    GsoSharing,
    Siting,
)

MIN_HOP_KM, LONG_HOP_KM, MAX_HOP_KM = 0.001, 200, 1000
CLEARANCE_STEP_M = 50.0
_FOR_SITES = ("receiver", "satellites", "pfd_mask")


class RouteSite(Siting, Position):
    """A terminal or repeater. Its antennas are aimed at the neighbouring sites."""

    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """For the tables. Left out, sites are numbered from 1."""
    receiver: FixedServiceReceiver | None = None
    """In place of the route's."""


@dataclass(frozen=True)
class Direction:
    """One direction of a route. Its arrays follow the route's list of hops, whichever way the signal runs."""

    name: Literal["forward", "reverse"]
    i_over_n: FloatArray
    """As ratios, in a row for each latitude shift."""
    receiving_sites: list[str] | None = None
    azimuth_deg: FloatArray | None = None
    elevation_deg: FloatArray | None = None


class RouteFdpInput(GsoSettings):
    """One route: either the I/N of its hops, or its sites with the receiver, the satellites and the mask."""

    i_over_n_db: Annotated[list[RatioDb | None], Field(min_length=1, max_length=MAX_HOPS)] | None = None
    """At each hop's receiver, in one direction, dB. Null for a hop without interference."""
    sites: Annotated[list[RouteSite], Field(min_length=2, max_length=MAX_HOPS + 1)] | None = None
    """In order along the route. Both directions are evaluated."""
    frequency_mhz: GsoFrequencyMhz | None = None
    """MHz. Needed with `sites` or `outage`."""
    receiver: FixedServiceReceiver | None = None
    """At every site that has none of its own."""
    satellites: GsoSatellites | None = None
    """Needed with sites."""
    pfd_mask: PfdMask | None = None
    """What each satellite may put on the ground. Needed with sites."""
    fdp_threshold_percent: FdpPercent = DEFAULT_FDP_THRESHOLD_PERCENT
    """The highest acceptable FDP of the route, %."""
    outage: RouteOutageInput | None = None
    """Asks for each hop's outage before and after interference."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.i_over_n_db is None) == (self.sites is None):
            raise InputError("i_over_n_db", "give either i_over_n_db or sites")
        if self.frequency_mhz is None and (self.sites or self.outage):
            raise InputError("frequency_mhz", "is needed with sites or outage")
        for name in _FOR_SITES:
            if self.sites is None and getattr(self, name) is not None:
                raise InputError(name, "goes with sites, not with i_over_n_db")
            stands_in = name == "receiver" and all(site.receiver for site in self.sites or ())
            if self.sites is not None and getattr(self, name) is None and not stands_in:
                raise InputError(name, "is needed with sites")
        return self

    @property
    def hop_count(self) -> int:
        return len(self.sites) - 1 if self.sites else len(self.i_over_n_db or ())

    @property
    def latitude_shifts_deg(self) -> tuple[float, ...]:
        return self.satellites.latitude_shifts_deg if self.satellites else (0.0,)

    def sharing_at(self, site: RouteSite) -> GsoSharing:
        fields = {name: getattr(self, name) for name in GsoSharing.model_fields}
        return GsoSharing(**fields | {"receiver": site.receiver or self.receiver})

    def hop_geometry(self) -> tuple[FloatArray, FloatArray] | None:
        """Each hop's length in km and rise in m, where they are known."""
        if self.sites is not None:
            return _geodesics(self.sites).distance_km, np.diff([site.altitude_m for site in self.sites])
        if self.outage is None or self.outage.hop_length_km is None:
            return None
        zeros = np.zeros(self.hop_count)
        return zeros + self.outage.hop_length_km, zeros + (self.outage.height_difference_m or 0)

    def lines_of_sight(self) -> list[bool | None]:
        """For each hop, whether the straight ray clears the sea-level Earth and any terrain that the service has.

        None where an altitude is not known: 0, the default, is no antenna's.
        """
        if self.sites is None:
            return [None] * self.hop_count
        hops = _geodesics(self.sites)
        return [
            _is_clear(start, end, azimuth_deg, length_km) if start.altitude_m and end.altitude_m else None
            for (start, end), azimuth_deg, length_km in zip(
                pairwise(self.sites), hops.azimuth_deg, hops.distance_km, strict=True
            )
        ]

    def directions(self) -> list[Direction]:
        if self.sites is None:
            levels_db = np.array([[-np.inf if level is None else level for level in self.i_over_n_db or ()]])
            return [Direction("forward", from_db(levels_db))]
        sites, hops = self.sites, _geodesics(self.sites)
        names = [site.name or str(number) for number, site in enumerate(sites, start=1)]
        altitude_m = np.array([site.altitude_m for site in sites], dtype=float)
        back_deg = elevation_angle_deg(hops.distance_km, altitude_m[1:], altitude_m[:-1])
        on_deg = elevation_angle_deg(hops.distance_km, altitude_m[:-1], altitude_m[1:])
        forward, reverse = np.zeros((2, len(self.latitude_shifts_deg), self.hop_count))
        for index, site in enumerate(sites):
            sharing = self.sharing_at(site)
            for row, shift_deg in enumerate(self.latitude_shifts_deg):
                sky = sky_at(sharing, site, site.latitude_deg + shift_deg, site.longitude_deg)
                for ratios, hop, azimuth_deg, elevation_deg in (
                    (forward, index - 1, hops.back_azimuth_deg, back_deg),
                    (reverse, index, hops.azimuth_deg, on_deg),
                ):
                    if 0 <= hop < self.hop_count:
                        entries_db = sky.entries_db(sharing.receiver, azimuth_deg[hop], elevation_deg[hop])
                        ratios[row, hop] = from_db(entries_db).sum()
            checkpoint((index + 1) / len(sites))
        return [
            Direction("forward", forward, names[1:], hops.back_azimuth_deg, back_deg),
            Direction("reverse", reverse, names[:-1], hops.azimuth_deg, on_deg),
        ]

    def check(self) -> None:
        if self.sites is not None:
            self._check_sites(self.sites)
        else:
            self.check_fading(self.frequency_mhz)
            if not (self.refraction and self.gaseous_attenuation) or self.sea_level_vapour_g_per_m3 is not None:
                warn_of_no_effect("The settings for refraction and gases", "each hop's I/N is given")
        if self.outage is not None:
            cite(outage.METHOD)
            with within("outage"):
                self.outage.check(self.hop_count, has_sites=self.sites is not None)
            if self.diversity != "none":
                warn(
                    "outage_without_diversity", "The outages are those of a single antenna: only the FDP has diversity."
                )

    def _check_sites(self, sites: list[RouteSite]) -> None:
        sharing = self.sharing_at(sites[0])
        sharing.satellites.refuse_random()
        sharing.check_sky()
        if self.receiver is not None:
            with within("receiver"):
                self.receiver.check(sharing.frequency_mhz)
            sharing.satellites.warn_if_beam_slips(self.receiver.antenna, sharing.frequency_mhz)
            if all(site.receiver for site in sites):
                warn_of_no_effect("The route's receiver", "every site has its own")
        for index, site in enumerate(sites):
            sharing.check_siting(site)
            if site.receiver is not None:
                with within("sites", index, "receiver"):
                    site.receiver.check(sharing.frequency_mhz)
                sharing.satellites.warn_if_beam_slips(site.receiver.antenna, sharing.frequency_mhz)
        for index, length_km in enumerate(_geodesics(sites).distance_km.tolist(), start=1):
            if not MIN_HOP_KM <= length_km <= MAX_HOP_KM:
                raise InputError(
                    f"sites.{index}",
                    f"is {length_km:.6g} km from the site before; a hop is {MIN_HOP_KM:g} to {MAX_HOP_KM} km long",
                )
            if length_km > LONG_HOP_KM:
                warn("long_hop", f"Hop {index} is {length_km:.0f} km long, which is seldom a line of sight.")


def _is_clear(start: RouteSite, end: RouteSite, azimuth_deg: float, length_km: float) -> bool:
    line = Geodesics(*np.array([[start.latitude_deg], [start.longitude_deg], [azimuth_deg], [length_km]]))
    points = points_along(line, CLEARANCE_STEP_M)
    along_km = points.distance_km
    bulge_m = 500 * along_km * (length_km - along_km) / EFFECTIVE_EARTH_RADIUS_KM
    ray_m = start.altitude_m + (end.altitude_m - start.altitude_m) * along_km / length_km - bulge_m
    ground_m = np.full(len(along_km), min(start.altitude_m, end.altitude_m, 0), dtype=float)
    if (terrain := current_terrain()) is not None:
        heights_m = terrain.heights_m(points.latitude_deg, points.longitude_deg, missing_is_sea=True)
        ground_m = np.where(np.isnan(heights_m), ground_m, heights_m)
    return bool(np.all((ray_m >= ground_m)[1:-1]))


def _geodesics(sites: list[RouteSite]) -> Geodesic:
    latitude, longitude = np.array([(site.latitude_deg, site.longitude_deg) for site in sites], dtype=float).T
    return geodesic(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
