"""Bars that lie level, so that long names read easily."""

import math

from guardband.reports.plots import svg
from guardband.reports.plots.axes import Axis, plottable
from guardband.reports.plots.curves import MAX_MARKS, placed
from guardband.reports.wording import rounded, significant
from guardband.studies.presentation import BarPlot

MAX_BARS = 24
_ROW_PIXELS = 38
_MARK_PIXELS = 16


def draw_bars(plot: BarPlot) -> svg.Figure:
    values, marks = plottable(plot.values[:MAX_BARS]), plot.y_marks[:MAX_MARKS]
    axis = Axis.covering(plottable([0, *values, *(mark.at for mark in marks)]))
    if not (values < 0).any() and all(mark.at >= 0 for mark in marks):
        axis = Axis(0, axis.high)
    if any(axis.percent(mark.at) > 80 for mark in marks):  # the figures stand at the right, clear of its line
        axis = Axis(axis.low, axis.high + 0.2 * (axis.high - axis.low))
    zero, top = float(axis.percent(0)), _MARK_PIXELS * len(marks)
    parts = [*svg.x_scale(axis, plot.y_label), svg.label(plot.x_label, 0, 0, dy=-10, class_="axis")]
    parts.append(svg.upright(zero, "zero"))
    texts = []
    for row, (x, text) in enumerate(placed(marks, axis)):
        anchor, dx = ("start", 5) if x < 55 else ("end", -5)
        parts.append(svg.upright(x, "limit"))
        texts.append(svg.label(text, x, 0, anchor, dx, 14 + _MARK_PIXELS * row, "note limit"))
    for row, (name, value) in enumerate(zip(plot.labels, values.tolist(), strict=False)):
        y = top + row * _ROW_PIXELS
        if not math.isnan(value):
            end, tone = float(axis.percent(value)), plot.tones[row] if plot.tones else "neutral"
            across = {"x": svg.at(min(zero, end)), "width": svg.at(max(abs(end - zero), 0.2))}
            parts.append(svg.element("rect", y=y + 22, height=13, class_=f"bar {tone}", **across))
        figure = rounded([value], "", "dB")[0] if plot.y_label.endswith("(dB)") else significant(value)
        texts.append(svg.label(name, 0, 0, dx=6, dy=y + 17, class_="note"))
        texts.append(svg.label("–" if math.isnan(value) else figure, 100, 0, "end", -6, y + 17, "note value"))
    drawing = svg.framed(plot.title, parts + texts, class_="bars", height=top + len(values) * _ROW_PIXELS + 8)
    return svg.Figure(plot.title, drawing, notes=svg.first_of(plot.values, MAX_BARS, "bars"))
