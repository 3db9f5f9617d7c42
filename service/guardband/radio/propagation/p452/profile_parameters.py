"""The path profile parameters of P.452's Attachment 2, for a profile or for a smooth Earth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.propagation.spherical_diffraction import reflection_offset
from guardband.radio.terrain.ground import batches
from guardband.radio.terrain.profiles import CLUTTER_FREE_KM, INLAND, SEA, Profiles, ZoneName
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

ENHANCED_RADIUS_KM = 3 * MEAN_EARTH_RADIUS_KM  # exceeded for β0 % of the time (6b)
POINTS_PER_SCAN = 4_000_000


class ProfileParameters(NamedTuple):
    """Arrays that broadcast together. Nothing here depends on the frequency or the time percentage."""

    length_km: Floats
    tx_altitude_m: Floats
    """Of the antenna, above sea level: hts."""
    rx_altitude_m: Floats
    tx_blocking_mrad: Floats
    """How far the bare ground rises over the line to the other antenna: Stim − Str. Negative in line of sight."""
    rx_blocking_mrad: Floats
    tx_horizon_km: Floats
    """dlt. In line of sight, the way to the least clear point."""
    rx_horizon_km: Floats
    tx_duct_height_m: Floats
    """Effective height for ducting: hte."""
    rx_duct_height_m: Floats
    roughness_m: Floats
    """hm."""
    tx_smooth_height_m: Floats
    """Above the smooth surface for diffraction: hts − hstd."""
    rx_smooth_height_m: Floats
    median_obstruction_mrad: Floats
    """Of Bullington's edge, with clutter: its diffraction parameter is ν = obstruction·√(0.002·d/λ)."""
    enhanced_obstruction_mrad: Floats
    median_smooth_obstruction_mrad: Floats
    """The same for the smooth surface."""
    enhanced_smooth_obstruction_mrad: Floats
    sea_fraction: Floats
    """ω."""
    longest_land_km: Floats
    """dtm."""
    longest_inland_km: Floats
    """dlm."""
    tx_coast_km: Floats
    """Over land to the sea, along the path. Infinite if it meets none."""
    rx_coast_km: Floats
    rx_clutter_m: Floats = 0.0
    """The height of the clutter in which the receiver stands."""

    def horizon_angles_mrad(self, radius_km: Floats) -> tuple[FloatArray, FloatArray]:
        """θt and θr (152 to 157). In line of sight, the elevation of the other antenna."""
        climb = (self.rx_altitude_m - self.tx_altitude_m) / self.length_km
        dip = 500 * self.length_km / radius_km
        return (
            1000 * np.arctan((np.maximum(self.tx_blocking_mrad, 0) + climb - dip) / 1000),
            1000 * np.arctan((np.maximum(self.rx_blocking_mrad, 0) - climb - dip) / 1000),
        )

    def horizon_angles_deg(self, radius_km: Floats) -> tuple[FloatArray, FloatArray]:
        """The horizon elevation angles θt and θr, degrees."""
        tx_mrad, rx_mrad = self.horizon_angles_mrad(radius_km)
        return np.asarray(np.degrees(tx_mrad / 1000)), np.asarray(np.degrees(rx_mrad / 1000))

    def angular_distance_mrad(self, radius_km: Floats) -> FloatArray:
        """θ: the angle between the two horizon rays."""
        tx_mrad, rx_mrad = self.horizon_angles_mrad(radius_km)
        return np.asarray(1000 * self.length_km / radius_km + tx_mrad + rx_mrad)

    @property
    def straight_km(self) -> FloatArray:
        """The distance from antenna to antenna, km, allowing for their difference in altitude."""
        rise_km = (self.tx_altitude_m - self.rx_altitude_m) / 1000
        return np.asarray(np.sqrt(self.length_km**2 + rise_km**2))


_RECORD = np.dtype([(name, np.float64) for name in ProfileParameters._fields])


def median_radius_km(delta_n: Floats) -> Floats:
    """The median effective radius of the Earth, km, for a ΔN of 0 to 100 N-units/km (equations 5 and 6a)."""
    return MEAN_EARTH_RADIUS_KM * 157 / (157 - delta_n)


def analyse_profiles(
    profiles: Profiles,
    tx_height_m: Floats,
    rx_height_m: Floats,
    radius_km: Floats,
    clutter_free_km: float = CLUTTER_FREE_KM,
) -> ProfileParameters:
    """One entry for each profile. The antennas' heights are above the ground, and more than 0.

    Clutter does not count at the two ends, nor nearer to them than `clutter_free_km`.
    """
    from guardband.radio.propagation.p452.scan import scan_profiles  # loads numba

    def exact(values: NDArray[Any], dtype: type) -> NDArray[Any]:
        return np.require(values, dtype, ["C", "A", "W"])  # any other kind of array would be compiled for anew

    first, last = exact(profiles.first, np.int64), exact(profiles.last, np.int64)
    along = [exact(values, np.float64) for values in (profiles.distance_km, profiles.height_m, profiles.clutter_m)]
    zone = exact(profiles.zone, np.uint8)
    is_inside = (first >= 0) & (last >= first + 2) & (last < min(len(zone), *map(len, along)))
    if not is_inside.all():  # compiled code does not check its indices
        raise ValueError("each profile needs at least three points, all within the arrays")
    tx_m, rx_m, median_km = (
        exact(np.broadcast_to(each, first.shape), np.float64) for each in (tx_height_m, rx_height_m, radius_km)
    )
    counts = last - first + 1
    work, found = np.zeros((5, counts.max(initial=0))), np.empty(len(first), _RECORD)
    for which in batches(counts, POINTS_PER_SCAN):
        scan_profiles(
            (along[0], along[1], along[2], zone),
            (first[which], last[which]),
            (tx_m[which], rx_m[which]),
            (median_km[which], ENHANCED_RADIUS_KM),
            clutter_free_km - 1e-9,
            (INLAND, SEA),
            work,
            found[which],
        )
    return ProfileParameters(*(found[name].copy() for name in ProfileParameters._fields))


def analyse_smooth_earth(
    length_km: Floats, tx_height_m: Floats, rx_height_m: Floats, zone: ZoneName, radius_km: Floats
) -> ProfileParameters:
    """In closed form: the limit of a level profile as its steps shrink."""
    tx_horizon, tx_blocking = _smooth_horizon(length_km, tx_height_m, rx_height_m, radius_km)
    rx_horizon, rx_blocking = _smooth_horizon(length_km, rx_height_m, tx_height_m, radius_km)
    median, least_clear_km = _smooth_obstruction(length_km, tx_height_m, rx_height_m, radius_km)
    enhanced, _ = _smooth_obstruction(length_km, tx_height_m, rx_height_m, ENHANCED_RADIUS_KM)
    is_beyond = length_km > tx_horizon + rx_horizon
    coast_km = 0.0 if zone == "sea" else np.inf
    return ProfileParameters(
        length_km=length_km,
        tx_altitude_m=tx_height_m,
        rx_altitude_m=rx_height_m,
        tx_blocking_mrad=tx_blocking,
        rx_blocking_mrad=rx_blocking,
        tx_horizon_km=np.where(is_beyond, tx_horizon, least_clear_km),
        rx_horizon_km=np.where(is_beyond, rx_horizon, length_km - least_clear_km),
        tx_duct_height_m=tx_height_m,
        rx_duct_height_m=rx_height_m,
        roughness_m=0.0,
        tx_smooth_height_m=tx_height_m,
        rx_smooth_height_m=rx_height_m,
        median_obstruction_mrad=median,
        enhanced_obstruction_mrad=enhanced,
        median_smooth_obstruction_mrad=median,
        enhanced_smooth_obstruction_mrad=enhanced,
        sea_fraction=float(zone == "sea"),
        longest_land_km=0.0 if zone == "sea" else length_km,
        longest_inland_km=length_km if zone == "inland" else 0.0,
        tx_coast_km=coast_km,
        rx_coast_km=coast_km,
    )


def _smooth_horizon(length_km: Floats, own_m: Floats, other_m: Floats, radius_km: Floats) -> tuple[Floats, Floats]:
    """The way to the horizon, or to the far foot if that is nearer, and how far that point blocks the chord."""
    x = np.minimum(np.sqrt(own_m * radius_km / 500), length_km)
    return x, 500 * (length_km - x) / radius_km - own_m / x + (own_m - other_m) / length_km


def _smooth_obstruction(length_km: Floats, tx_m: Floats, rx_m: Floats, radius_km: Floats) -> tuple[Floats, Floats]:
    """And the way to the least clear point, which in line of sight is the point of specular reflection."""
    x = length_km * np.clip((1 + reflection_offset(length_km, tx_m, rx_m, radius_km)) / 2, 1e-9, 1 - 1e-9)
    y = length_km - x
    above_m = 500 * x * y / radius_km - (tx_m * y + rx_m * x) / length_km
    _, from_tx = _smooth_horizon(length_km, tx_m, rx_m, radius_km)
    _, from_rx = _smooth_horizon(length_km, rx_m, tx_m, radius_km)
    return np.where(from_tx > 0, np.sqrt(np.abs(from_tx * from_rx)), above_m / np.sqrt(x * y)), x
