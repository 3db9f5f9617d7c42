"""What depends only on the frequency and the two heights."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.constants import EFFECTIVE_RADIUS_KM
from guardband.radio.propagation.p528.rays import horizon_rays


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Arrays whose last axis runs over links or paths."""

    def take(self, which: NDArray[np.intp]) -> Self:
        return type(self)(**{field.name: getattr(self, field.name).take(which, axis=-1) for field in fields(self)})


@dataclass(frozen=True, kw_only=True)
class Terminals(Columns):
    """Where there are two rows, the first is the low terminal's."""

    frequency_mhz: FloatArray
    heights_km: FloatArray
    horizons_km: FloatArray
    """Along the ground, by ray tracing."""
    effective_heights_km: FloatArray
    """The heights that give those horizons over the effective Earth."""
    horizon_km: FloatArray
    """Their sum: the longest line of sight."""
    horizon_ray_km: FloatArray
    """The length of the ray that grazes the ground between the two."""
    horizon_absorption_db: FloatArray
    """Along it."""

    @classmethod
    def of(cls, frequency_mhz: FloatArray, heights_km: FloatArray) -> Self:
        """The horizons and effective heights (equations 4-1 to 4-3 and 3-1), for heights of 1.5 m to 80 km."""
        rays = horizon_rays(heights_km.ravel())
        horizons_km = rays.ground_km.reshape(2, -1)
        return cls(
            frequency_mhz=frequency_mhz,
            heights_km=heights_km,
            horizons_km=horizons_km,
            effective_heights_km=EFFECTIVE_RADIUS_KM * (1 / np.cos(horizons_km / EFFECTIVE_RADIUS_KM) - 1),
            horizon_km=horizons_km.sum(axis=0),
            horizon_ray_km=rays.length_km.reshape(2, -1).sum(axis=0),
            horizon_absorption_db=rays.absorption_db(np.tile(frequency_mhz, 2)).reshape(2, -1).sum(axis=0),
        )

    @property
    def wavelength_km(self) -> FloatArray:
        """λ, km (equation 6-1)."""
        return 0.2997925 / self.frequency_mhz
