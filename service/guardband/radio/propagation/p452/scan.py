"""The loops over a profile's points, compiled. Nothing here depends on the frequency or the time percentage.

Everything is measured from the chord between the antennas. Ground that stands c metres above it, x km from the
transmitter and y km from the receiver, subtends c/x and c/y, and its diffraction parameter squared is in proportion to
their product. So one pass finds both horizons and the worst obstruction, with no root or arctangent in the loop.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from guardband.numerics.compiled import compiled, larger, smaller

Values: TypeAlias = NDArray[np.float64]
Spans: TypeAlias = tuple[Values, Values, Values, int]
"""x, 1/x and 1/y at each point, and the index of the last."""


@compiled
def _sight(spans: Spans, ground: Values, tx_m: float, rx_m: float, radius_km: float) -> tuple[float, float, float]:
    """The most of c/x and of c/y, and the least of their product."""
    x, per_x, per_y, last = spans
    length, bulge = x[last], 500 / radius_km
    climb = (rx_m - tx_m) / length
    from_tx, from_rx, nearest = -math.inf, -math.inf, math.inf
    for i in range(1, last):
        above = ground[i] - tx_m + x[i] * (bulge * (length - x[i]) - climb)
        at_tx, at_rx = above * per_x[i], above * per_y[i]
        from_tx = larger(at_tx, from_tx)
        from_rx = larger(at_rx, from_rx)
        nearest = smaller(at_tx * at_rx, nearest)
    return from_tx, from_rx, nearest


@compiled
def _obstruction(spans: Spans, ground: Values, tx_m: float, rx_m: float, radius_km: float) -> float:
    """Of Bullington's edge: where the two horizon rays cross (20), or else the least clear point (16)."""
    from_tx, from_rx, nearest = _sight(spans, ground, tx_m, rx_m, radius_km)
    return math.sqrt(from_tx * from_rx) if from_tx > 0 else -math.sqrt(nearest)


@compiled
def _horizons(
    spans: Spans, ground: Values, tx_m: float, rx_m: float, radius_km: float
) -> tuple[float, float, int, int]:
    """The most of c/x and of c/y, and the two horizons' points. In line of sight both are the least clear point."""
    x, per_x, per_y, last = spans
    length, bulge = x[last], 500 / radius_km
    climb = (rx_m - tx_m) / length
    from_tx, from_rx, nearest = -math.inf, -math.inf, math.inf
    tx_horizon = rx_horizon = least_clear = last - 1
    for i in range(1, last):
        above = ground[i] - tx_m + x[i] * (bulge * (length - x[i]) - climb)
        at_tx, at_rx = above * per_x[i], above * per_y[i]
        if at_tx > from_tx:
            from_tx, tx_horizon = at_tx, i
        if at_rx >= from_rx:
            from_rx, rx_horizon = at_rx, i
        if at_tx * at_rx <= nearest:
            nearest, least_clear = at_tx * at_rx, i
    if from_tx <= 0:
        return from_tx, from_rx, least_clear, least_clear
    return from_tx, from_rx, min(tx_horizon, rx_horizon), max(tx_horizon, rx_horizon)


@compiled
def _fitted_line(spans: Spans, ground: Values, tx_m: float, rx_m: float) -> tuple[float, float, float]:
    """Both ends of the least-squares line (161 to 164), and the most that the ground stands over a flat chord."""
    x, _, _, last = spans
    length = x[last]
    climb = (rx_m - tx_m) / length
    area, moment, highest = 0.0, 0.0, -math.inf
    for i in range(1, last + 1):
        step, both = x[i] - x[i - 1], ground[i] + ground[i - 1]
        area += step * both
        moment += step * (both * (x[i] + x[i - 1]) + ground[i] * x[i] + ground[i - 1] * x[i - 1])
        above = ground[i] - tx_m - climb * x[i]
        highest = larger(above, highest)
    return (2 * area * length - moment) / length**2, (moment - area * length) / length**2, highest


@compiled
def _zones(
    x: Values, zone: NDArray[np.uint8], last: int, inland: int, sea: int
) -> tuple[float, float, float, float, float]:
    """Sea in all, the longest land and inland, and each end's way to the sea. Zones change midway between points."""
    sea_km = longest_land = longest_inland = land_run = inland_run = start = 0.0
    tx_coast = rx_coast = math.inf
    for i in range(last + 1):
        if i < last and zone[i] == zone[i + 1]:
            continue
        end = x[last] if i == last else (x[i] + x[i + 1]) / 2
        if zone[i] == sea:
            sea_km += end - start
            tx_coast, rx_coast, land_run = min(tx_coast, start), x[last] - end, 0.0
        else:
            land_run += end - start
        inland_run = end - start if zone[i] == inland else 0.0
        longest_land, longest_inland, start = max(longest_land, land_run), max(longest_inland, inland_run), end
    return sea_km, longest_land, longest_inland, tx_coast, rx_coast


@compiled
def scan_profiles(
    points: tuple[Values, Values, Values, NDArray[np.uint8]],
    stretches: tuple[NDArray[np.int64], NDArray[np.int64]],
    antennas_m: tuple[Values, Values],
    radii_km: tuple[Values, float],
    clutter_free_km: float,
    zone_codes: tuple[int, int],
    work: Values,
    found: NDArray[np.void],
) -> None:
    """Fills a record of `ProfileParameters`' fields for each profile. `work` is five rows of zeros."""
    distance_km, height_m, clutter_m, zone = points
    x, per_x, per_y, cluttered, level = work[0], work[1], work[2], work[3], work[4]
    enhanced_km = radii_km[1]
    for path in range(len(found)):
        first, row, median_km = stretches[0][path], found[path], radii_km[0][path]
        last = stretches[1][path] - first
        along, ground, clutter = distance_km[first:], height_m[first:], clutter_m[first:]
        origin = along[0]
        length = along[last] - origin
        for i in range(last + 1):
            x[i] = along[i] - origin
        for i in range(1, last):
            y = length - x[i]
            per_both = 1 / (x[i] * y)
            per_x[i], per_y[i] = y * per_both, x[i] * per_both
            cluttered[i] = ground[i] + (clutter[i] if x[i] >= clutter_free_km and y >= clutter_free_km else 0.0)
        spans = (x, per_x, per_y, last)
        tx_m, rx_m = ground[0] + antennas_m[0][path], ground[last] + antennas_m[1][path]

        from_tx, from_rx, tx_horizon, rx_horizon = _horizons(spans, ground, tx_m, rx_m, median_km)
        tx_fit, rx_fit, highest = _fitted_line(spans, ground, tx_m, rx_m)

        # For ducting the fitted line is kept under both feet (168), and roughness is measured from it (171).
        tx_base, rx_base = min(tx_fit, ground[0]), min(rx_fit, ground[last])
        tilt, roughness = (rx_base - tx_base) / length, -math.inf
        for i in range(tx_horizon, rx_horizon + 1):
            above = ground[i] - tx_base - tilt * x[i]
            roughness = larger(above, roughness)

        # For diffraction it is first lowered by the highest obstruction, shared by the angles it subtends (166).
        if highest > 0:
            flat_tx, flat_rx, _ = _sight(spans, ground, tx_m, rx_m, math.inf)
            share = flat_tx / (flat_tx + flat_rx) if flat_tx > 0 else 0.5
            tx_fit, rx_fit = tx_fit - highest * share, rx_fit - highest * (1 - share)
        tx_over, rx_over = tx_m - min(tx_fit, ground[0]), rx_m - min(rx_fit, ground[last])

        row["length_km"], row["tx_altitude_m"], row["rx_altitude_m"] = length, tx_m, rx_m
        row["tx_blocking_mrad"], row["rx_blocking_mrad"] = from_tx, from_rx
        row["tx_horizon_km"], row["rx_horizon_km"] = x[tx_horizon], length - x[rx_horizon]
        row["tx_duct_height_m"], row["rx_duct_height_m"] = tx_m - tx_base, rx_m - rx_base
        row["roughness_m"] = roughness
        row["tx_smooth_height_m"], row["rx_smooth_height_m"] = tx_over, rx_over
        row["median_obstruction_mrad"] = _obstruction(spans, cluttered, tx_m, rx_m, median_km)
        row["enhanced_obstruction_mrad"] = _obstruction(spans, cluttered, tx_m, rx_m, enhanced_km)
        row["median_smooth_obstruction_mrad"] = _obstruction(spans, level, tx_over, rx_over, median_km)
        row["enhanced_smooth_obstruction_mrad"] = _obstruction(spans, level, tx_over, rx_over, enhanced_km)
        sea_km, land_km, inland_km, tx_coast_km, rx_coast_km = _zones(
            x, zone[first:], last, zone_codes[0], zone_codes[1]
        )
        row["sea_fraction"] = sea_km / length
        row["longest_land_km"], row["longest_inland_km"] = land_km, inland_km
        row["tx_coast_km"], row["rx_coast_km"] = tx_coast_km, rx_coast_km
        row["rx_clutter_m"] = clutter[last]
