"""Shares, percentiles and their intervals, where routes are independent but the samples within one are not."""

import math

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.units import from_db
from guardband.studies.gso.routes.result import (
    ExceedingShare,
    MaskShift,
    RoutePercentile,
    RouteStatistics,
    StationPercentile,
    StationStatistics,
)
from guardband.studies.statistics import CONFIDENCE, Histogram, binomial_interval

BIN_WIDTH_DB = 0.01
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9)
_CURVE_POINTS = 200


def tally(exceeding: FloatArray, samples: FloatArray) -> FloatArray:
    """From the counts of each route: the sums and cross products of (1, exceeding, samples). Tallies add up."""
    counts = np.stack([np.ones(len(samples)), exceeding, samples])
    return np.asarray(np.einsum("ir,jr->ij", counts, counts))


def _fewest_independent(sums: FloatArray) -> float:
    """What the samples would be worth if those of each route were all alike (Kish)."""
    return float(sums[0, 2] ** 2 / sums[2, 2])


def _interval_end(sums: FloatArray, *, upper: bool) -> float:
    """A quantile of the beta law with the share's mean and its variance between routes.

    One route is added whose samples all lie on this end's side: a rare event may come in whole routes, of which none
    was drawn. Where each route's samples are alike and equal in number, this is the Clopper-Pearson end over routes.
    """
    from scipy.special import betaincinv

    size = np.array([sums[2, 2] / sums[0, 2]])
    sums = sums + tally(size * upper, size)
    _, exceeding, samples = sums[0].tolist()
    if (fraction := exceeding / samples) in (0, 1):
        return float(fraction)
    variance = (sums[1, 1] - 2 * fraction * sums[1, 2] + fraction**2 * sums[2, 2]) / samples**2
    independent = min(fraction * (1 - fraction) / variance, samples)
    level = (1 + CONFIDENCE) / 2 if upper else (1 - CONFIDENCE) / 2
    return float(betaincinv(fraction * independent, (1 - fraction) * independent, level))


def share_of(sums: FloatArray) -> ExceedingShare:
    _, exceeding, samples = sums[0].tolist()
    return ExceedingShare(
        samples=round(samples),
        exceeding=round(exceeding),
        fraction_exceeding=exceeding / samples,
        confidence_interval=(_interval_end(sums, upper=False), _interval_end(sums, upper=True)),
    )


def _quantile_interval(histogram: Histogram, fraction: float, independent: float) -> FloatArray:
    """An end is infinite where the whole sample could well lie on one side of the quantile."""
    ends = histogram.quantiles(binomial_interval(fraction * independent, independent))
    is_unbounded = np.array([1 - fraction, fraction]) ** independent > (1 - CONFIDENCE) / 2
    return np.where(is_unbounded, [-np.inf, np.inf], ends)


def _percentiles(histogram: Histogram, sums: FloatArray) -> list[tuple[float, float, FloatArray]]:
    """The percentage, the level and its interval."""
    independent = _fewest_independent(sums)
    return [
        (percent, float(histogram.quantiles(percent / 100)), _quantile_interval(histogram, percent / 100, independent))
        for percent in PERCENTILES
    ]


def _exceedance(histogram: Histogram) -> list[tuple[float, float]]:
    if not len(histogram.counts):
        return []
    levels_db = np.unique(np.linspace(histogram.least - BIN_WIDTH_DB, histogram.most, _CURVE_POINTS))
    return list(zip(levels_db.tolist(), histogram.fraction_above(levels_db).tolist(), strict=True))


def station_statistics(i_over_n_db: Histogram, sums: FloatArray) -> StationStatistics:
    return StationStatistics(
        **dict(share_of(sums)),
        percentiles=[
            StationPercentile(
                percent=percent,
                i_over_n_db=finite_or_none(level),
                confidence_interval_db=(finite_or_none(low), finite_or_none(high)),
            )
            for percent, level, (low, high) in _percentiles(i_over_n_db, sums)
        ],
        exceedance_db_fraction=_exceedance(i_over_n_db),
    )


def route_statistics(fdp_db_percent: Histogram, sums: FloatArray) -> RouteStatistics:
    return RouteStatistics(
        **dict(share_of(sums)),
        percentiles=[
            RoutePercentile(
                percent=percent,
                fdp_percent=float(from_db(level)),
                confidence_interval_percent=(float(from_db(low)), finite_or_none(from_db(high))),
            )
            for percent, level, (low, high) in _percentiles(fdp_db_percent, sums)
        ],
        exceedance_percent_fraction=[(float(from_db(level)), above) for level, above in _exceedance(fdp_db_percent)],
    )


def mask_shift(excess_db: Histogram, routes: int, acceptable_percent: float) -> MaskShift:
    """From how far each route direction is over the threshold: the mask comes down by a quantile of that."""

    def shift_db(excess: float, bins_up: int) -> float | None:
        if not math.isfinite(excess):
            return None
        return round(0.0 - (math.floor(excess / BIN_WIDTH_DB) + bins_up) * BIN_WIDTH_DB, 2)

    allowed = min(math.floor(excess_db.total * acceptable_percent / 100 + 1e-9), excess_db.total - 1)
    low, high = _quantile_interval(excess_db, 1 - acceptable_percent / 100, routes)
    return MaskShift(
        shift_db=shift_db(float(excess_db.quantiles((excess_db.total - allowed - 0.5) / excess_db.total)), 1),
        confidence_interval_db=(shift_db(high, 1), shift_db(low, 0)),
    )
