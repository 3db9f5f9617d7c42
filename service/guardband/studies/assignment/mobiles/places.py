"""Places spread evenly over a service area, without random numbers.

A place is a complex number: km north of the base, plus i times km east, so that its angle is its azimuth.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from guardband.licences.mobile_system import MobileSystemBase
from guardband.numerics.arrays import FloatArray

Places = NDArray[np.complex128]
_RIM_PLACES = 4096


@lru_cache(maxsize=16)
def _square(count: int, is_second: bool) -> tuple[FloatArray, FloatArray]:
    """Kronecker sequences. The second pair is independent of the first, so the four fill a hypercube evenly."""
    steps = np.arange(count) + 0.5
    if is_second:
        return steps * math.sqrt(2) % 1, steps * math.sqrt(3) % 1
    return steps / count, steps * (math.sqrt(5) - 1) / 2 % 1


@lru_cache(maxsize=16)
def _unit_disc(count: int, is_second: bool) -> Places:
    outwards, around = _square(count, is_second)
    return np.asarray(np.sqrt(outwards) * np.exp(2j * np.pi * around))


class Area:
    def __init__(self, system: MobileSystemBase) -> None:
        """It must have a position and an area."""
        self._polygon, self._radius_km = system.polygon_km(), system.service_radius_km or 0.0
        self._area_km2 = self._polygon.area_km2 if self._polygon else math.pi * self._radius_km**2

    def places(self, count: int, *, is_second: bool = False) -> Places:
        """Each stands for an equal share of the area."""
        if self._polygon is None:
            return self._radius_km * _unit_disc(count, is_second)
        east, north = self._polygon.spread_km(*_square(count, is_second))
        return np.asarray(north + 1j * east)

    def rim(self) -> Places:
        """Along the edge, with every corner."""
        if self._polygon is None:
            return np.asarray(self._radius_km * np.exp(2j * np.pi * np.arange(_RIM_PLACES) / _RIM_PLACES))
        corners = np.array([complex(north, east) for east, north in self._polygon.vertices_km])
        steps = np.linspace(0, 1, _RIM_PLACES // len(corners), endpoint=False)
        return np.asarray((corners[:, None] + (np.roll(corners, -1) - corners)[:, None] * steps).ravel())

    def cell_km(self, count: int) -> float:
        """About as far as any point is from the nearest of so many places."""
        return math.sqrt(self._area_km2 / count)
