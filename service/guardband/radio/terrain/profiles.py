"""Many ground profiles in a few flat arrays."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray

LOWEST_GROUND_M = -9_000  # some grids hold the sea bed
HIGHEST_GROUND_M = 9_000
SHORTEST_PATH_KM = 0.001
CLUTTER_FREE_KM = 0.05  # P.452 takes the clutter away this near to each end

ZoneName: TypeAlias = Literal["coastal", "inland", "sea"]
COASTAL, INLAND, SEA = 0, 1, 2
ZONE_NAMES: tuple[ZoneName, ...] = ("coastal", "inland", "sea")
COASTAL_REACH_KM = 50
COASTAL_HEIGHT_M = 100


@dataclass(frozen=True, kw_only=True)
class Profiles:
    """Each profile is the points from `first` to `last`, at least three. Profiles may share points."""

    distance_km: NDArray[np.float64]
    """Rising within a profile, from any origin."""
    height_m: NDArray[np.float64]
    """Of the ground, above sea level."""
    clutter_m: NDArray[np.float64]
    """Above the ground."""
    zone: NDArray[np.uint8]
    first: NDArray[np.int64]
    last: NDArray[np.int64]

    def between(self, first: NDArray[np.int64] | int, last: NDArray[np.int64] | int) -> Self:
        """Other stretches of the same points."""
        firsts, lasts = np.array(np.broadcast_arrays(np.atleast_1d(first), last))
        return replace(self, first=firsts, last=lasts)

    def reversed(self) -> Self:
        """The same profiles, each seen from its other end."""
        end = len(self.distance_km) - 1
        return replace(
            self,
            distance_km=-self.distance_km[::-1],
            height_m=self.height_m[::-1].copy(),
            clutter_m=self.clutter_m[::-1].copy(),
            zone=self.zone[::-1].copy(),
            first=end - self.last,
            last=end - self.first,
        )


def zones_from_heights(distance_km: FloatArray, height_m: FloatArray, line: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Sea where the height is exactly 0, as in SRTM; coastal for low land near such a point of the same line."""
    zones = np.full(len(height_m), INLAND, np.uint8)
    if (is_sea := height_m == 0).any():
        along_km = distance_km + line * (distance_km.max() + 2 * COASTAL_REACH_KM)
        sea_km = np.concatenate([[-np.inf], along_km[is_sea], [np.inf]])
        after = np.searchsorted(sea_km, along_km)
        to_sea_km = np.minimum(along_km - sea_km[after - 1], sea_km[after] - along_km)
        zones[(to_sea_km <= COASTAL_REACH_KM + 1e-6) & (height_m <= COASTAL_HEIGHT_M)] = COASTAL
        zones[is_sea] = SEA
    return zones
