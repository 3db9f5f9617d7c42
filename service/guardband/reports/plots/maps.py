"""A grid in bands of colour over shaded ground, with parallels, meridians and a scale.

The page loads no images, so each colour is one path that runs along the rows of cells.
"""

import math

import numpy as np
from markupsafe import Markup

from guardband.radio.geometry.plane import from_plane, to_plane
from guardband.reports.plots import svg
from guardband.reports.plots.axes import Axis, Floats
from guardband.reports.wording import exact
from guardband.studies.grids import Grid
from guardband.studies.presentation import MapPlot

MOST_CELLS_ACROSS = 340
MAX_NAMES = 12
SHADES = 7


def draw_map(plot: MapPlot) -> svg.Figure:
    figure, grid = svg.Figure(plot.title), plot.grid
    layers, across = grid.values(), min(grid.cells_across, MOST_CELLS_ACROSS)
    drawn = ((np.arange(across) + 0.5) * grid.cells_across / across).astype(int)
    paths = []
    if plot.layer not in layers:
        figure.notes.append("The grid's cells are not stored with this result.")
    else:
        if "ground_height_m" in layers:
            shade = _shade(layers["ground_height_m"], grid.cell_m)[np.ix_(drawn, drawn)]
            paths += [_cells(shade == level, f"shade{level}") for level in range(1, SHADES + 1)]
        else:
            figure.notes.append("The model read no terrain, so none is shaded.")
        values = layers[plot.layer][np.ix_(drawn, drawn)]
        if plot.only_where is not None:
            values = np.where(layers[plot.only_where[0]][np.ix_(drawn, drawn)] >= plot.only_where[1], values, np.nan)
        for band in plot.bands:
            paths.append(_cells((values >= band.low) & (values < band.high), f"tint {band.colour}"))
            figure.legend.append((svg.sample("area", f"swatch {band.colour}"), band.label))
        if across < grid.cells_across:
            figure.notes.append(f"{across} of {grid.cells_across:,} cells are drawn each way. The GeoTIFF has all.")
    cells = svg.element("svg", paths, viewBox=f"0 0 {across} {across}", class_="cells")
    parts = [cells, *_graticule(grid), *_places(plot), *_scale_bar(grid)]
    figure.svg = svg.framed(plot.title, parts, class_="map")
    return figure


def _cells(is_in: np.ndarray, class_: str) -> Markup:
    steps = []
    for row, cells in enumerate(is_in):
        if len(edges := np.flatnonzero(np.diff(cells, prepend=False, append=False))):
            runs = np.diff(edges, prepend=0).reshape(-1, 2).tolist()
            steps.append(f"M0 {row}.5" + "".join(f"m{gap} 0h{length}" for gap, length in runs))
    return svg.element("path", d="".join(steps), class_=class_)


def _shade(height_m: Floats, cell_m: float) -> Floats:
    """From 0 to the darkest, under a light in the north-west at 45°, with slopes doubled."""
    south, east = np.gradient(2 * height_m, cell_m)
    light = (math.sqrt(0.5) + (east + south) / 2) / np.sqrt(1 + east**2 + south**2)
    return np.asarray(np.rint((0.95 - light) / 0.8 * SHADES).clip(0, SHADES))


def _percent(grid: Grid, points: np.ndarray) -> tuple[Floats, Floats]:
    return 50 + 50 * points.real / grid.half_width_km, 50 - 50 * points.imag / grid.half_width_km


def _graticule(grid: Grid) -> list[Markup]:
    """Each line is named where it meets the left or the bottom edge."""
    steps, centre = np.linspace(-1, 1, 41), grid.centre
    north, east = from_plane(centre, grid.half_width_km * (steps - 1j * steps[:, None]).astype(complex))
    east = centre.longitude_deg + (east - centre.longitude_deg + 180) % 360 - 180
    lines, names = [], []
    for is_parallel, values, others, edge in ((True, north, east, north[:, 0]), (False, east, north, east[-1])):
        axis, along = Axis(float(edge.min()), float(edge.max())), np.linspace(others.min(), others.max(), 41)
        for percent, text in axis.ticks(6 if is_parallel else 5) if np.ptp(values) < 180 else ():
            value = axis.low + (axis.high - axis.low) * percent / 100
            points = to_plane(centre, *((value, along) if is_parallel else (along, value)))
            lines.append(svg.element("path", d=svg.path_through(*_percent(grid, points)), class_="graticule"))
            order = np.argsort(edge)
            at = 50 + 50 * float(np.interp(value, edge[order], steps[order]))
            value = (value + 180) % 360 - 180
            name = f"{abs(value):.{len(text.partition('.')[2])}f}°{('NS' if is_parallel else 'EW')[value < -1e-9]}"
            names.append(
                svg.label(name, 0, at, "end", -5, 4) if is_parallel else svg.label(name, at, 100, "middle", 0, 17)
            )
    return [svg.stretched(lines), *names]


def _places(plot: MapPlot) -> list[Markup]:
    parts: list[Markup] = []
    for name, position in plot.places:
        x, y = _percent(plot.grid, to_plane(plot.grid.centre, position.latitude_deg, position.longitude_deg)[None])
        if max(abs(x[0] - 50), abs(y[0] - 50)) <= 50 and len(parts) < 2 * MAX_NAMES:
            beside = ("start", 8) if x[0] < 60 else ("end", -8)
            parts += [svg.dots(x, y, "site", 4), svg.label(name, x[0], y[0], *beside, 4, "note")]
    return parts


def _scale_bar(grid: Grid) -> list[Markup]:
    most_km = 0.4 * grid.half_width_km
    power = 10.0 ** math.floor(math.log10(most_km))
    length_km = max(factor * power for factor in (1, 2, 5) if factor * power <= most_km * (1 + 1e-9))
    end = 2 + 50 * length_km / grid.half_width_km
    bar = svg.element("line", x1="2%", x2=svg.at(end), y1="97.5%", y2="97.5%", class_="scale")
    return [bar, svg.label(f"{exact(round(length_km, 6))} km", 2, 97.5, dy=-6, class_="note")]
