"""Plots as inline SVG.

Positions are percentages of the frame and text has a fixed size, so one drawing suits a telephone and a sheet of paper.
"""

from guardband.reports.plots.bars import draw_bars
from guardband.reports.plots.curves import draw_curves
from guardband.reports.plots.maps import draw_map
from guardband.reports.plots.plans import draw_plan
from guardband.reports.plots.svg import Figure
from guardband.studies.presentation import BarPlot, CurvePlot, MapPlot, Plot


def draw(plot: Plot) -> Figure:
    if isinstance(plot, CurvePlot):
        return draw_curves(plot)
    if isinstance(plot, MapPlot):
        return draw_map(plot)
    return draw_bars(plot) if isinstance(plot, BarPlot) else draw_plan(plot)
