"""A grid in bands of colour over shaded ground, with parallels, meridians and a scale."""

import numpy as np
from markupsafe import Markup

from guardband.radio.geometry.plane import to_plane
from guardband.reports.plots import ground, svg
from guardband.studies.presentation import MapPlot

MOST_CELLS_ACROSS = 340
MAX_NAMES = 12


def draw_map(plot: MapPlot) -> svg.Figure:
    figure, grid = svg.Figure(plot.title), plot.grid
    layers, across = grid.values(), min(grid.cells_across, MOST_CELLS_ACROSS)
    drawn = ((np.arange(across) + 0.5) * grid.cells_across / across).astype(int)
    frame, paths, under = ground.Frame(grid.centre, grid.half_width_km), [], list[Markup]()
    if plot.layer not in layers:
        figure.notes.append("The grid's cells are not stored with this result.")
    else:
        if "ground_height_m" in layers:
            paths += ground.shaded(ground.shade_levels(layers["ground_height_m"], grid.cell_m)[np.ix_(drawn, drawn)])
        else:
            under, figure.notes = ground.backdrop(frame)
            figure.has_backdrop = bool(under)
        values = layers[plot.layer][np.ix_(drawn, drawn)]
        if plot.only_where is not None:
            values = np.where(layers[plot.only_where[0]][np.ix_(drawn, drawn)] >= plot.only_where[1], values, np.nan)
        for band in plot.bands:
            paths.append(ground.cells((values >= band.low) & (values < band.high), f"tint {band.colour}"))
            figure.legend.append((svg.sample("area", f"swatch {band.colour}"), band.label))
        if across < grid.cells_across:
            figure.notes.append(f"{across} of {grid.cells_across:,} cells are drawn each way. The GeoTIFF has all.")
    cells = svg.element("svg", paths, viewBox=f"0 0 {across} {across}", class_="cells")
    parts = [*under, cells, *ground.graticule(frame), *_places(plot, frame), *ground.scale_bar(frame)]
    figure.svg = svg.framed(plot.title, parts, class_="map")
    return figure


def _places(plot: MapPlot, frame: ground.Frame) -> list[Markup]:
    parts: list[Markup] = []
    for name, position in plot.places:
        x, y = frame.percent(to_plane(frame.origin, position.latitude_deg, position.longitude_deg)[None])
        if max(abs(x[0] - 50), abs(y[0] - 50)) <= 50 and len(parts) < 2 * MAX_NAMES:
            beside = ("start", 8) if x[0] < 60 else ("end", -8)
            parts += [svg.dots(x, y, "site", 4), svg.label(name, x[0], y[0], *beside, 4, "note")]
    return parts
