"""A link's geometry, and the clearance of the ground under it."""

import math
from dataclasses import dataclass

import numpy as np

from guardband.core.errors import InputError, within
from guardband.radio.fading.multipath import MultipathPath
from guardband.radio.geometry.geodesy import Position
from guardband.radio.terrain.ground import MAX_PROFILE_POINTS, GivenProfile, ProfileFromTerrain, SurveyedGround
from guardband.radio.terrain.lines import Geodesics, points_along
from guardband.radio.terrain.source import current_terrain
from guardband.studies.links.request import LinkAvailabilityInput
from guardband.studies.links.result import HopClearance
from guardband.studies.terrain import terrain_profile
from guardband.studies.terrain.terrain_profile import TerrainProfileInput

HIGHEST_ANTENNA_M = 30_000
LENGTH_TOLERANCE = 0.01
LEAST_INTERVALS = 200
OWN_TERRAIN = ProfileFromTerrain(type="terrain", step_m=30)


def _filled(profile: GivenProfile) -> GivenProfile:
    """With points on straight lines across its gaps, where the Earth's bulge or the Fresnel zone may be the worst."""
    given_km = np.array(profile.distance_km)
    pieces = np.ceil(np.diff(given_km) * LEAST_INTERVALS / profile.length_km).astype(int)
    if pieces.sum() >= MAX_PROFILE_POINTS:
        raise InputError("profile.distance_km", f"With its gaps filled, it has over {MAX_PROFILE_POINTS:,} points.")
    places = np.concatenate([[0], np.cumsum(pieces)])

    def filled(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(np.interp(np.arange(places[-1] + 1), places, values).tolist())

    return GivenProfile(
        distance_km=filled(profile.distance_km),
        height_m=filled(profile.height_m),
        clutter_m=profile.clutter_m and filled(profile.clutter_m),
        zone=profile.zone and (*np.repeat(profile.zone[:-1], pieces).tolist(), profile.zone[-1]),
    )


@dataclass(frozen=True)
class Hop:
    """The two antennas, `a` first. Heights are above the ground."""

    positions: tuple[Position, Position]
    heights_m: tuple[float, float]
    length_km: float
    lowest_mhz: float

    @classmethod
    def of(cls, request: LinkAvailabilityInput) -> "Hop":
        """Refuses a link that lacks what places it."""
        positions, heights_m = [], []
        for name, end in ("a", request.link.end("a")), ("b", request.link.end("b")):
            if end.position is None or end.height_m is None:
                raise InputError(f"link.{name}.{'height_m' if end.position else 'position'}", "The path needs it.")
            if end.height_m > HIGHEST_ANTENNA_M:
                raise InputError(f"link.{name}.height_m", f"It is over the limit of {HIGHEST_ANTENNA_M:,} m.")
            positions.append(end.position)
            heights_m.append(end.height_m)
        sent_mhz = [end.frequency_mhz for end in (request.link.a, request.link.b) if end.frequency_mhz is not None]
        if not sent_mhz:
            raise InputError("link.a.frequency_mhz", "Give the frequency that each end sends, or that of one end.")
        a, b = positions
        return cls((a, b), (heights_m[0], heights_m[1]), float(a.geodesic_to(b).distance_km), min(sent_mhz))

    def line(self) -> Geodesics:
        a, b = self.positions
        azimuth_deg = a.geodesic_to(b).azimuth_deg
        return Geodesics(*np.atleast_1d(a.latitude_deg, a.longitude_deg, azimuth_deg, self.length_km))

    def check_ground(self, ground: SurveyedGround | None) -> None:
        if isinstance(ground, ProfileFromTerrain):
            with within("profile"):
                ground.check(self.line())
        elif ground is not None and abs(ground.length_km / self.length_km - 1) > LENGTH_TOLERANCE:
            raise InputError(
                "profile.distance_km",
                f"It ends at {ground.length_km:g} km, but the link's ends are {self.length_km:.3f} km apart.",
            )

    def own_terrain(self) -> ProfileFromTerrain | None:
        """The service's, if it has a tile for every point."""
        if (source := current_terrain()) is None:
            return None
        points = points_along(self.line(), OWN_TERRAIN.step_m)
        return OWN_TERRAIN if source.covers(points.latitude_deg, points.longitude_deg).all() else None

    def profile_request(self, ground: SurveyedGround, k_factor: float, ratio: float) -> TerrainProfileInput:
        a, b = (None, None) if isinstance(ground, GivenProfile) else self.positions
        return TerrainProfileInput(
            tx_position=a,
            rx_position=b,
            tx_height_m=self.heights_m[0],
            rx_height_m=self.heights_m[1],
            frequency_mhz=self.lowest_mhz,
            profile=ground,
            k_factor=k_factor,
            required_clearance_ratio=ratio,
        )

    def clearance(self, request: LinkAvailabilityInput) -> HopClearance | None:
        if (ground := request.profile or self.own_terrain()) is None:
            return None
        rule, ground = request.clearance, _filled(ground) if isinstance(ground, GivenProfile) else ground
        median = terrain_profile.calculate(self.profile_request(ground, rule.median_k_factor, rule.median_ratio))
        least = terrain_profile.calculate(self.profile_request(median.profile, rule.least_k_factor, rule.least_ratio))
        return HopClearance(
            is_clear=median.fresnel_clear and least.fresnel_clear,
            extra_height_m=max(median.extra_height_m, least.extra_height_m),
            at_least_k=least.least_clear,
            at_median_k=median,
        )

    def above_sea(self, clearance: HopClearance | None) -> MultipathPath:
        """Unknown ground is taken as flat, at sea level."""
        a_m = b_m = mean_m = 0.0
        if clearance is not None:
            profile = clearance.at_median_k.profile
            ground_m = np.array(profile.height_m)
            a_m, b_m = profile.height_m[0], profile.height_m[-1]
            mean_m = float(np.diff(profile.distance_km) @ (ground_m[1:] + ground_m[:-1])) / 2 / profile.length_km
        return MultipathPath(
            length_km=self.length_km,
            antenna_heights_m=(a_m + self.heights_m[0], b_m + self.heights_m[1]),
            mean_ground_m=mean_m,
            latitude_deg=math.fsum(each.latitude_deg for each in self.positions) / 2,
        )
