"""`mss-visibility-trigger`: can either network's mobile earth stations see the other's satellite?"""

import math
from typing import Annotated

from pydantic import Field

from guardband.core.model import LongitudeDeg, Model
from guardband.core.notices import warn
from guardband.radio.geometry.geostationary import EARTH_RADIUS_KM, footprint_radius_deg, look_angles
from guardband.studies.mss.areas import MssArea, Region
from guardband.studies.mss.horizon import StationAltitudeM, geometric_horizon_deg, most_bending_deg
from guardband.studies.mss.method import m1179
from guardband.studies.presentation import BarPlot, Mark, Presentation, Table
from guardband.studies.study import Study

METHOD = m1179(
    "Annex 3, section 1",
    "Line of sight is geometric, over a smooth spherical Earth, and either direction triggers.",
    "A satellite with no stated coverage area covers all that it can see.",
)


class MssNetwork(Model):
    """A geostationary satellite and its mobile earth stations."""

    satellite_longitude_deg: LongitudeDeg
    """Degrees east."""
    inclination_deg: Annotated[float, Field(ge=0, le=15)] = 0
    """Of its orbit: it moves this far north and south each day."""
    service_area: MssArea
    """Where its mobile earth stations may be."""
    station_altitude_m: StationAltitudeM = 0
    """Their highest altitude, m. Aircraft see further."""
    coverage_area: MssArea | None = None
    """What the satellite's beams cover. Null means all that it can see."""

    @property
    def track(self) -> Region:
        return Region(-self.inclination_deg, self.inclination_deg, self.satellite_longitude_deg, 0)

    def coverage(self, altitude_m: float) -> Region:
        if self.coverage_area is not None:
            return self.coverage_area.region
        return self.track._replace(margin_deg=_sight_radius_deg(altitude_m))


class MssVisibilityTriggerInput(Model):
    """Two mobile-satellite networks in one band."""

    first: MssNetwork
    second: MssNetwork


class SatelliteSight(Model):
    """A satellite from the best place in a service area."""

    in_sight: bool
    """Some place in the area sees it."""
    highest_elevation_deg: float
    """Without refraction."""
    horizon_deg: float
    """The elevation of the horizon: under 0 for an aircraft."""
    beyond_horizon_km: float
    """How far along the ground the area is from having it in sight. 0 if it does."""


class MssVisibilityTriggerResult(Model):
    """What each network sees of the other, and whether that calls for coordination."""

    coordination_required: bool
    """Either satellite is in sight, and the coverage areas are not wholly apart."""
    first_sees_second: SatelliteSight
    """The second satellite, from the first network's service area."""
    second_sees_first: SatelliteSight
    """The first satellite, from the second network's service area."""
    coverage_gap_km: float
    """Between the two coverage areas. 0 where they touch or overlap."""


def _sight_radius_deg(altitude_m: float) -> float:
    return float(footprint_radius_deg(geometric_horizon_deg(altitude_m), altitude_m))


def _ground_km(angle_deg: float) -> float:
    return EARTH_RADIUS_KM * math.radians(angle_deg)


def _sight(stations: MssNetwork, satellite: MssNetwork) -> SatelliteSight:
    altitude_m, nearest_deg = stations.station_altitude_m, stations.service_area.region.gap_deg(satellite.track)
    beyond_deg = nearest_deg - _sight_radius_deg(altitude_m)
    return SatelliteSight(
        in_sight=beyond_deg <= 0,
        highest_elevation_deg=float(look_angles(0.0, 0.0, nearest_deg, altitude_m).elevation_deg),
        horizon_deg=geometric_horizon_deg(altitude_m),
        beyond_horizon_km=_ground_km(max(beyond_deg, 0)),
    )


def _warn_of_doubts(name: str, network: MssNetwork, other_satellite: SatelliteSight) -> None:
    if not _sight(network, network).in_sight:
        warn("own_satellite_out_of_sight", f"No part of the {name} service area can see its own satellite.")
    elif network.service_area.region.gap_deg(network.coverage(network.station_altitude_m)) > 0:
        warn("service_area_not_covered", f"The {name} service area lies wholly outside its own coverage area.")
    under_deg = other_satellite.horizon_deg - other_satellite.highest_elevation_deg
    if 0 < under_deg < most_bending_deg(network.station_altitude_m):
        warn(
            "near_horizon",
            f"From the {name} service area the other satellite is only {under_deg:.2f}° under the horizon. "
            "Refraction may bring it into sight.",
        )


def calculate(request: MssVisibilityTriggerInput) -> MssVisibilityTriggerResult:
    first, second = request.first, request.second
    forward, backward = _sight(first, second), _sight(second, first)
    _warn_of_doubts("first", first, forward)
    _warn_of_doubts("second", second, backward)
    altitude_m = max(first.station_altitude_m, second.station_altitude_m)
    gap_deg = first.coverage(altitude_m).gap_deg(second.coverage(altitude_m))
    return MssVisibilityTriggerResult(
        coordination_required=(forward.in_sight or backward.in_sight) and gap_deg == 0,
        first_sees_second=forward,
        second_sees_first=backward,
        coverage_gap_km=_ground_km(gap_deg),
    )


def present(request: MssVisibilityTriggerInput, result: MssVisibilityTriggerResult) -> Presentation:
    sights = {"First to second": result.first_sees_second, "Second to first": result.second_sees_first}
    elevations = [sight.highest_elevation_deg for sight in sights.values()]
    if result.coordination_required:
        verdict = (
            "Coordination is required: a mobile earth station can see the other network's satellite, at up to "
            f"{max(elevations):.1f}° of elevation."
        )
    elif any(sight.in_sight for sight in sights.values()):
        verdict = f"Coordination is not required: the coverage areas are {result.coverage_gap_km:.0f} km apart."
    else:
        verdict = "Coordination is not required: neither service area can see the other network's satellite."
    return Presentation(
        verdict=verdict,
        tone="fail" if result.coordination_required else "pass",
        tables=[
            Table(
                "Line of sight from service area to satellite",
                ["direction", *SatelliteSight.model_fields],
                [[name, *sight.model_dump().values()] for name, sight in sights.items()],
            )
        ],
        plots=[
            BarPlot(
                "Highest elevation of the other satellite",
                "Direction",
                "Elevation (°)",
                list(sights),
                elevations,
                tones=["fail" if sight.in_sight else "pass" for sight in sights.values()],
                y_marks=[Mark("Horizon", at) for at in sorted({sight.horizon_deg for sight in sights.values()})],
            )
        ],
    )


STUDY = Study(
    kind="mss-visibility-trigger",
    title="Coordination trigger: visibility",
    question="Must two mobile-satellite networks coordinate because one's stations can see the other's satellite?",
    methods=(METHOD,),
    limits=("Geostationary satellites, inclined by up to 15°.", "Each area is one circle or one box."),
    input_type=MssVisibilityTriggerInput,
    result_type=MssVisibilityTriggerResult,
    example={
        "first": {
            "satellite_longitude_deg": 178,
            "service_area": {"type": "box", "south_deg": -48, "north_deg": -12, "west_deg": 165, "east_deg": -170},
        },
        "second": {
            "satellite_longitude_deg": 98,
            "inclination_deg": 3,
            "service_area": {"type": "circle", "centre": {"latitude_deg": 20, "longitude_deg": 78}, "radius_km": 1500},
        },
    },
    calculate=calculate,
    present=present,
    estimate_seconds=lambda request: 0.01,
)
