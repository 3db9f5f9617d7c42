"""A view from above, with one scale both ways. One that has a place on the Earth is drawn as a map."""

import numpy as np
from markupsafe import Markup

from guardband.reports.plots import ground, svg
from guardband.reports.plots.axes import Axis, plottable
from guardband.studies.presentation import PlanPlot, Shape

MAX_SHAPES = 100
MAX_NAMES = 30
_MOST_MAPPED_KM = 8000
_LIFT_PERCENT = 4.5  # of a name at the end of a level line, which would strike it through
_NEUTRAL_COLOURS = ("c0", "c3", "c1", "c5", "c7", "c6")  # red and green are kept for the verdicts
_Name = tuple[float, float, str]


def draw_plan(plot: PlanPlot) -> svg.Figure:
    figure = svg.Figure(plot.title, notes=[*svg.first_of(plot.shapes, MAX_SHAPES, "shapes"), *plot.notes])
    x_axis, y_axis = _square(plot)
    colours: dict[tuple[str, str], str] = {}
    level_ends: set[tuple[float, float]] = set()
    paths, dots, names, other_names = [], [], list[_Name](), list[_Name]()
    for shape in plot.shapes[:MAX_SHAPES]:
        x = x_axis.percent(plottable(point[0] for point in shape.points))
        y = 100 - y_axis.percent(plottable(point[1] for point in shape.points))
        kept = svg.distinct_dots(x, y) if shape.style == "points" else svg.extremes_of(x, y)
        if np.isnan(x[kept]).all():
            continue
        if (shape.label, shape.tone) not in colours:
            colours[shape.label, shape.tone] = _colour(shape, list(colours.values()))
            figure.legend.append((svg.sample(shape.style, colours[shape.label, shape.tone]), shape.label))
        colour = colours[shape.label, shape.tone]
        if shape.style == "points":
            is_prominent = len(x) == 1 or (shape.names and len(x) <= MAX_NAMES)
            radius = 2.5 if shape.is_background else 4.5 if is_prominent else None
            dots.append(svg.dots(x[kept], y[kept], colour, radius))
            named = [(x[index], y[index], shape.names[index]) for index in kept if any(shape.names[index : index + 1])]
            (other_names if shape.is_background else names).extend(named)
        else:
            outline = svg.path_through(x[kept], y[kept], closed=shape.style == "outline")
            paths.append(svg.element("path", d=outline, class_=f"{shape.style} {colour}"))
            if len(x) == 2 and abs(y[1] - y[0]) < 0.2 * abs(x[1] - x[0]):
                level_ends |= set(zip(x, y, strict=True))
        if len(kept) < len(x) and not shape.is_background:
            figure.notes.append(f"{shape.label}: {len(kept):,} of {len(x):,} points are drawn, outliers among them.")
    taken: list[tuple[float, float, float]] = []
    names = list({name: (x, y - _LIFT_PERCENT * ((x, y) in level_ends), name) for x, y, name in names}.values())
    written = _names_that_fit(names, taken, "note")
    if len(written) < len(names):
        figure.notes.append(f"There is room for {len(written)} of {len(names):,} names.")
    if len(other_names) <= MAX_NAMES:
        written += _names_that_fit(other_names, taken, "note other")
    if (frame := frame_of(plot)) is None:
        under, over = [*svg.x_scale(x_axis, "East (km)"), *svg.y_scale(y_axis, "North (km)")], []
    else:
        terrain, notes = ground.backdrop(frame)
        under, over = [*terrain, *ground.graticule(frame)], ground.scale_bar(frame)
        figure.notes += notes
        figure.has_backdrop = bool(terrain)
    parts = [*under, svg.stretched(reversed(paths)), *reversed(dots), *written, *over]
    figure.svg = svg.framed(plot.title, parts, class_="plan" if frame is None else "map")
    return figure


def frame_of(plot: PlanPlot) -> ground.Frame | None:
    x_axis, y_axis = _square(plot)
    middle, half_width_km = (
        complex(x_axis.low + x_axis.high, y_axis.low + y_axis.high) / 2,
        (x_axis.high - x_axis.low) / 2,
    )
    if plot.origin is None or abs(middle) + half_width_km > _MOST_MAPPED_KM:
        return None
    return ground.Frame(plot.origin, half_width_km, middle)


def _colour(shape: Shape, used: list[str]) -> str:
    if shape.is_background and shape.tone == "neutral":
        return "other"
    neutrals = sum(each in _NEUTRAL_COLOURS for each in used)
    return _NEUTRAL_COLOURS[neutrals % len(_NEUTRAL_COLOURS)] if shape.tone == "neutral" else shape.tone


def _square(plot: PlanPlot) -> tuple[Axis, Axis]:
    shapes = [shape for shape in plot.shapes[:MAX_SHAPES] if not shape.is_background]
    sides = (plottable(point[side] for shape in shapes for point in shape.points) for side in (0, 1))
    spans = [(np.nanmin(side), np.nanmax(side)) if np.isfinite(side).any() else (0.0, 0.0) for side in sides]
    reach = 0.58 * max(high - low for low, high in spans)
    reach = reach if reach > 1e-6 else 1.0 if plot.origin is None else 10.0
    x_axis, y_axis = (Axis(float((low + high) / 2 - reach), float((low + high) / 2 + reach)) for low, high in spans)
    return x_axis, y_axis


def _names_that_fit(names: list[_Name], taken: list[tuple[float, float, float]], class_: str) -> list[Markup]:
    """Each goes on the side of its point that has room, and takes that room."""
    written: list[Markup] = []
    for x, y, name in names:
        width = 2.5 * len(name) + 3  # percent of a narrow frame
        sides = [(x, "start", 8), (x - width, "end", -8)][:: 1 if x < 60 else -1]
        for left, anchor, dx in [side for side in sides if 0 <= side[0] <= 100 - width] or sides[:1]:
            if len(taken) < MAX_NAMES and not any(
                left < b and a < left + width and abs(y - c) < 5 for a, b, c in taken
            ):
                taken.append((left, left + width, y))
                written.append(svg.label(name, x, y, anchor, dx, 4, class_))
                break
    return written
