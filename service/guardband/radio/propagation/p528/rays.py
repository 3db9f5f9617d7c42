"""Rays through the layers of P.676, summed by quadrature.

A ray crosses up to 900 layers. Its length in a layer is a smooth function of the layer's number, except in the first
few, where it may be nearly level. So those are added one by one, and the rest as an integral over that number.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.gases.air import TOP_OF_ATMOSPHERE_KM
from guardband.radio.gases.slant import GROWTH, layer_count
from guardband.radio.propagation.p528.atmosphere import absorption_db_per_km, level_height_km, refractive_index
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

_SINGLE_LAYERS = 5
_NODES = 14
_HORIZON_NODES = 40  # near the horizon the loss can change by some dB in a kilometre
_TURNING_TOLERANCE_KM = 0.001
_TURNING_BITS = 30
_ROUNDING_REACH_KM = 7.5  # a level ray climbs through the whole of that tolerance in this distance


@dataclass(frozen=True)
class Rays:
    """Sampled layers: a row for each sample, a column for each ray."""

    heights_km: FloatArray
    lengths_km: FloatArray
    """Weighted, so that they add up to the ray's length."""
    arcs_rad: FloatArray
    """At the Earth's centre, weighted likewise."""

    @property
    def length_km(self) -> FloatArray:
        """Each ray's length, km."""
        return np.asarray(self.lengths_km.sum(axis=0))

    @property
    def ground_km(self) -> FloatArray:
        """The distance along the ground under each ray, km."""
        return np.asarray(MEAN_EARTH_RADIUS_KM * self.arcs_rad.sum(axis=0))

    def absorption_db(self, frequency_mhz: FloatArray) -> FloatArray:
        """The gaseous absorption along each ray, dB, by P.676."""
        return np.asarray(np.sum(self.lengths_km * absorption_db_per_km(frequency_mhz, self.heights_km), axis=0))


@cache
def _gauss(nodes: int) -> tuple[FloatArray, FloatArray]:
    """On 0 to 1, as columns."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points[:, np.newaxis] + 1) / 2, weights[:, np.newaxis] / 2


def _rising(lower_km: FloatArray, upper_km: FloatArray, elevation_rad: FloatArray, nodes: int = _NODES) -> Rays:
    # Layer i starts scale·(exp(GROWTH·i) − 1) above the ray's start.
    count, span = layer_count(lower_km, upper_km), np.maximum(upper_km - lower_km, 1e-12)
    scale = span / np.expm1(GROWTH * count)
    first_km, start_radius = scale * math.expm1(GROWTH), MEAN_EARTH_RADIUS_KM + lower_km
    single = np.arange(_SINGLE_LAYERS)[:, np.newaxis]

    # The integral's variable, √(rise + offset), grows nearly as the distance along the ray does.
    offset = start_radius * np.sin(elevation_rad) ** 2 / 2 + first_km / 8
    near = np.sqrt(np.minimum(scale * math.expm1(GROWTH * _SINGLE_LAYERS), span) + offset)
    reach = np.sqrt(span + offset) - near
    points, shares = _gauss(nodes)
    root = near + reach * points
    middle = np.maximum(root * root - offset, first_km) + scale
    weights = np.concatenate([single < count, shares * reach * 2 * root / (GROWTH * middle)])
    scaled = np.concatenate([scale * np.exp(GROWTH * single), middle * math.exp(-GROWTH / 2)])

    rise, thickness = scaled - scale, scaled * math.expm1(GROWTH)
    heights = lower_km + rise + thickness / 2
    index, radius = refractive_index(heights), start_radius + rise
    closest = start_radius * np.cos(elevation_rad) * (index[0] / index)
    entry_squared = np.maximum((radius - closest) * (radius + closest), 0)
    lengths = weights * (np.sqrt(entry_squared + thickness * (2 * radius + thickness)) - np.sqrt(entry_squared))
    return Rays(heights, lengths, lengths * closest / (radius * (radius + thickness)))


def horizon_rays(height_km: FloatArray) -> Rays:
    """From grazing the ground up to a terminal."""
    ground = np.zeros_like(height_km)
    return _rising(ground, height_km, ground, _HORIZON_NODES)


def grazing_path(frequency_mhz: FloatArray, height_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Length and absorption from grazing the ground up to any height. Above the atmosphere the ray is straight."""
    ground, within_km = np.zeros_like(height_km), np.minimum(height_km, TOP_OF_ATMOSPHERE_KM)
    rays = _rising(ground, within_km, ground)
    inside, outside = (np.sqrt(km * (2 * MEAN_EARTH_RADIUS_KM + km)) for km in (within_km, height_km))
    return rays.length_km + outside - inside, rays.absorption_db(frequency_mhz)


def _turning_height_km(height_km: FloatArray, elevation_rad: FloatArray) -> FloatArray:
    """The lowest point of a ray that starts downwards.

    The published tables halve the height until n·r is right to a metre, and between equal heights that rounding shows
    in the loss. It ends on the simplest binary fraction of the height that is within the tolerance.
    """
    invariant = refractive_index(height_km) * (MEAN_EARTH_RADIUS_KM + height_km) * np.cos(elevation_rad)
    whole = 1 << _TURNING_BITS
    under, top = (
        np.minimum(level_height_km(invariant + side) / height_km * whole, whole - 1).astype(np.int64)
        for side in (-_TURNING_TOLERANCE_KM, _TURNING_TOLERANCE_KM)
    )
    free_bits = np.maximum(np.frexp(under ^ top)[1] - 1, 0)
    return np.asarray(height_km * (top >> free_bits << free_bits) / whole)


class DirectRay(NamedTuple):
    length_km: FloatArray
    absorption_db: FloatArray
    rounding_km: FloatArray
    """How much the rounding of its lowest point can change its length, either way in all."""
    rounding_db: FloatArray
    """The absorption in that length."""


def direct_ray(
    frequency_mhz: FloatArray, low_km: FloatArray, high_km: FloatArray, elevation_rad: FloatArray
) -> DirectRay:
    """The ray that leaves the low terminal at that elevation."""
    dips, start_km = np.flatnonzero(elevation_rad < 0), low_km.copy()
    start_km[dips] = _turning_height_km(low_km[dips], elevation_rad[dips])
    up = _rising(start_km, high_km, np.maximum(elevation_rad, 0))
    ray = DirectRay(up.length_km, up.absorption_db(frequency_mhz), np.zeros_like(low_km), np.zeros_like(low_km))
    if dips.size:
        down = _rising(start_km[dips], low_km[dips], np.zeros(dips.size))
        legs_km = np.array([down.length_km, ray.length_km[dips]])
        ray.length_km[dips] += down.length_km
        ray.absorption_db[dips] += down.absorption_db(frequency_mhz[dips])
        ray.rounding_km[dips] = np.sum(np.hypot(legs_km, _ROUNDING_REACH_KM) - legs_km, axis=0)
        ray.rounding_db[dips] = ray.rounding_km[dips] * absorption_db_per_km(frequency_mhz[dips], start_km[dips])
    return ray
