"""The place in an area on real ground that has the least path loss to a fixed antenna.

Every point of a grid is tried, along radials from the antenna. Then the search closes in on the best few.
"""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from guardband.core.notices import Notices, checkpoint, recording, repeat
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.geodesy import destination
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.radio.terrain.lines import MIN_INTERVALS, Geodesics, interval_count
from guardband.radio.terrain.source import current_sources

GRID_KM = 0.1
MOST_SECONDS = 60.0
"""A search that would cost more is not made."""
_SEEDS = 24
_ZOOMS = 4
_STENCIL = np.array([complex(east, north) for east in (0, -1, 1) for north in (0, -1, 1)])
_RING = np.exp(2j * np.pi * np.arange(24) / 24)


class AreaOnGround(NamedTuple):
    """An antenna that stays put, and another that may be anywhere in a disc."""

    frequency_mhz: float
    outwards: bool
    """The one that stays put is the transmitter."""
    latitude_deg: float
    longitude_deg: float
    azimuth_deg: float
    """Towards the middle of the disc."""
    apart_km: float
    radius_km: float
    nearest_km: float
    heights_m: tuple[tuple[float, float], ...]
    """The transmitter's and the receiver's, for each pair that is tried."""

    @property
    def half_angle_deg(self) -> float:
        return 180.0 if self.apart_km <= self.radius_km else math.degrees(math.asin(self.radius_km / self.apart_km))

    @property
    def radial_count(self) -> int:
        return 1 + math.ceil(2 * math.radians(self.half_angle_deg) * (self.apart_km + self.radius_km) / GRID_KM)

    def estimate_seconds(self, step_km: float) -> float:
        points = (self.apart_km + self.radius_km) / step_km
        ends = min(2 * self.radius_km, self.apart_km + self.radius_km) / max(step_km, GRID_KM)
        return len(self.heights_m) * (0.1 + self.radial_count * (1e-3 + 4e-9 * points * ends))


class WorstPlace(NamedTuple):
    distance_km: float
    tx_height_m: float
    rx_height_m: float
    latitude_deg: float
    longitude_deg: float
    lowest_ray_deg: float
    """At the antenna that stays put, of all the paths tried."""
    highest_ray_deg: float


def worst_place(model: PropagationModel, area: AreaOnGround) -> WorstPlace:
    place, notices = _remembered(current_sources(), model, area)
    repeat(notices)
    return place


@lru_cache(maxsize=4096)
def _remembered(sources: Hashable, model: PropagationModel, area: AreaOnGround) -> tuple[WorstPlace, Notices]:
    """A study asks again to explain a path, and a reservation to check it."""
    with recording() as notices:
        found = [_Search(model, area, heights_m).worst() for heights_m in area.heights_m]
    place = min(found)[1]
    rays_deg = [ray for _, each in found for ray in (each.lowest_ray_deg, each.highest_ray_deg)]
    return place._replace(lowest_ray_deg=min(rays_deg), highest_ray_deg=max(rays_deg)), notices


class _Search:
    """A place is a complex number: its distance from the fixed antenna in km, at its angle from the disc's middle."""

    def __init__(self, model: PropagationModel, area: AreaOnGround, heights_m: tuple[float, float]) -> None:
        assert model.terrain_step_km is not None
        self._model, self._area, self._heights_m, self._step_km = model, area, heights_m, model.terrain_step_km
        self._rays_deg: list[float] = []

    def worst(self) -> tuple[float, WorstPlace]:
        area = self._area
        # The grid has no point on the edge, nor within a few steps of the antenna.
        near = np.outer(area.nearest_km + self._step_km * np.arange(MIN_INTERVALS), _RING).ravel()
        edge = area.apart_km + area.radius_km * _RING
        seeds = np.unique(self._within(np.concatenate([self._best_of_grid(), near, edge])))
        losses_db = self._loss_db(seeds)
        step_km = max(GRID_KM, self._step_km) / 2
        for _ in range(_ZOOMS):
            seeds = seeds[np.argsort(losses_db, kind="stable")[:_SEEDS]]
            seeds = np.unique(self._within((seeds[:, None] + step_km * _STENCIL).ravel()))
            losses_db, step_km = self._loss_db(seeds), step_km / 2
        best = seeds[losses_db.argmin()]
        latitude, longitude, _ = self._position(abs(best), np.degrees(np.angle(best)))
        rays_deg = min(self._rays_deg), max(self._rays_deg)
        return float(losses_db.min()), WorstPlace(
            abs(best), *self._heights_m, float(latitude), float(longitude), *rays_deg
        )

    def _best_of_grid(self) -> np.ndarray:
        """The best point of each radial, for the best radials."""
        area, stride, found = self._area, max(int(GRID_KM / self._step_km), 1), []
        for turn_deg in np.linspace(-area.half_angle_deg, area.half_angle_deg, area.radial_count).tolist():
            checkpoint()
            turn = math.radians(turn_deg)
            middle_km = area.apart_km * math.cos(turn)
            half_chord_km = math.sqrt(max(area.radius_km**2 - (area.apart_km * math.sin(turn)) ** 2, 0))
            first_km, last_km = max(middle_km - half_chord_km, area.nearest_km), middle_km + half_chord_km
            if last_km <= first_km:
                continue
            count = int(interval_count(np.asarray(last_km), 1000 * self._step_km))
            steps = np.arange(count, max(math.ceil(count * first_km / last_km), MIN_INTERVALS) - 1, -stride)
            line = Geodesics(
                *np.array([[area.latitude_deg], [area.longitude_deg], [area.azimuth_deg + turn_deg], [last_km]])
            )
            distance_km = steps * (last_km / count)
            losses = self._model.radial_losses(self._paths(distance_km, turn_deg), line, steps, outwards=area.outwards)
            self._note_rays(losses.tx_elevation_deg, losses.rx_elevation_deg)
            best = losses.loss_db.argmin()
            found.append((float(losses.loss_db[best]), float(distance_km[best]), turn))
        return np.array(
            [distance_km * np.exp(1j * turn) for _, distance_km, turn in sorted(found)[: 4 * _SEEDS]], complex
        )

    def _within(self, places: np.ndarray) -> np.ndarray:
        """Each moved into the disc, and out to the closest approach."""
        area = self._area
        offsets = places - area.apart_km
        places = area.apart_km + offsets * np.minimum(area.radius_km / np.maximum(np.abs(offsets), 1e-12), 1)
        return np.asarray(np.maximum(np.abs(places), area.nearest_km) * np.exp(1j * np.angle(places)))

    def _loss_db(self, places: np.ndarray) -> FloatArray:
        checkpoint()
        paths = self._paths(np.abs(places), np.degrees(np.angle(places)))
        self._note_rays(*(self._model.ray_elevations_deg(paths) or paths.elevations_deg))
        return self._model.area_loss_db(paths)

    def _note_rays(self, tx_deg: FloatArray, rx_deg: FloatArray) -> None:
        rays_deg = tx_deg if self._area.outwards else rx_deg
        self._rays_deg += [float(rays_deg.min()), float(rays_deg.max())]

    def _position(self, distance_km: Floats, turn_deg: Floats) -> tuple[FloatArray, FloatArray, FloatArray]:
        area = self._area
        return destination(area.latitude_deg, area.longitude_deg, area.azimuth_deg + turn_deg, distance_km)

    def _paths(self, distance_km: FloatArray, turn_deg: Floats) -> Paths:
        area, (latitude, longitude, _) = self._area, self._position(distance_km, turn_deg)
        here, there = (area.latitude_deg, area.longitude_deg), (latitude, longitude)
        return Paths(
            frequency_mhz=area.frequency_mhz,
            distance_km=distance_km,
            tx_height_m=self._heights_m[0],
            rx_height_m=self._heights_m[1],
            ends=PathEnds(*here, *there) if area.outwards else PathEnds(*there, *here),
        )
