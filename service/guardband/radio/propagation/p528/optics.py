"""The direct and the reflected ray, from the grazing angle ψ at the point of reflection (P.528-5, section 7)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.constants import EFFECTIVE_RADIUS_KM
from guardband.radio.propagation.p528.terminals import Terminals
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

_SECANT_STEPS = 5
_SHORTEST_KM = 1e-6


def _secant(residual: Callable[[FloatArray], FloatArray], first: FloatArray) -> FloatArray:
    """The root of a function whose slope is near 1. The steps are fixed, so no root depends on its neighbours."""
    error = residual(first)
    step = -error
    root = first + step
    for _ in range(_SECANT_STEPS - 1):
        before, error = error, residual(root)
        slope = np.divide(error - before, step, out=np.ones_like(step), where=step != 0)
        step = -error / np.clip(slope, 0.2, 5)
        root = root + step
    return root


@dataclass(frozen=True)
class Optics:
    sin_grazing: FloatArray
    cos_grazing: FloatArray
    radius_km: FloatArray
    """Of the Earth that makes the rays straight: the effective one for level rays, the true one for vertical rays."""
    heights_km: FloatArray
    """Adjusted in step with that radius. Two rows, like the next."""
    legs_km: FloatArray
    """From the point of reflection to each terminal."""

    @classmethod
    def at_slope(cls, terminals: Terminals, tan_grazing: FloatArray) -> Self:
        """The geometry for a grazing angle of that tangent (equations 7-1 to 7-8)."""
        cos = 1 / np.sqrt(1 + tan_grazing * tan_grazing)
        sin = tan_grazing * cos
        radius = MEAN_EARTH_RADIUS_KM / (1 + (MEAN_EARTH_RADIUS_KM / EFFECTIVE_RADIUS_KM - 1) * cos)
        bent = (radius - MEAN_EARTH_RADIUS_KM) / (EFFECTIVE_RADIUS_KM - MEAN_EARTH_RADIUS_KM)
        heights = terminals.heights_km + bent * (terminals.effective_heights_km - terminals.heights_km)
        tangent_squared, below = heights * (2 * radius + heights), radius * sin
        return cls(sin, cos, radius, heights, tangent_squared / (np.sqrt(below * below + tangent_squared) + below))

    @classmethod
    def at_distance(cls, terminals: Terminals, distance_km: FloatArray) -> Self:
        """For distances short of the horizon."""
        height_km = terminals.effective_heights_km.sum(axis=0)

        def rough_slope(km: FloatArray) -> FloatArray:  # tan ψ, to within a factor of about 2
            return np.asarray(height_km / km * (1 - (km / terminals.horizon_km) ** 2))

        wanted = rough_slope(np.maximum(distance_km, _SHORTEST_KM))
        log_slope = _secant(
            lambda log: np.log(rough_slope(cls.at_slope(terminals, np.exp(log)).distance_km) / wanted), np.log(wanted)
        )
        return cls.at_slope(terminals, np.exp(log_slope))

    @classmethod
    def at_path_difference(cls, terminals: Terminals, wanted_km: FloatArray) -> Self:
        log_slope = _secant(
            lambda log: np.log(cls.at_slope(terminals, np.exp(log)).path_difference_km / wanted_km) / 1.5,
            np.log(wanted_km / (2 * terminals.heights_km[0])),
        )
        return cls.at_slope(terminals, np.exp(log_slope))

    @property
    def _arcs_rad(self) -> FloatArray:
        return np.arcsin(self.legs_km * self.cos_grazing / (self.radius_km + self.heights_km))

    @property
    def _run_and_rise_km(self) -> tuple[FloatArray, FloatArray]:
        """Of the direct ray, against the plane that touches the Earth at the point of reflection."""
        low, high = self.legs_km
        return (high + low) * self.cos_grazing, (high - low) * self.sin_grazing

    @property
    def distance_km(self) -> FloatArray:
        """Along the ground between the terminals, km (equation 7-11)."""
        return np.asarray(self.radius_km * self._arcs_rad.sum(axis=0))

    @property
    def direct_km(self) -> FloatArray:
        """The direct ray's length r0, km (equation 7-13)."""
        run, rise = self._run_and_rise_km
        return np.sqrt(run * run + rise * rise)

    @property
    def reflected_km(self) -> FloatArray:
        """The reflected ray's length r12, km (equation 7-14)."""
        return np.asarray(self.legs_km.sum(axis=0))

    @property
    def path_difference_km(self) -> FloatArray:
        """How much longer the reflected ray is, Δr, km (equation 7-15)."""
        return np.asarray(4 * self.legs_km.prod(axis=0) * self.sin_grazing**2 / (self.direct_km + self.reflected_km))

    @property
    def elevation_rad(self) -> FloatArray:
        """The direct ray's elevation θh1 at the low terminal, radians (equation 7-16)."""
        run, rise = self._run_and_rise_km
        return np.asarray(np.arctan2(rise, run) - self._arcs_rad[0])
