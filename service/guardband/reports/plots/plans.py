"""A view from above, with one scale both ways."""

import numpy as np
from markupsafe import Markup

from guardband.reports.plots import svg
from guardband.reports.plots.axes import Axis, Floats, plottable
from guardband.studies.presentation import PlanPlot

MAX_SHAPES = 40
MAX_NAMES = 30
_NEUTRAL_COLOURS = ("c0", "c3", "c1", "c5", "c7", "c6")  # red and green are kept for the verdicts


def draw_plan(plot: PlanPlot) -> svg.Figure:
    figure = svg.Figure(plot.title, notes=svg.first_of(plot.shapes, MAX_SHAPES, "shapes"))
    shapes = [shape for shape in plot.shapes[:MAX_SHAPES] if shape.points]
    east, north = (plottable(point[side] for shape in shapes for point in shape.points) for side in (0, 1))
    x_axis, y_axis = _square(east, north)
    colours: dict[tuple[str, str], str] = {}
    paths, dots, names = [], [], list[tuple[float, float, str]]()
    for shape in shapes:
        if (shape.label, shape.tone) not in colours:
            neutrals = sum(tone == "neutral" for _, tone in colours)
            colour = _NEUTRAL_COLOURS[neutrals % len(_NEUTRAL_COLOURS)] if shape.tone == "neutral" else shape.tone
            colours[shape.label, shape.tone] = colour
            figure.legend.append((svg.sample(shape.style, colour), shape.label))
        colour = colours[shape.label, shape.tone]
        x = x_axis.percent(plottable(point[0] for point in shape.points))
        y = 100 - y_axis.percent(plottable(point[1] for point in shape.points))
        if shape.style == "points":
            kept = svg.distinct_dots(x, y)
            dots.append(svg.dots(x[kept], y[kept], colour, 5 if len(x) == 1 else None))
            names += [(x[index], y[index], shape.names[index]) for index in kept if index < len(shape.names)]
        else:
            kept = svg.extremes_of(x, y)
            outline = svg.path_through(x[kept], y[kept], closed=shape.style == "outline")
            paths.append(svg.element("path", d=outline, class_=f"{shape.style} {colour}"))
        if len(kept) < len(x):
            figure.notes.append(f"{shape.label}: {len(kept):,} of {len(x):,} points are drawn, outliers among them.")
    written = _names_that_fit(names)
    if len(written) < len(names):
        figure.notes.append(f"There is room for {len(written)} of {len(names):,} names.")
    scales = [*svg.x_scale(x_axis, "East (km)"), *svg.y_scale(y_axis, "North (km)")]
    figure.svg = svg.framed(plot.title, [*scales, svg.stretched(paths), *reversed(dots), *written], class_="plan")
    return figure


def _square(east: Floats, north: Floats) -> tuple[Axis, Axis]:
    spans = [(np.nanmin(side), np.nanmax(side)) if np.isfinite(side).any() else (0.0, 0.0) for side in (east, north)]
    reach = 0.58 * max(high - low for low, high in spans)
    reach = reach if reach > 1e-6 else 1.0
    x_axis, y_axis = (Axis(float((low + high) / 2 - reach), float((low + high) / 2 + reach)) for low, high in spans)
    return x_axis, y_axis


def _names_that_fit(names: list[tuple[float, float, str]]) -> list[Markup]:
    taken: list[tuple[float, float, float]] = []
    written: list[Markup] = []
    for x, y, name in names:
        width = 2.2 * len(name) + 2  # percent of a narrow frame
        left = x if x < 60 else x - width
        if len(written) < MAX_NAMES and not any(left < b and a < left + width and abs(y - c) < 5 for a, b, c in taken):
            taken.append((left, left + width, y))
            written.append(svg.label(name, x, y, *(("start", 8) if x < 60 else ("end", -8)), 4, "note"))
    return written
