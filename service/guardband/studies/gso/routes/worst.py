"""The worst stations and routes. Chunks pass them on as rows of numbers, each led by how bad it is."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.angles import angle_between_deg
from guardband.radio.geometry.geostationary import wrap_longitude_deg
from guardband.studies.gso.exposure import db_or_none, sky_at
from guardband.studies.gso.routes.layout import FORWARD, Routes
from guardband.studies.gso.routes.request import GsoRoutesInput
from guardband.studies.gso.routes.result import RouteReceiver, WorstRoute, WorstStation

KEPT = 10
_RECEIVER_COLUMNS = 5


def worst_of(*parts: FloatArray) -> FloatArray:
    rows = np.concatenate(parts)
    return rows[np.argsort(-rows[:, 0], kind="stable")[:KEPT]]


def _highest(values: FloatArray) -> tuple[NDArray[np.intp], ...]:
    """Where the highest values are, leaving out those with no interference."""
    flat = values.ravel()
    places = np.argpartition(flat, -min(KEPT, len(flat)))[-KEPT:]
    return np.unravel_index(np.sort(places[flat[places] > 0]), values.shape)


def _receivers(routes: Routes, direction: int | NDArray[np.intp], site: NDArray[np.intp]) -> list[FloatArray]:
    position = [routes.latitude_deg[site], routes.longitude_deg[site]]
    return [*position, routes.azimuth_deg[direction, site], routes.elevation_deg[direction, site]]


def station_rows(routes: Routes, i_over_n: FloatArray) -> FloatArray:
    """`i_over_n` is by latitude shift, direction and site."""
    direction, site = _highest(i_over_n.max(axis=0))
    offset_deg = routes.offset_deg[np.searchsorted(routes.first_site, site, side="right") - 1]
    ratios = i_over_n[:, direction, site]
    columns = [ratios.max(axis=0), ratios.argmax(axis=0), offset_deg, direction, *_receivers(routes, direction, site)]
    return worst_of(np.column_stack(columns))


def route_rows(routes: Routes, i_over_n: FloatArray, fdp_percent: FloatArray, most_hops: int) -> FloatArray:
    """`fdp_percent` is by latitude shift, direction and route. Rows are padded to the longest route."""
    directions, chosen = _highest(fdp_percent.max(axis=0))
    rows = np.zeros((len(chosen), 4 + _RECEIVER_COLUMNS * (most_hops + 1)))
    for row, direction, route in zip(rows, directions, chosen, strict=True):
        shift, hops = fdp_percent[:, direction, route].argmax(), routes.hops[route]
        sites = routes.first_site[route] + np.arange(hops + 1)[:: 1 if direction == FORWARD else -1]
        along = np.column_stack([*_receivers(routes, direction, sites), i_over_n[shift, direction, sites]]).ravel()
        row[: 4 + len(along)] = fdp_percent[shift, direction, route], shift, routes.offset_deg[route], hops, *along
    return worst_of(rows)


def _offset_deg(request: GsoRoutesInput, drawn_deg: float) -> float | None:
    return float(wrap_longitude_deg(drawn_deg)) if request.satellites.is_random else None


def _station(latitude: float, longitude: float, azimuth: float, elevation: float, ratio: float) -> RouteReceiver:
    return RouteReceiver(
        latitude_deg=latitude,
        longitude_deg=longitude,
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        i_over_n_db=db_or_none(ratio),
    )


def worst_station(request: GsoRoutesInput, row: FloatArray) -> WorstStation:
    ratio, shift, offset_deg, direction, latitude, longitude, azimuth, elevation = row.tolist()
    shift_deg = request.satellites.latitude_shifts_deg[int(shift)]
    sky = sky_at(request, request, latitude + shift_deg, longitude, offset_deg)
    strongest_deg = off_axis_deg = None
    if len(entries_db := sky.entries_db(request.receivers[int(direction)], azimuth, elevation)):
        strongest = entries_db.argmax()
        strongest_deg = float(sky.longitude_deg[strongest])
        off_axis_deg = float(angle_between_deg(sky.azimuth_deg, sky.elevation_deg, azimuth, elevation)[strongest])
    end: Literal["subscriber", "hub"] = "subscriber" if direction == FORWARD else "hub"
    return WorstStation(
        **dict(_station(latitude, longitude, azimuth, elevation, ratio)),
        role="station" if request.hub is None else end,
        satellite_offset_deg=_offset_deg(request, offset_deg),
        latitude_shift_deg=shift_deg,
        strongest_satellite_deg=strongest_deg,
        off_axis_deg=off_axis_deg,
    )


def worst_route(request: GsoRoutesInput, row: FloatArray) -> WorstRoute:
    fdp_percent, shift, offset_deg, hops = row[:4].tolist()
    origin, *receivers = row[4:].reshape(-1, _RECEIVER_COLUMNS)[: int(hops) + 1].tolist()
    return WorstRoute(
        fdp_percent=fdp_percent,
        satellite_offset_deg=_offset_deg(request, offset_deg),
        latitude_shift_deg=request.satellites.latitude_shifts_deg[int(shift)],
        origin_latitude_deg=origin[0],
        origin_longitude_deg=origin[1],
        receivers=[_station(*receiver) for receiver in receivers],
    )
