"""The reference atmosphere's refractive index and absorption, tabulated so that a ray costs no line-by-line sum."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray
from guardband.radio.gases import Air, reference_air, specific_attenuation_db_per_km
from guardband.radio.gases.air import TOP_OF_ATMOSPHERE_KM
from guardband.radio.gases.lines import WATER_VAPOUR
from guardband.radio.propagation.p528.constants import LEAST_MHZ, MOST_MHZ
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

_INDEX_STEPS = 20_000  # even in height
_ABSORPTION_STEPS = 500  # even in the root of the height


def _air(height_km: FloatArray) -> Air:
    """The published tables take the barometric pressure as the dry air's."""
    air = reference_air(height_km)
    return Air(
        dry_pressure_hpa=air.dry_pressure_hpa + air.vapour_pressure_hpa,
        temperature_k=air.temperature_k,
        vapour_density_g_per_m3=air.vapour_density_g_per_m3,
    )


def _cell(fraction: FloatArray, steps: int) -> tuple[NDArray[np.intp], FloatArray]:
    place = np.minimum(fraction, 1) * steps
    cell = np.minimum(place.astype(np.intp), steps - 1)
    return cell, place - cell


@cache
def _index_table() -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    heights_km = np.linspace(0, TOP_OF_ATMOSPHERE_KM, _INDEX_STEPS + 1)
    index = _air(heights_km).refractive_index
    return index, np.diff(index), heights_km, index * (MEAN_EARTH_RADIUS_KM + heights_km)


def refractive_index(height_km: FloatArray) -> FloatArray:
    index, steps, _, _ = _index_table()
    cell, part = _cell(height_km / TOP_OF_ATMOSPHERE_KM, _INDEX_STEPS)
    return np.asarray(index.take(cell) + part * steps.take(cell))


def level_height_km(invariant_km: FloatArray) -> FloatArray:
    """Where a ray with that value of n·r·cos(elevation) is level."""
    _, _, heights_km, optical_radii_km = _index_table()
    return np.asarray(np.interp(invariant_km, optical_radii_km, heights_km))


@cache
def _lattice_mhz() -> FloatArray:
    """Steps of 4 %, then of 0.5 %, and finer still round the water vapour line, which is narrow at great heights."""
    offsets = np.geomspace(0.5, 2500, 200)
    near_line = 1000 * WATER_VAPOUR[0, 0] + np.concatenate([-offsets, [0], offsets])
    return np.unique(np.r_[np.geomspace(LEAST_MHZ, 10_000, 118), np.geomspace(10_000, MOST_MHZ, 221), near_line])


@cache
def _log_absorption(node: int) -> FloatArray:
    checkpoint()
    heights_km = TOP_OF_ATMOSPHERE_KM * np.linspace(0, 1, _ABSORPTION_STEPS + 1) ** 2
    return np.log(specific_attenuation_db_per_km(_lattice_mhz()[node], _air(heights_km)).total)


def absorption_db_per_km(frequency_mhz: FloatArray, height_km: FloatArray) -> FloatArray:
    """The heights have a column for each frequency."""
    lattice = _lattice_mhz()
    alike = np.all(frequency_mhz == frequency_mhz[0])
    place = np.interp(frequency_mhz[:1] if alike else frequency_mhz, lattice, np.arange(lattice.size))
    node = np.minimum(place.astype(np.intp), lattice.size - 2)
    needed = np.union1d(node, node + 1)
    rows = np.stack([_log_absorption(each) for each in needed.tolist()])
    cell, part = _cell(np.sqrt(height_km / TOP_OF_ATMOSPHERE_KM), _ABSORPTION_STEPS)

    def along(profile: FloatArray, at: NDArray[np.intp]) -> FloatArray:
        below = profile.take(at)
        return np.asarray(below + part * (profile.take(at + 1) - below))

    if alike:
        return np.exp(along(rows[0] + (place - node) * (rows[1] - rows[0]), cell))
    cell += np.searchsorted(needed, node) * rows.shape[1]
    lower = along(rows, cell)
    return np.exp(lower + (place - node) * (along(rows, cell + rows.shape[1]) - lower))
