"""Curves against an axis, with their confidence bands, limits and crossings."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from guardband.reports.plots import svg
from guardband.reports.plots.axes import Axis, Floats, plottable
from guardband.studies.presentation import CurvePlot, Mark, Series

MAX_SERIES = 16
MAX_MARKS = 8
_FEW_POINTS = 15
_OFF_FRAME = 1000.0


def draw_curves(plot: CurvePlot) -> svg.Figure:
    shown, x_marks, y_marks = plot.series[:MAX_SERIES], plot.x_marks[:MAX_MARKS], plot.y_marks[:MAX_MARKS]
    figure = svg.Figure(plot.title, notes=svg.first_of(plot.series, MAX_SERIES, "curves"))
    figure.notes += svg.first_of(max(plot.x_marks, plot.y_marks, key=len), MAX_MARKS, "marks on an axis")
    xs = [*(x for series in shown for x in series.x), *(mark.at for mark in x_marks)]
    # On a logarithmic axis a band's lower edge falls without limit, and would squash the curve.
    ys = [y for series in shown for curve in (series.y, *(series.band or ())[plot.log_y :]) for y in curve]
    ys += [mark.at for mark in y_marks]
    has_dots = any(series.style == "points" or len(series.x) <= _FEW_POINTS for series in shown)
    margin = 0.03 * (has_dots or bool(x_marks)) * all(series.style != "area" for series in shown)
    x_axis = Axis.covering(plottable(xs, plot.log_x), plot.log_x, margin, _is_angle(plot.x_label))
    y_axis = Axis.covering(plottable(ys, plot.log_y), plot.log_y, 0.07, _is_angle(plot.y_label))
    if any(is_log and any(v is not None and v <= 0 for v in values) for is_log, values in (
        (plot.log_x, xs), (plot.log_y, [y for series in shown for y in series.y]),
    )):  # fmt: skip
        figure.notes.append("Values of zero or less have no place on a logarithmic axis.")

    parts = [*svg.x_scale(x_axis, plot.x_label), *svg.y_scale(y_axis, plot.y_label)]
    parts += _y_marks(y_marks, y_axis) + _x_marks(x_marks, x_axis)  # first, so that no label hides a point
    for number, series in enumerate(shown):
        colour = f"c{number % svg.COLOURS}" if series.tone == "neutral" else series.tone
        parts += _series(series, colour, x_axis, y_axis, figure)
    if any(series.band for series in shown):
        figure.legend.append((svg.sample("band", "c0"), "Confidence band"))
    figure.svg = svg.framed(plot.title, parts, class_="curves")
    return figure


def _is_angle(title: str) -> bool:
    return "°" in title or "(deg" in title


def _series(series: Series, colour: str, x_axis: Axis, y_axis: Axis, figure: svg.Figure) -> list[Markup]:
    def down(values: Floats) -> Floats:
        return np.minimum(100 - y_axis.percent(values), _OFF_FRAME)

    x, y = x_axis.percent(plottable(series.x, x_axis.is_log)), down(plottable(series.y, y_axis.is_log))
    edges = [plottable(edge) for edge in series.band or ()]
    edges = [down(np.maximum(edge, 1e-300) if y_axis.is_log else edge) for edge in edges]  # zero is below the frame
    figure.legend.append((svg.sample(series.style, colour), series.label))
    if series.style == "points":
        kept = svg.distinct_dots(x, y)
        thinning = "those that lie close together are drawn once"
    else:
        order = np.arange(len(x)) if np.isnan(x).any() else np.argsort(x, kind="stable")
        kept = order[svg.extremes_of(*(curve[order] for curve in (y, *edges)))]
        thinning = "the highest and lowest of each stretch are kept"
    if len(x) > len(kept) and len(x) > svg.MAX_DOTS:
        figure.notes.append(f"{series.label}: {len(kept):,} of {len(x):,} points are drawn; {thinning}.")
    x, y, edges = x[kept], y[kept], [edge[kept] for edge in edges]

    paths = []
    if series.style == "points":
        if edges:
            gaps = np.full_like(x, np.nan)
            whiskers = svg.path_through(np.repeat(x, 3), np.column_stack([*edges, gaps]).ravel())
            paths.append(svg.element("path", d=whiskers, class_=f"line {colour}"))
        return [svg.stretched(paths), svg.dots(x, y, colour)]
    if edges:
        paths.append(svg.element("path", d=_between(x, *edges), class_=f"band {colour}"))
    if series.style == "area":
        paths.append(svg.element("path", d=_between(x, y, np.full_like(y, 101)), class_=f"area {colour}"))
    elif series.style == "steps":
        stairs = svg.path_through(np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1])
        paths.append(svg.element("path", d=stairs, class_=f"steps {colour}"))
    else:
        paths.append(svg.element("path", d=svg.path_through(x, y), class_=f"{series.style} {colour}"))
    if series.style == "line" and len(x) <= _FEW_POINTS:  # show which points were calculated
        inside = svg.distinct_dots(x, y)
        return [svg.stretched(paths), svg.dots(x[inside], y[inside], colour, 2.5)]
    return [svg.stretched(paths)]


def _between(x: Floats, one: Floats, other: Floats) -> str:
    present = np.flatnonzero(~np.isnan(x + one + other))
    runs = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
    return "".join(
        svg.path_through(np.r_[x[run], x[run][::-1]], np.r_[one[run], other[run][::-1]], closed=True) for run in runs
    )


def placed(marks: Sequence[Mark], axis: Axis) -> list[tuple[float, str]]:
    places = axis.percent(plottable((mark.at for mark in marks), axis.is_log)).tolist()
    return sorted((place, mark.label) for place, mark in zip(places, marks, strict=True) if 0 <= place <= 100)


def _y_marks(marks: Sequence[Mark], axis: Axis) -> list[Markup]:
    parts, text_y = [], 105.0
    for place, text in placed(marks, axis):
        text_y = min(100 - place, text_y - 5)  # clear of the label below
        parts += [svg.level(100 - place, "limit"), svg.label(text, 100, text_y, "end", -5, -5, "note limit")]
    return parts


def _x_marks(marks: Sequence[Mark], axis: Axis) -> list[Markup]:
    lines, texts = [], []
    for row, (x, text) in enumerate(placed(marks, axis)):
        anchor, dx = ("start", 5) if x < 55 else ("end", -5)
        lines.append(svg.upright(x, "mark"))
        texts.append(svg.label(text, x, 100, anchor, dx, -7 - 15 * row, "note"))
    return lines + texts
