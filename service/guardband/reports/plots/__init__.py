"""Plots as inline SVG.

Positions are percentages of the frame and text has a fixed size, so one drawing suits a telephone and a sheet of paper.
"""

from guardband.reports.plots.bars import draw_bars
from guardband.reports.plots.curves import draw_curves
from guardband.reports.plots.plans import draw_plan
from guardband.reports.plots.svg import Figure
from guardband.studies.presentation import BarPlot, CurvePlot, Plot


def draw(plot: Plot) -> Figure:
    if isinstance(plot, CurvePlot):
        return draw_curves(plot)
    return draw_bars(plot) if isinstance(plot, BarPlot) else draw_plan(plot)
