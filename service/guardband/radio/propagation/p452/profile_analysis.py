"""Path profile analysis: from a request's ground and a study's paths to the parameters of each path."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import InputError, within
from guardband.core.notices import Notices, recording, repeat
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p452.profile_parameters import (
    ProfileParameters,
    analyse_profiles,
    analyse_smooth_earth,
)
from guardband.radio.terrain.ground import GivenProfile, Ground, ProfileFromTerrain, SmoothProfile
from guardband.radio.terrain.lines import Geodesics
from guardband.radio.terrain.profiles import CLUTTER_FREE_KM, SHORTEST_PATH_KM, Profiles
from guardband.radio.terrain.source import current_sources
from guardband.radio.units import MEAN_EARTH_RADIUS_KM

LOWEST_ANTENNA_M = 0.01
LENGTH_TOLERANCE = 0.01
MOST_PATHS_AT_ONCE, MOST_PATHS_REMEMBERED = 4096, 16_384


def analyse_paths(
    ground: Ground, paths: Paths, radius_km: Floats, clutter_free_km: float = CLUTTER_FREE_KM
) -> ProfileParameters:
    """The path profile parameters of each path, for an effective Earth of that radius in km."""
    heights_m = antenna_height_m(paths.tx_height_m), antenna_height_m(paths.rx_height_m)
    if isinstance(ground, SmoothProfile):
        return analyse_smooth_earth(path_length_km(paths.distance_km), *heights_m, ground.zone, radius_km)
    if isinstance(ground, GivenProfile):
        _check_length(ground, paths)
        rows, which = _distinct(*heights_m, radius_km)
        profile = ground.points()
        repeated = profile.between(np.zeros(len(rows), np.int64), profile.last)
        shape = analyse_profiles(repeated, rows[:, 0], rows[:, 1], rows[:, 2], clutter_free_km)
    else:
        rows, which = _distinct(*_coordinates(paths.ends), *heights_m, radius_km)
        shape = _read_terrain(ground, rows, clutter_free_km)
    return ProfileParameters(*(np.asarray(values)[which] for values in shape))


def analyse_radial(
    ground: ProfileFromTerrain,
    paths: Paths,
    radius_km: Floats,
    radial: Geodesics,
    steps: NDArray[np.int64],
    outwards: bool,
    clutter_free_km: float = CLUTTER_FREE_KM,
) -> ProfileParameters:
    """The ground is read once: each path is the part of it from the start to one point."""
    whole = read_radial(ground, radial)
    profiles = whole.between(whole.first[np.searchsorted(whole.first, steps, "right") - 1], steps)
    heights_m = antenna_height_m(paths.tx_height_m), antenna_height_m(paths.rx_height_m)
    return analyse_profiles(profiles if outwards else profiles.reversed(), *heights_m, radius_km, clutter_free_km)


def read_radial(ground: ProfileFromTerrain, radial: Geodesics) -> Profiles:
    points, notices = _read_radial(current_sources(), ground, np.array(radial, float).tobytes())
    repeat(notices)
    return points


@lru_cache(maxsize=1)
def _read_radial(sources: Hashable, ground: ProfileFromTerrain, lines: bytes) -> tuple[Profiles, Notices]:
    """Kept, as a study asks about one radial for each criterion or height."""
    with recording() as notices, within("profile"):
        return ground.read(Geodesics(*np.frombuffer(lines).reshape(4, -1)))[0], notices


def check_ground(ground: Ground, paths: Paths) -> None:
    """The refusals of `analyse_paths` that can be found without reading any heights."""
    if isinstance(ground, GivenProfile):
        _check_length(ground, paths)
    elif isinstance(ground, ProfileFromTerrain):
        rows, _ = _distinct(*_coordinates(paths.ends))
        passed = _remembered(current_sources(), ground, None)
        keys = _keys(rows) if len(rows) <= MOST_PATHS_AT_ONCE else []
        with within("profile"):
            ground.check(_geodesics(rows[[key not in passed for key in keys]] if keys else rows))
        _remember(passed, dict.fromkeys(keys))


def centre_latitude_deg(ends: PathEnds, length_km: Floats) -> FloatArray:
    """Half the length from the transmitter towards the receiver: on a sphere, as the Recommendation has it."""
    return _centre(ends, length_km)[0]


def centre_deg(ends: PathEnds, length_km: Floats) -> tuple[FloatArray, FloatArray]:
    """The latitude of that point and its longitude, which may be up to half a turn outside ±180°."""
    latitude_deg, towards, arc = _centre(ends, length_km)
    tx_north = np.radians(ends.tx_latitude_deg)
    across = np.cos(tx_north) * np.cos(arc) - np.sin(tx_north) * np.sin(arc) * np.cos(towards)
    return latitude_deg, np.asarray(
        ends.tx_longitude_deg + np.degrees(np.arctan2(np.sin(arc) * np.sin(towards), across))
    )


def _centre(ends: PathEnds, length_km: Floats) -> tuple[FloatArray, Floats, Floats]:
    """Its latitude in degrees, and the azimuth and the arc from the transmitter in radians."""
    tx_north, tx_east, rx_north, rx_east = map(np.radians, _coordinates(ends))
    towards = np.arctan2(
        np.cos(rx_north) * np.sin(rx_east - tx_east),
        np.cos(tx_north) * np.sin(rx_north) - np.sin(tx_north) * np.cos(rx_north) * np.cos(rx_east - tx_east),
    )
    arc = length_km / 2 / MEAN_EARTH_RADIUS_KM
    sine = np.sin(tx_north) * np.cos(arc) + np.cos(tx_north) * np.sin(arc) * np.cos(towards)
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1, 1)))), towards, arc


def antenna_height_m(height_m: Floats) -> FloatArray:
    """The height above the ground that the analysis uses, m: at least 1 cm."""
    return np.asarray(np.maximum(height_m, LOWEST_ANTENNA_M, dtype=float))


def path_length_km(distance_km: Floats) -> FloatArray:
    """The length that the analysis uses, km: at least 1 m."""
    return np.asarray(np.maximum(distance_km, SHORTEST_PATH_KM, dtype=float))


def compile_scan() -> None:
    """Compile the scan, or load it from the cache."""
    analyse_profiles(GivenProfile(distance_km=(0, 1, 2), height_m=(0, 0, 0)).points(), 10.0, 10.0, 8500.0)


@lru_cache(maxsize=4)
def _remembered(sources: Hashable, ground: ProfileFromTerrain, clutter_free_km: float | None) -> dict[bytes, Any]:
    """By path, for these sources: a study asks about the same paths for their angles, at each frequency and in each
    polarisation, and not always in the same company. With no `clutter_free_km`, the paths that passed the check.
    """
    return {}


def _keys(rows: FloatArray) -> list[bytes]:
    keys: list[bytes] = np.ascontiguousarray(rows).view(f"V{8 * rows.shape[1]}").ravel().tolist()
    return keys


def _remember(known: dict[bytes, Any], more: dict[bytes, Any]) -> None:
    if len(known) > MOST_PATHS_REMEMBERED:
        known.clear()
    known.update(more)


def _read_terrain(ground: ProfileFromTerrain, rows: FloatArray, clutter_free_km: float) -> ProfileParameters:
    if len(rows) > MOST_PATHS_AT_ONCE:
        return ProfileParameters(*_analysed(ground, rows, clutter_free_km))
    known, keys = _remembered(current_sources(), ground, clutter_free_km), _keys(rows)
    found: list[Any] = list(map(known.get, keys))
    if new := [at for at, each in enumerate(found) if each is None]:
        with recording() as notices:
            analysed = _analysed(ground, rows[new], clutter_free_km).T
        for at, parameters in zip(new, analysed, strict=True):
            found[at] = parameters, notices
        _remember(known, {keys[at]: found[at] for at in new})
    for notices in {id(notices): notices for _, notices in found}.values():
        repeat(notices)
    table = np.array([parameters for parameters, _ in found]).reshape(-1, len(ProfileParameters._fields))
    return ProfileParameters(*table.T)


def _analysed(ground: ProfileFromTerrain, rows: FloatArray, clutter_free_km: float) -> FloatArray:
    found = np.empty((len(ProfileParameters._fields), len(rows)))
    with within("profile"):
        for which, profiles in ground.read_in_batches(_geodesics(rows)):
            found[:, which] = analyse_profiles(
                profiles, rows[which, 4], rows[which, 5], rows[which, 6], clutter_free_km
            )
    return found


def _check_length(ground: GivenProfile, paths: Paths) -> None:
    distance_km = np.ravel(paths.distance_km)
    if len(others := distance_km[np.abs(distance_km - ground.length_km) > LENGTH_TOLERANCE * ground.length_km]):
        raise InputError(
            "profile",
            f"A given profile is one path, {ground.length_km:g} km long, and says nothing of a path of "
            f'{others[0]:g} km; for other paths use a profile of type "terrain" or "smooth"',
        )


def _coordinates(ends: PathEnds | None) -> tuple[Floats, Floats, Floats, Floats]:
    if ends is None:
        raise InputError(
            "profile",
            "A profile from the terrain needs the latitude and longitude of both ends, and these paths have none; "
            'give positions where the study takes them, or use a profile of type "smooth"',
        )
    return ends.tx_latitude_deg, ends.tx_longitude_deg, ends.rx_latitude_deg, ends.rx_longitude_deg


def _geodesics(rows: FloatArray) -> Geodesics:
    distance_km, azimuth_deg, _ = geodesic(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3])
    return Geodesics(rows[:, 0], rows[:, 1], azimuth_deg, path_length_km(distance_km))


def _distinct(*columns: Floats) -> tuple[FloatArray, NDArray[np.intp]]:
    """The distinct rows of columns that broadcast together, and which row each element has."""
    table = np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=float)
    rows, which = np.unique(table.reshape(-1, len(columns)), axis=0, return_inverse=True)
    return rows, which.reshape(table.shape[:-1])
