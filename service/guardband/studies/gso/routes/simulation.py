"""The simulation, in chunks of routes."""

import math

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import checkpoint, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas.base import SymmetricPattern
from guardband.radio.units import from_db, to_db
from guardband.studies.gso import degradation
from guardband.studies.gso.quick_exposure import Pointing, QuickReceiver, QuickSky
from guardband.studies.gso.routes import statistics, worst
from guardband.studies.gso.routes.layout import FORWARD, REVERSE, Routes, draw_routes
from guardband.studies.gso.routes.request import GsoRoutesInput
from guardband.studies.gso.routes.result import GsoRoutesResult, MultipointEnd, SharesAtLatitude
from guardband.studies.statistics import Histogram
from guardband.studies.study import Arrays, ChunkedCalculation, Round, chunk_generator

MAX_SECONDS = 4 * 3600

# These fix where the chunks are cut, and so which routes a seed draws: changing them changes stored results.
_CHUNK_SECONDS = 0.3
_MAX_SITES_PER_CHUNK = 150_000
_SECONDS_PER_SITE = 1e-6
_SECONDS_PER_TABLED_PAIR = 8e-9
_SECONDS_PER_OTHER_PAIR = 6e-8

_DIRECTIONS = {FORWARD: "forward", REVERSE: "reverse"}


def _sites_per_route(request: GsoRoutesInput) -> float:
    return sum(request.hop_counts) / 2 + 1


def _seconds_per_route(request: GsoRoutesInput) -> float:
    longitudes = request.satellites.longitudes()
    most_visible = np.max(
        np.searchsorted(np.append(longitudes, longitudes + 360), longitudes + 165) - np.arange(len(longitudes))
    )
    per_satellite = sum(
        _SECONDS_PER_TABLED_PAIR if isinstance(receiver.antenna, SymmetricPattern) else _SECONDS_PER_OTHER_PAIR
        for receiver in request.receivers
    )
    per_site = _SECONDS_PER_SITE + len(request.satellites.latitude_shifts_deg) * int(most_visible) * per_satellite
    return _sites_per_route(request) * per_site


def routes_per_chunk(request: GsoRoutesInput) -> int:
    most = min(_CHUNK_SECONDS / _seconds_per_route(request), _MAX_SITES_PER_CHUNK / _sites_per_route(request))
    return max(int(most), 1)


def check(request: GsoRoutesInput) -> None:
    request.check_sharing()
    request.check_siting(request)
    if request.hub is not None:
        with within("hub", "receiver"):
            request.hub.receiver.check(request.frequency_mhz)
        request.satellites.warn_if_beam_slips(request.hub.receiver.antenna, request.frequency_mhz)
    for law in (request.hop_length_law, request.trend_law, request.elevation_law):
        law()
    if request.area.east_deg < request.area.west_deg and not 0 < request.area.width_deg <= 180:
        warn(
            "area_may_be_reversed",
            f"The area runs east from {request.area.west_deg:g}° across the antimeridian, and is "
            f"{request.area.width_deg:g}° wide. If that is not meant, swap west_deg and east_deg.",
        )
    if (seconds := request.routes * _seconds_per_route(request)) > MAX_SECONDS:
        raise InputError(
            "routes",
            f"these would take about {seconds / 3600:,.1f} hours of one core, and the limit is {MAX_SECONDS / 3600:g}: "
            f"ask for at most {int(MAX_SECONDS / _seconds_per_route(request)):,} routes, or fewer hops or satellites",
        )


def _expose(request: GsoRoutesInput, routes: Routes) -> tuple[FloatArray, int]:
    """I/N as a ratio by latitude shift, direction and site, 0 where there is no receiver; and the pairs behind it."""
    sky, forward = QuickSky(request, request), QuickReceiver(request, request.receiver)
    reverse = forward if request.hub is None else QuickReceiver(request, request.hub.receiver)
    pointings = [
        Pointing(receiver, routes.azimuth_deg[direction], routes.elevation_deg[direction])
        for direction, receiver in ((FORWARD, forward), (REVERSE, reverse))
    ]
    # Turning the satellites east is turning the route west.
    longitude_deg = routes.longitude_deg - np.repeat(routes.offset_deg, routes.hops + 1)
    ratios, pairs = [], 0
    for shift_deg in request.satellites.latitude_shifts_deg:
        i_over_n, visible = sky.i_over_n(routes.latitude_deg + shift_deg, longitude_deg, pointings)
        ratios.append(i_over_n * routes.has_receiver)
        pairs += int((visible * routes.has_receiver).sum())
        checkpoint()
    return np.array(ratios), pairs


def _tallies(routes: Routes, stations_over: FloatArray, routes_over: FloatArray) -> FloatArray:
    """Of stations and of route directions, from the counts by direction and route."""
    directions = len(routes_over)
    return np.array(
        [
            statistics.tally(stations_over.sum(axis=0), routes.hops * float(directions)),
            statistics.tally(routes_over.sum(axis=0), np.full(len(routes.hops), float(directions))),
        ]
    )


def _summarise(request: GsoRoutesInput, routes: Routes, i_over_n: FloatArray) -> Arrays:
    mean, mean_square = routes.total(i_over_n) / routes.hops, routes.total(i_over_n**2) / routes.hops
    fdp_percent = degradation.fdp_percent(mean, mean_square, request.diversity)
    excess_db = degradation.excess_db(mean, mean_square, request.diversity, request.fdp_threshold_percent)
    station_is_over = i_over_n > from_db(request.i_over_n_threshold_db)
    route_is_over = (fdp_percent > request.fdp_threshold_percent).astype(float)
    stations_over, routes_over = routes.total(station_is_over.max(axis=0)), route_is_over.max(axis=0)
    by_latitude = zip(routes.total(station_is_over), route_is_over, strict=True)
    summary = {
        "tallies": _tallies(routes, stations_over, routes_over),
        "tallies by latitude": np.array([_tallies(routes, *over) for over in by_latitude]),
        "tallies by direction": np.array([_tallies(routes, stations_over[[d]], routes_over[[d]]) for d in _DIRECTIONS]),
        "worst stations": worst.station_rows(routes, i_over_n),
        "worst routes": worst.route_rows(routes, i_over_n, fdp_percent, request.hop_counts[1]),
    }
    levels_db = {"excess": excess_db.max(axis=0)}
    for direction, name in _DIRECTIONS.items():
        levels_db[f"{name} stations"] = to_db(i_over_n[:, direction].max(axis=0)[routes.has_receiver[direction]])
        levels_db[f"{name} routes"] = to_db(fdp_percent[:, direction].max(axis=0))
    for name, levels in levels_db.items():
        summary |= Histogram.of(levels, statistics.BIN_WIDTH_DB).to_arrays(name)
    return summary


def _statistics_of(state: Arrays, tallies: FloatArray, *directions: int) -> MultipointEnd:
    stations, routes = (
        sum(
            (Histogram.from_arrays(state, f"{_DIRECTIONS[direction]} {kind}") for direction in directions),
            Histogram.empty(statistics.BIN_WIDTH_DB),
        )
        for kind in ("stations", "routes")
    )
    return MultipointEnd(
        stations=statistics.station_statistics(stations, tallies[0]),
        routes=statistics.route_statistics(routes, tallies[1]),
    )


class RouteSimulation(ChunkedCalculation[GsoRoutesInput, GsoRoutesResult]):
    def next_round(self, request: GsoRoutesInput, state: Arrays) -> Round | None:
        return None if state else Round(math.ceil(request.routes / routes_per_chunk(request)))

    def run_chunk(self, request: GsoRoutesInput, parameters: Arrays, index: int) -> Arrays:
        size = routes_per_chunk(request)
        routes = draw_routes(request, min(size, request.routes - index * size), chunk_generator(request.seed, index))
        i_over_n, pairs = _expose(request, routes)
        return {**_summarise(request, routes, i_over_n), "pairs": np.array(pairs)}

    def fold(self, request: GsoRoutesInput, state: Arrays, summary: Arrays) -> Arrays:
        if not state:
            return summary
        folded = {
            name: np.asarray(state[name] + summary[name])
            for name in ("tallies", "tallies by latitude", "tallies by direction", "pairs")
        }
        for name in ("worst stations", "worst routes"):
            folded[name] = worst.worst_of(state[name], summary[name])
        for name in ("excess", "forward stations", "forward routes", "reverse stations", "reverse routes"):
            folded |= (Histogram.from_arrays(state, name) + Histogram.from_arrays(summary, name)).to_arrays(name)
        return folded

    def estimate(self, request: GsoRoutesInput, state: Arrays) -> dict[str, float] | None:
        if not state:
            return None
        (drawn, stations_over, stations), (_, routes_over, directions) = state["tallies"][:, 0].tolist()
        return {
            "routes_drawn": drawn,
            "stations_fraction_exceeding": stations_over / stations,
            "routes_fraction_exceeding": routes_over / directions,
        }

    def finish(self, request: GsoRoutesInput, state: Arrays) -> GsoRoutesResult:
        whole = _statistics_of(state, state["tallies"], FORWARD, REVERSE)
        subscribers, hubs = (
            None if request.hub is None else _statistics_of(state, state["tallies by direction"][direction], direction)
            for direction in (FORWARD, REVERSE)
        )
        if len(state["worst stations"]):
            degradation.warn_if_nonlinear(float(to_db(state["worst stations"][0, 0])))
        else:
            warn("no_satellite_visible", "No station drawn has a satellite above its horizon.")

        shift = None
        if (acceptable := request.acceptable_routes_percent) is not None:
            shift = statistics.mask_shift(Histogram.from_arrays(state, "excess"), request.routes, acceptable)
            if shift.shift_db is not None and shift.confidence_interval_db[0] is None:
                warn(
                    "too_few_routes",
                    f"{request.routes:,} routes cannot show that no more than {acceptable:g} % exceed the threshold: "
                    "the shift suits those drawn, but a larger sample may need a lower mask.",
                )
        return GsoRoutesResult(
            stations=whole.stations,
            routes=whole.routes,
            hubs=hubs,
            subscribers=subscribers,
            mask_shift=shift,
            by_latitude=[
                SharesAtLatitude(
                    latitude_shift_deg=shift_deg,
                    stations=statistics.share_of(stations),
                    routes=statistics.share_of(routes),
                )
                for shift_deg, (stations, routes) in zip(
                    request.satellites.latitude_shifts_deg, state["tallies by latitude"], strict=True
                )
            ],
            worst_stations=[worst.worst_station(request, row) for row in state["worst stations"]],
            worst_routes=[worst.worst_route(request, row) for row in state["worst routes"]],
            routes_drawn=request.routes,
            seed=request.seed,
            hop_length_km=request.hop_length_law().extremes,
            visible_pairs=int(state["pairs"]),
        )
