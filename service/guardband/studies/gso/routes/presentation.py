"""The verdict, tables and plots of `gso-routes`."""

from collections.abc import Mapping, Sequence

from guardband.studies.gso.routes.request import GsoRoutesInput
from guardband.studies.gso.routes.result import ExceedingShare, GsoRoutesResult, MultipointEnd, WorstStation
from guardband.studies.presentation import Cell, CurvePlot, Mark, Presentation, Series, Table, Tone
from guardband.studies.statistics import binomial_interval


def _verdict(request: GsoRoutesInput, result: GsoRoutesResult) -> str:
    low, high = (100 * end for end in result.routes.confidence_interval)
    found = (
        f"{100 * result.routes.fraction_exceeding:.3g} % of route directions (95 % interval {low:.3g} to {high:.3g} %) "
        f"exceed an FDP of {request.fdp_threshold_percent:g} %, and {100 * result.stations.fraction_exceeding:.3g} % "
        f"of stations an I/N of {request.i_over_n_threshold_db:g} dB"
    )
    if result.mask_shift is None:
        return f"{found}."
    if (shift_db := result.mask_shift.shift_db) is None:
        move = "may be at any level"
    else:
        move = f"must fall by {-shift_db:.2f} dB" if shift_db < 0 else f"may rise by {shift_db:.2f} dB"
    return f"{found}; for no more than {request.acceptable_routes_percent:g} % of routes the mask {move}."


def _tone(request: GsoRoutesInput, result: GsoRoutesResult) -> Tone:
    if request.acceptable_routes_percent is None:
        return "neutral"
    low, high = (100 * end for end in result.routes.confidence_interval)
    acceptable = request.acceptable_routes_percent
    return "pass" if high <= acceptable else "fail" if low > acceptable else "caution"


def _share_row(name: str, criterion: str, share: ExceedingShare) -> list[Cell]:
    return [name, criterion, share.samples, share.exceeding, share.fraction_exceeding, *share.confidence_interval]


def _tables(request: GsoRoutesInput, result: GsoRoutesResult, groups: Mapping[str, MultipointEnd]) -> list[Table]:
    shares = [(name, group.stations, group.routes) for name, group in groups.items()]
    shifted = [(f"Latitude {row.latitude_shift_deg:+g}°", row.stations, row.routes) for row in result.by_latitude]
    share_rows = [
        row
        for name, stations, routes in [*shares, *(shifted if len(shifted) > 1 else ())]
        for row in (
            _share_row(name, f"Route FDP over {request.fdp_threshold_percent:g} %", routes),
            _share_row(name, f"Station I/N over {request.i_over_n_threshold_db:g} dB", stations),
        )
    ]
    percentile_rows: list[list[Cell]] = [
        [
            name,
            station.percent,
            station.i_over_n_db,
            *station.confidence_interval_db,
            route.fdp_percent,
            *route.confidence_interval_percent,
        ]
        for name, stations, routes in shares
        for station, route in zip(stations.percentiles, routes.percentiles, strict=True)
    ]
    tables = [
        Table(
            "Shares over the thresholds",
            ["group", "criterion", "samples", "exceeding", "fraction_exceeding", "interval_low", "interval_high"],
            share_rows,
        ),
        Table(
            "Percentiles",
            [
                *("group", "percentile", "station_i_over_n_db", "station_low_db", "station_high_db"),
                *("route_fdp_percent", "route_low_percent", "route_high_percent"),
            ],
            percentile_rows,
        ),
        Table(
            "Worst stations",
            list(WorstStation.model_fields),
            [list(station.model_dump().values()) for station in result.worst_stations],
        ),
        Table(
            "Worst routes",
            ["fdp_percent", "hops", "origin_latitude_deg", "origin_longitude_deg", "first_hop_receiver_azimuth_deg"],
            [
                [
                    route.fdp_percent,
                    len(route.receivers),
                    route.origin_latitude_deg,
                    route.origin_longitude_deg,
                    route.receivers[0].azimuth_deg,
                ]
                for route in result.worst_routes
            ],
        ),
    ]
    if (shift := result.mask_shift) is not None:
        columns = ["acceptable_routes_percent", "shift_db", "interval_low_db", "interval_high_db"]
        row = [request.acceptable_routes_percent, shift.shift_db, *shift.confidence_interval_db]
        tables.insert(1, Table("Mask shift", columns, [row]))
    return tables


def _curve(name: str, exceedance: Sequence[tuple[float, float]], routes: int | None = None) -> Series:
    """With `routes`, it has the cautious band that counts both directions of a route as one sample."""
    above = [(level, fraction) for level, fraction in exceedance if fraction]
    band = None
    if routes is not None:
        low, high = binomial_interval([fraction * routes for _, fraction in above], routes)
        band = (100 * low).tolist(), (100 * high).tolist()
    return Series(name, [level for level, _ in above], [100 * fraction for _, fraction in above], band)


def _at_threshold(threshold: float, share: ExceedingShare) -> Series:
    low, high = ([100 * end] for end in share.confidence_interval)
    return Series("At the threshold", [threshold], [100 * share.fraction_exceeding or None], (low, high), "points")


def present(request: GsoRoutesInput, result: GsoRoutesResult) -> Presentation:
    groups = {"All": MultipointEnd(stations=result.stations, routes=result.routes)}
    if result.hubs is not None and result.subscribers is not None:
        groups |= {"Hubs": result.hubs, "Subscribers": result.subscribers}
    acceptable = request.acceptable_routes_percent
    plots = [
        CurvePlot(
            "Distribution of route FDP",
            "FDP (%)",
            "Route directions above it (%)",
            [
                _curve(name, group.routes.exceedance_percent_fraction, result.routes_drawn)
                for name, group in groups.items()
            ],
            x_marks=[Mark("Threshold", request.fdp_threshold_percent)],
            y_marks=[Mark("Acceptable", acceptable)] if acceptable else [],
            log_x=True,
            log_y=True,
        ),
        CurvePlot(
            "Distribution of station I/N",
            "I/N (dB)",
            "Stations above it (%)",
            [
                *(_curve(name, group.stations.exceedance_db_fraction) for name, group in groups.items()),
                _at_threshold(request.i_over_n_threshold_db, result.stations),
            ],
            x_marks=[Mark("Threshold", request.i_over_n_threshold_db)],
            log_y=True,
        ),
    ]
    return Presentation(
        verdict=_verdict(request, result),
        tone=_tone(request, result),
        margin_db=None if result.mask_shift is None else result.mask_shift.shift_db,
        tables=_tables(request, result, groups),
        plots=plots if result.worst_stations else [],
    )
