"""The three ways in which a request describes the ground: given point by point, read from the terrain, or smooth."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, Field, Tag, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import checkpoint, warn
from guardband.radio.terrain.land_cover import LandCover
from guardband.radio.terrain.lines import Geodesics, LinePoints, interval_count, points_along
from guardband.radio.terrain.profiles import (
    HIGHEST_GROUND_M,
    LOWEST_GROUND_M,
    SEA,
    SHORTEST_PATH_KM,
    ZONE_NAMES,
    Profiles,
    ZoneName,
    zones_from_heights,
)
from guardband.radio.terrain.source import ground_heights_m, require_terrain

MAX_PROFILE_POINTS = 100_001
LEAST_SPACING_KM = 1e-6
POINTS_PER_BATCH = 131_072
MOST_POINTS_CHECKED = 400_000
SUSPECT_DEPTH_M = -15  # SRTM's noise along a shore stays above this

_PER_POINT = Field(min_length=3, max_length=MAX_PROFILE_POINTS)


class GivenProfile(Model):
    """The ground of one path, from the transmitter to the receiver. Each list has one entry for each point."""

    type: Literal["given"] = "given"
    distance_km: Annotated[tuple[Annotated[float, Field(ge=0, le=20_000)], ...], _PER_POINT]
    """From the transmitter, km: 0 first, then rising. The steps need not be equal."""
    height_m: Annotated[tuple[Annotated[float, Field(ge=LOWEST_GROUND_M, le=HIGHEST_GROUND_M)], ...], _PER_POINT]
    """Of the ground above sea level, m."""
    clutter_m: Annotated[tuple[Annotated[float, Field(ge=0, le=1000)], ...], _PER_POINT] | None = None
    """Of trees and buildings above the ground, m. Null for none."""
    zone: Annotated[tuple[ZoneName, ...], _PER_POINT] | None = None
    """The radio-climatic zone. Null for inland throughout."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        for name, values in (("height_m", self.height_m), ("clutter_m", self.clutter_m), ("zone", self.zone)):
            if values is not None and len(values) != len(self.distance_km):
                raise InputError(name, f"It has {len(values)} entries, but distance_km has {len(self.distance_km)}")
        if self.distance_km[0] != 0:
            raise InputError("distance_km.0", "The first distance must be 0")
        if len(stalled := np.flatnonzero(np.diff(self.distance_km) < LEAST_SPACING_KM)):
            raise InputError(f"distance_km.{stalled[0] + 1}", "Each distance must be at least 1 mm past the one before")
        if self.length_km < SHORTEST_PATH_KM:
            raise InputError("distance_km", "The path must be at least 1 m long")
        return self

    @property
    def length_km(self) -> float:
        return self.distance_km[-1]

    def points(self) -> Profiles:
        count = len(self.distance_km)
        return Profiles(
            distance_km=np.array(self.distance_km, float),
            height_m=np.array(self.height_m, float),
            clutter_m=np.zeros(count) if self.clutter_m is None else np.array(self.clutter_m, float),
            zone=np.fromiter(map(ZONE_NAMES.index, self.zone or ("inland",) * count), np.uint8, count),
            first=np.array([0]),
            last=np.array([count - 1]),
        )


class ProfileFromTerrain(Model):
    """The ground along the geodesic between two positions, from the service's terrain tiles."""

    type: Literal["terrain"]
    step_m: Annotated[float, Field(ge=1, le=5000)] = 50
    """The longest step between points, m."""
    missing_tiles: Literal["refuse", "sea_level"] = "refuse"
    """What to do where there is no tile. SRTM has none for the open sea."""
    zone: ZoneName | None = None
    """The radio-climatic zone of the whole path. Null to tell it from the heights: ground at exactly 0 m is sea."""
    land_cover: LandCover | None = None
    """Give `{}` for clutter heights from the service's land-cover tiles. Null for bare ground."""

    def check(self, lines: Geodesics) -> None:
        """Refuses a path of too many points, or over a missing tile. Of very many paths, it tries a sample.

        It tries no point that `read` would not, so it passes again in a replay, which has only the tiles read.
        """
        counts = self._point_counts(lines)
        if self.land_cover is not None:
            self.land_cover.check()
        if self.missing_tiles == "refuse" and len(counts):
            sample = slice(None, None, 1 + int(counts.sum()) // MOST_POINTS_CHECKED)
            points = points_along(lines.part(sample), self.step_m)
            require_terrain(points.latitude_deg, points.longitude_deg)

    def read(self, lines: Geodesics) -> tuple[Profiles, LinePoints]:
        self._point_counts(lines)
        points = points_along(lines, self.step_m)
        is_allowed = self.missing_tiles == "sea_level"
        heights = ground_heights_m(points.latitude_deg, points.longitude_deg, missing_is_sea=is_allowed)
        if heights.min() < SUSPECT_DEPTH_M:
            warn("terrain_below_sea_level", "Ground below sea level was taken as dry land. A sea bed would mislead.")
        if self.zone is None:
            zones = zones_from_heights(points.distance_km, heights, points.line)
            if (zones == SEA).any():
                warn("sea_from_heights", "Ground at exactly 0 m was taken as sea, and low land near it as coastal.")
        else:
            zones = np.full(len(heights), ZONE_NAMES.index(self.zone), np.uint8)
        clutter_m = np.zeros(len(heights))
        if self.land_cover is not None:
            is_sea = (heights == 0) & (zones == SEA)
            clutter_m[:] = self.land_cover.clutter_m(points.latitude_deg, points.longitude_deg, is_sea)
        profiles = Profiles(
            distance_km=points.distance_km,
            height_m=np.asarray(heights, np.float64),
            clutter_m=clutter_m,
            zone=zones,
            first=points.first,
            last=points.last,
        )
        return profiles, points

    def read_in_batches(self, lines: Geodesics) -> Iterator[tuple[slice, Profiles]]:
        """Which lines, and their profiles: memory stays flat however many there are."""
        for which in batches(self._point_counts(lines)):
            yield which, self.read(lines.part(which))[0]

    def _point_counts(self, lines: Geodesics) -> NDArray[np.int64]:
        counts = interval_count(lines.length_km, self.step_m) + 1
        if counts.max(initial=0) > MAX_PROFILE_POINTS:
            longest = f"{lines.length_km.max():g} km"
            raise InputError(
                "step_m", f"A path of {longest} would have over {MAX_PROFILE_POINTS:,} points; raise the step"
            )
        return counts


class SmoothProfile(Model):
    """A smooth Earth at sea level."""

    type: Literal["smooth"]
    zone: ZoneName = "inland"
    """The radio-climatic zone of the whole path."""


def batches(point_counts: NDArray[np.int64], size: int = POINTS_PER_BATCH) -> Iterator[slice]:
    """Runs of profiles with about `size` points in all. A job can be cancelled between them."""
    starts = np.flatnonzero(np.diff(np.cumsum(point_counts) // size, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(point_counts)], strict=False):
        checkpoint()
        yield slice(start, stop)


def _type_of(profile: Any) -> str | None:
    tag = profile.get("type", "given") if isinstance(profile, dict) else getattr(profile, "type", None)
    return tag if isinstance(tag, str) else None


def _one_of(choices: str) -> Discriminator:
    message = f'Give an object with distance_km and height_m, or with a "type" of {choices}'
    return Discriminator(_type_of, custom_error_type="profile_kind", custom_error_message=message)


_Given: TypeAlias = Annotated[GivenProfile, Tag("given")]
_FromTerrain: TypeAlias = Annotated[ProfileFromTerrain, Tag("terrain")]
_Smooth: TypeAlias = Annotated[SmoothProfile, Tag("smooth")]
Ground: TypeAlias = Annotated[_Given | _FromTerrain | _Smooth, _one_of('"terrain" or "smooth"')]
SurveyedGround: TypeAlias = Annotated[_Given | _FromTerrain, _one_of('"terrain"')]
