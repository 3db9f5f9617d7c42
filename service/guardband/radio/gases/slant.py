"""Attenuation along a refracted ray through the reference atmosphere (ITU-R P.676-13, Annex 1, section 2.2)."""

import math

import numpy as np

from guardband.core.notices import Method, checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.gases.air import STANDARD_VAPOUR_DENSITY_G_PER_M3, TOP_OF_ATMOSPHERE_KM, reference_air
from guardband.radio.gases.specific import Attenuation, specific_attenuation_db_per_km
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

SLANT_METHOD = Method(name="ITU-R P.835", edition="P.835-6: mean annual global reference atmosphere")
MOST_VAPOUR_G_PER_M3 = 40.0  # not far above this the reference profile traps level rays in a duct
GROWTH = 0.01  # each layer is exp(0.01) times as thick as the one below

_RAYS_AT_ONCE = 256
_FIRST_LAYER_KM = 1e-4


def layer_count(lower_km: Floats, upper_km: Floats) -> FloatArray:
    """How many of the Recommendation's layers reach between two heights (equation 16)."""
    first, last = (np.log1p(km / _FIRST_LAYER_KM * math.expm1(GROWTH)) / GROWTH for km in (lower_km, upper_km))
    return np.asarray(np.maximum(np.ceil(last) - np.floor(first), 1))


def layer_edges_km(lower_km: float, upper_km: float) -> FloatArray:
    """Those layers, scaled to end exactly on both heights."""
    rise = np.expm1(GROWTH * np.arange(int(layer_count(lower_km, upper_km)) + 1))
    return np.asarray(lower_km + (upper_km - lower_km) * rise / rise[-1])


def layer_lengths_km(edges_km: FloatArray, index: FloatArray, elevation_rad: Floats) -> FloatArray:
    """A rising ray's length in each layer, along a new last axis.

    n·r·cos(elevation) is the same all along the ray, and within a layer the ray is a straight chord.
    """
    radius = MEAN_EARTH_RADIUS_KM + edges_km
    closest = radius[0] * (index[0] / index) * np.cos(elevation_rad)[..., np.newaxis]
    entry_squared = np.maximum((radius[:-1] - closest) * (radius[:-1] + closest), 0)
    gain = np.diff(edges_km) * (radius[:-1] + radius[1:])
    return np.asarray(np.sqrt(entry_squared + gain) - np.sqrt(entry_squared))


def _rising(
    frequency_mhz: float, elevation_rad: FloatArray, lower_km: float, upper_km: float, vapour_g_per_m3: float
) -> FloatArray:
    """A row for each ray: oxygen, then water vapour."""
    edges = layer_edges_km(lower_km, upper_km)
    air = reference_air((edges[:-1] + edges[1:]) / 2, vapour_g_per_m3)
    db_per_km = np.array(specific_attenuation_db_per_km(frequency_mhz, air))
    loss = np.empty((elevation_rad.size, 2))
    for start in range(0, elevation_rad.size, _RAYS_AT_ONCE):
        rays = slice(start, start + _RAYS_AT_ONCE)
        lengths = layer_lengths_km(edges, air.refractive_index, elevation_rad[rays])
        loss[rays] = np.einsum("rl,gl->rg", lengths, db_per_km)
        checkpoint()
    return loss


def _optical_radius_km(height_km: Floats, vapour_g_per_m3: float) -> FloatArray:
    return reference_air(height_km, vapour_g_per_m3).refractive_index * (MEAN_EARTH_RADIUS_KM + height_km)


def horizon_elevation_deg(
    height_m: float, sea_level_vapour_g_per_m3: float = STANDARD_VAPOUR_DENSITY_G_PER_M3
) -> float:
    """The apparent elevation of the ray that grazes sea level: 0 or less."""
    sea, here = _optical_radius_km(np.array([0, max(height_m, 0) / 1000]), sea_level_vapour_g_per_m3)
    return 0.0 - math.degrees(math.acos(min(sea / here, 1)))


def slant_attenuation_db(
    frequency_mhz: float,
    apparent_elevation_deg: Floats,
    *,
    lower_height_m: float = 0.0,
    upper_height_m: float = 1000 * TOP_OF_ATMOSPHERE_KM,
    sea_level_vapour_g_per_m3: float = STANDARD_VAPOUR_DENSITY_G_PER_M3,
) -> Attenuation:
    """Between two heights above sea level, for elevations seen at the lower one.

    A ray that starts downwards is traced both ways from its lowest point; one under `horizon_elevation_deg` is taken
    to graze the sea. Each such ray needs its own layers, so for many elevations interpolate in a table of these.
    """
    lower_km, upper_km = (min(metres / 1000, TOP_OF_ATMOSPHERE_KM) for metres in (lower_height_m, upper_height_m))
    vapour = sea_level_vapour_g_per_m3
    elevation = np.radians(np.asarray(apparent_elevation_deg, dtype=float)).ravel()
    loss = _rising(frequency_mhz, np.maximum(elevation, 0), lower_km, upper_km, vapour)

    dipping = np.flatnonzero(elevation < 0)
    if dipping.size and lower_km > 0:
        heights_km = np.linspace(0, lower_km, 2001)
        optical_km = _optical_radius_km(heights_km, vapour)
        lowest_km = np.interp(optical_km[-1] * np.cos(elevation[dipping]), optical_km, heights_km)
        for turn_km in np.unique(lowest_km):
            down, up = (_rising(frequency_mhz, np.zeros(1), turn_km, end, vapour) for end in (lower_km, upper_km))
            loss[dipping[lowest_km == turn_km]] = down + up
    return Attenuation(*(gas.reshape(np.shape(apparent_elevation_deg)) for gas in loss.T))
