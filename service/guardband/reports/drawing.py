"""One plan as an SVG file that stands alone, with its legend."""

from markupsafe import Markup

from guardband.reports.page import PLOT_STYLE
from guardband.reports.plots import svg
from guardband.reports.plots.plans import draw_plan
from guardband.studies.presentation import PlanPlot

MEDIA_TYPE = "image/svg+xml"
_SIDE, _LEFT, _TOP, _RIGHT, _BOTTOM, _ROW = 400, 64, 28, 20, 46, 18


def plan_svg(plot: PlanPlot) -> str:
    figure = draw_plan(plot)
    lines = [*figure.legend, *((Markup(), note) for note in figure.notes)]
    width, height = _LEFT + _SIDE + _RIGHT, _TOP + _SIDE + _BOTTOM + _ROW * len(lines) + 4
    parts = [
        svg.element("style", [Markup(PLOT_STYLE.replace(">", "&gt;"))]),
        svg.element("rect", width="100%", height="100%", fill="#fff"),
        svg.element("svg", [figure.svg], x=_LEFT, y=_TOP, width=_SIDE, height=_SIDE, class_="alone"),
    ]
    for row, (sample, text) in enumerate(lines):
        beside = svg.label(text, 0, 0, dx=30 if sample else 0, dy=10, class_="axis" if sample else "")
        place = f"translate({_LEFT} {_TOP + _SIDE + _BOTTOM + _ROW * row})"
        parts.append(svg.element("g", [sample, beside], transform=place))
    size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
    font = {"font_family": "system-ui, sans-serif", "font_size": 12}
    return str(svg.element("svg", parts, xmlns="http://www.w3.org/2000/svg", **size, **font))
