"""The least path loss between the places where each transmitter and its receiver may be.

Where the propagation model cannot answer, its bound takes the place of the loss, and the reason is kept.
"""

from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, Self, TypeVar

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import recording, repeat, warn
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.geometry.angles import wrapped_deg
from guardband.radio.geometry.directions import Interval
from guardband.radio.geometry.geodesy import destination, geodesic
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.studies.assignment.hops import at_time, has_time
from guardband.studies.assignment.paths import terrain_search
from guardband.studies.assignment.paths.terrain_search import AreaOnGround, worst_place
from guardband.studies.assignment.paths.worst_places import PLACES_IN_AREA, PLACES_IN_VOLUME, Ranges, worst_places
from guardband.studies.assignment.radios import LINK_DISH, Radios, groups
from guardband.studies.assignment.request import Assessment
from guardband.studies.assignment.sifting import sift

T = TypeVar("T")
_VALUES_PER_BLOCK, _VALUES_RECALLED = 200_000, 300_000
_SECONDS_PER_BLOCK = 0.25
_MANY_PATHS = 200
_FACING_DEG, _ONE_POINT_KM = 45, 0.001  # dishes that look at each other have no mast's isolation
_SEARCHES_PER_OCTAVE = 8  # the worst place hardly moves with the frequency


@dataclass(frozen=True)
class Losses:
    """By row and frequency: the loss, where it was found, and the rays' elevations to wherever the ends may be."""

    loss_db: FloatArray
    distance_km: FloatArray
    tx_height_m: FloatArray
    rx_height_m: FloatArray
    tx_elevation_deg: FloatArray
    rx_elevation_deg: FloatArray
    tx_lowest_deg: FloatArray
    tx_highest_deg: FloatArray
    rx_lowest_deg: FloatArray
    rx_highest_deg: FloatArray


class PathLosses:
    def __init__(
        self, request: Assessment, model: PropagationModel, tx: Radios, rx: Radios, recent: dict[Hashable, Any]
    ) -> None:
        self._model, self._tx, self._rx, self._recent = model, tx, rx, recent
        self.apart_km, self.tx_azimuth_deg, self.rx_azimuth_deg = _geodesics(tx, rx, recent)
        self._radii_km = tx.radius_km + rx.radius_km
        is_unplaced = np.isinf(self._radii_km)
        furthest_km = np.minimum(self.apart_km + self._radii_km, 20_000)
        nearest_km = np.clip(self.apart_km - self._radii_km, request.closest_approach_km, None)
        self._ranges = Ranges(
            Interval(np.where(is_unplaced, 0, np.minimum(nearest_km, furthest_km)), furthest_km),
            Interval(tx.lowest_m, tx.highest_m),
            Interval(rx.lowest_m, rx.highest_m),
        )
        self._has_heights = (tx.highest_m > tx.lowest_m) | (rx.highest_m > rx.lowest_m)
        mast = request.shared_mast
        has_dishes = (np.minimum(tx.dish, rx.dish) > 0) & (np.maximum(tx.dish, rx.dish) == LINK_DISH)
        self.shares_mast = has_dishes & (self._radii_km == 0) & (1000 * self.apart_km <= mast.radius_m)
        if self.shares_mast.any():
            aside_deg = np.array([tx.azimuth_deg - self.tx_azimuth_deg, rx.azimuth_deg - self.rx_azimuth_deg])
            is_facing = (np.abs(wrapped_deg(aside_deg)) < _FACING_DEG).all(axis=0)
            self.shares_mast &= ~(is_facing & (self.apart_km > _ONE_POINT_KM))
        self._is_bounded = is_unplaced | self.shares_mast
        self.refusals: dict[int, str] = {}
        """By row, why the model gave no loss."""
        for row in [] if has_time(model) else np.flatnonzero((rx.time_percent > 0) & ~self.shares_mast).tolist():
            self._refuse(row, "Its short-term criterion needs a propagation model with a time_percent, such as p452.")
        if request.culling is not None and (limit_km := request.culling.max_distance_km) is not None:
            for row in np.flatnonzero(self.apart_km - self._radii_km > limit_km).tolist():
                self._refuse(row, f"It is further than max_distance_km, {limit_km:g} km.")

    def leave_bounded(self, rows: Mask) -> None:
        """Spare them the search, where the caller needs no more than the bound."""
        self._is_bounded |= rows

    def _refuse(self, row: int, reason: str) -> None:
        self._is_bounded[row] = True
        self.refusals[row] = reason

    def _by_time(self, rows: Rows) -> Iterator[tuple[Self, Rows]]:
        """Those of the rows that share a percentage of time, with these paths under the model for it."""
        percents = self._rx.time_percent[rows]
        for alike in groups(percents):
            own = self
            if percent := float(percents[alike[0]]):
                own = copy(self)  # it shares the refusals
                own._model = at_time(self._model, percent)
            yield own, alike

    def bound_db(self, rows: Rows, frequency_mhz: FloatArray) -> FloatArray:
        """No loss is less, wherever the ends are. It costs little."""
        bound_db = np.empty(frequency_mhz.shape)
        for own, alike in self._by_time(rows):
            bound_db[alike] = own._bound_db(rows[alike], frequency_mhz[alike])
        return bound_db

    def _bound_db(self, rows: Rows, frequency_mhz: FloatArray) -> FloatArray:
        distance_km, tx_m, rx_m = (
            each[rows, None] for each in (self._ranges[0].low, self._tx.highest_m, self._rx.highest_m)
        )
        paths = Paths(frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m)
        return self._recalled(paths, "bound", self._model.least_loss_db)

    def _recalled(self, paths: Paths, what: str, work_out: Callable[[Paths], T]) -> T:
        if self._model.terrain_step_km is None:
            return work_out(paths)
        figures = (*paths.quantities, *(() if paths.ends is None else vars(paths.ends).values()))
        key = what, self._model, *((np.shape(each), np.asarray(each).tobytes()) for each in figures)
        if key not in self._recent:
            with recording() as notices:
                found = work_out(paths)
            if sum(size for *_, size in self._recent.values()) > _VALUES_RECALLED:
                self._recent.clear()
            self._recent[key] = found, notices, np.size(paths.frequency_mhz) + 100
        found, notices, _ = self._recent[key]
        repeat(notices)
        return found

    def _between_points(self, paths: Paths) -> list[FloatArray]:
        self._check(paths, self._model.refuses(paths).any(axis=1))
        tx_deg, rx_deg = self._model.ray_elevations_deg(paths) or paths.elevations_deg
        figures = *paths.quantities[1:], tx_deg, rx_deg, tx_deg, tx_deg, rx_deg, rx_deg
        return list(np.broadcast_arrays(self._model.loss_db(paths), *figures))

    def least(self, rows: Rows, frequency_mhz: FloatArray) -> Losses:
        """`frequency_mhz` has a row for each of `rows`."""
        found = np.empty((len(fields(Losses)), *frequency_mhz.shape))
        for own, alike in self._by_time(rows):
            found[:, alike] = own._least(rows[alike], frequency_mhz[alike])
        return Losses(*found)

    def _least(self, rows: Rows, frequency_mhz: FloatArray) -> FloatArray:
        found = np.empty((len(fields(Losses)), *frequency_mhz.shape))
        is_on_terrain = (self._radii_km[rows] > 0) & (self._model.terrain_step_km is not None)
        places = np.where(self._has_heights[rows], PLACES_IN_VOLUME, np.where(self._radii_km[rows], PLACES_IN_AREA, 1))

        def work_out(some: Rows) -> None:
            search = self._on_terrain if is_on_terrain[some[0]] else self._searched
            if (figures := search(rows[some], frequency_mhz[some])) is not None:
                found[:, some] = figures

        for alike in groups(np.where(is_on_terrain, 0, places)):
            size = int(places[alike[0]]) + frequency_mhz.shape[1]
            is_read_once = self._model.terrain_step_km is not None  # for all its frequencies
            seconds = self._model.estimate_seconds(1000 * (1 if is_read_once else size)) / 1000
            step = max(1, min(_VALUES_PER_BLOCK // size, int(_SECONDS_PER_BLOCK / seconds)))
            step = 1 if is_on_terrain[alike[0]] else step
            alike = alike[~self._is_bounded[rows[alike]]]
            for first in range(0, len(alike), step):
                sift(alike[first : first + step], work_out, lambda at, error: self._refuse(int(rows[at]), str(error)))
        if (is_bounded := self._is_bounded[rows]).any():
            found[:, is_bounded] = self._bounded(rows[is_bounded], frequency_mhz[is_bounded])
        return found

    def _bounded(self, rows: Rows, frequency_mhz: FloatArray) -> list[FloatArray]:
        ranges = self._ranges.part(rows)
        place = ranges.distance_km.low, ranges.tx_height_m.high, ranges.rx_height_m.high
        elevations_deg = Paths(
            frequency_mhz=0, distance_km=place[0], tx_height_m=place[1], rx_height_m=place[2]
        ).elevations_deg
        tx_deg, rx_deg = ranges.elevations_deg(at_transmitter=True), ranges.elevations_deg(at_transmitter=False)
        # Unread ground could put a ray at any elevation, and a horizon lifts one that would pass under it.
        is_any = np.isinf(self._radii_km[rows]) | (self._model.terrain_step_km is not None)
        spans_deg = [
            end
            for low, high in (tx_deg, rx_deg)
            for end in (np.where(is_any, -90, low), np.where(is_any, 90, np.maximum(high, 0)))
        ]
        columns = (each[:, None] for each in (*place, *elevations_deg, *spans_deg))
        return list(np.broadcast_arrays(self._bound_db(rows, frequency_mhz), *columns))

    def _searched(self, rows: Rows, frequency_mhz: FloatArray) -> list[FloatArray]:
        """For rows that are all between points, or all have the same kind of area."""
        model, ranges = self._model, self._ranges.part(rows)
        paths = self._paths(rows, frequency_mhz, *(each.low[:, None] for each in ranges))
        if not (self._radii_km[rows[0]] > 0 or self._has_heights[rows[0]]):
            return self._recalled(paths, "loss", self._between_points)

        corners = [
            self._paths(rows, frequency_mhz[:, :1], distance_km[:, None], tx_m[:, None], rx_m[:, None])
            for distance_km in ranges.distance_km
            for tx_m, rx_m in product(ranges.tx_height_m, ranges.rx_height_m)
        ]
        self._check_areas(rows, frequency_mhz)
        searched_mhz = _search_frequency_mhz(frequency_mhz)
        row_and_frequency = np.stack(np.broadcast_arrays(np.arange(len(rows))[:, None], searched_mhz), axis=-1)
        distinct, which = np.unique(row_and_frequency.reshape(-1, 2), axis=0, return_inverse=True)
        some = distinct[:, 0].astype(np.intp)
        assert paths.ends is not None
        ends = PathEnds(*(np.asarray(each)[some, 0] for each in vars(paths.ends).values()))
        places = worst_places(model, ranges.part(some), distinct[:, 1], ends)[:, which.reshape(frequency_mhz.shape)]
        if self._has_heights[rows[0]]:  # where the path just clears at the searched frequency, it may not at its own
            top = np.array([ranges.distance_km.low, ranges.tx_height_m.high, ranges.rx_height_m.high])[..., None]
            found_db, top_db = (model.area_loss_db(self._paths(rows, frequency_mhz, *each)) for each in (places, top))
            places = np.where(top_db < found_db, top, places)
        worst = self._paths(rows, frequency_mhz, *places)
        rays_deg = model.ray_elevations_deg(worst) or worst.elevations_deg
        others_deg = [own for each in corners if (own := model.ray_elevations_deg(each))]
        spans_deg = [
            Interval.holding(
                *(end[:, None] for end in ranges.elevations_deg(at_transmitter=not side)),
                *(each[side] for each in (rays_deg, *others_deg)),
            )
            for side in range(2)
        ]
        return list(np.broadcast_arrays(model.area_loss_db(worst), *places, *rays_deg, *spans_deg[0], *spans_deg[1]))

    def _check(self, paths: Paths, is_refused: Mask | np.bool_) -> None:
        """Raises `InputError` if the model refuses any row, which `check` alone does not promise."""
        self._model.check(paths)
        if is_refused.any():
            raise InputError("", "The propagation model does not apply to this path")

    def _check_areas(self, rows: Rows, frequency_mhz: FloatArray) -> None:
        """At the nearest and the furthest distance. `area_loss_db` allows for a refusal of only part of an area."""
        ranges, count = self._ranges.part(rows), frequency_mhz.shape[1]
        tops_m = ranges.tx_height_m.high[:, None], ranges.rx_height_m.high[:, None]
        paths = self._paths(
            rows, np.tile(frequency_mhz, 2), np.repeat(np.array(ranges.distance_km).T, count, 1), *tops_m
        )
        self._check(paths, self._model.refuses(paths).all(axis=1))

    def _on_terrain(self, rows: Rows, frequency_mhz: FloatArray) -> list[FloatArray] | None:
        """For one row. None where the area cannot be searched, so that the bound stands."""
        model, row, ranges = self._model, int(rows[0]), self._ranges.part(rows)
        outwards = not self._tx.radius_km[row]
        fixed, azimuth_deg = (self._tx, self.tx_azimuth_deg) if outwards else (self._rx, self.rx_azimuth_deg)
        tops_m = ranges.tx_height_m.high, ranges.rx_height_m.high
        area = AreaOnGround(
            frequency_mhz=0.0,
            outwards=outwards,
            latitude_deg=float(fixed.latitude_deg[row]),
            longitude_deg=float(fixed.longitude_deg[row]),
            azimuth_deg=float(azimuth_deg[row]),
            apart_km=float(self.apart_km[row]),
            radius_km=float(self._radii_km[row]),
            nearest_km=ranges.distance_km.low.item(),
            heights_m=tuple(dict.fromkeys((tx.item(), rx.item()) for tx, rx in (tops_m, ranges.level_heights_m))),
        )
        self._check_areas(rows, frequency_mhz)
        assert model.terrain_step_km is not None
        if fixed.radius_km[row] or area.estimate_seconds(model.terrain_step_km) > terrain_search.MOST_SECONDS:
            cause = "Both ends of a path roam" if fixed.radius_km[row] else "A protected area is too large to search"
            warn(
                "area_bounded", f"{cause}, so the terrain was taken to give no shelter. The true margin may be higher."
            )
            self._is_bounded[row] = True
            return None

        model = model.without_land_cover()
        searched_mhz = _search_frequency_mhz(frequency_mhz[0]).tolist()
        places = np.array([worst_place(model, area._replace(frequency_mhz=each)) for each in searched_mhz]).T[:, None]
        distance_km, tx_m, rx_m, latitude, longitude, lowest_deg, highest_deg = places
        here = area.latitude_deg, area.longitude_deg
        ends = PathEnds(*here, latitude, longitude) if outwards else PathEnds(latitude, longitude, *here)
        worst = Paths(
            frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m, ends=ends
        )
        rays_deg = model.ray_elevations_deg(worst) or worst.elevations_deg
        if self._has_heights[row]:  # the rays between heights that were not tried
            lowest_deg = np.full_like(lowest_deg, -90)
        if fixed.highest_m[row] > fixed.lowest_m[row]:
            highest_deg = np.full_like(highest_deg, 90)
        spans_deg = (lowest_deg, highest_deg) * 2  # a radio that roams has its peak gain anyway
        return list(np.broadcast_arrays(model.area_loss_db(worst), distance_km, tx_m, rx_m, *rays_deg, *spans_deg))

    def _paths(self, rows: Rows, frequency_mhz: FloatArray, *place: FloatArray | float) -> Paths:
        """Each end moves along the line between the two positions, by its share of the way to that distance."""
        distance_km, tx_m, rx_m = place
        share = (self.apart_km[rows, None] - distance_km) / np.maximum(self._radii_km[rows, None], 1e-12)
        ends = PathEnds(
            *_moved(self._tx, rows, self.tx_azimuth_deg, share), *_moved(self._rx, rows, self.rx_azimuth_deg, share)
        )
        return Paths(
            frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m, ends=ends
        )


def _geodesics(tx: Radios, rx: Radios, recent: dict[Hashable, Any]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A survey's outgoing paths are often its incoming ones turned round, which are then not solved again."""
    ends = np.array([[tx.latitude_deg, tx.longitude_deg], [rx.latitude_deg, rx.longitude_deg]])
    last_ends, (apart_km, tx_deg, rx_deg), _ = recent.get("geodesics", (None, (np.zeros(1),) * 3, 0))
    if len(tx) > _MANY_PATHS and np.array_equal(last_ends, ends[::-1]) and apart_km.min() > _ONE_POINT_KM:
        return apart_km, rx_deg, tx_deg
    recent["geodesics"] = ends, (found := geodesic(*ends.reshape(4, -1))), 0
    return found


def _search_frequency_mhz(frequency_mhz: FloatArray) -> FloatArray:
    """A sweep shares its searches. A single frequency, as in the check before a grant, is searched as it is."""
    if frequency_mhz.shape[-1] == 1:
        return frequency_mhz
    return np.asarray(np.exp2(np.rint(np.log2(frequency_mhz) * _SEARCHES_PER_OCTAVE) / _SEARCHES_PER_OCTAVE))


def _moved(radios: Radios, rows: Rows, azimuth_deg: FloatArray, share: FloatArray) -> tuple[FloatArray, FloatArray]:
    latitude, longitude = radios.latitude_deg[rows, None], radios.longitude_deg[rows, None]
    if not radios.radius_km[rows].any():
        return latitude, longitude
    return destination(latitude, longitude, azimuth_deg[rows, None], share * radios.radius_km[rows, None])[:2]
