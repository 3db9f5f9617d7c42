"""What maps and plans share: shaded ground, parallels and meridians, and a scale.

The page loads no images, so each shade is one path that runs along the rows of cells.
"""

import math
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.plane import Points, from_plane, to_plane
from guardband.radio.terrain.source import cell_numbers, current_terrain
from guardband.reports.plots import svg
from guardband.reports.plots.axes import Axis, Floats
from guardband.reports.wording import exact

SHADES = 7
TERRAIN_CELLS_ACROSS = 200
MAX_TERRAIN_SQUARE_DEGREES = 16


@dataclass(frozen=True)
class Frame:
    """A square on the azimuthal equidistant plane round `origin`."""

    origin: Position
    half_width_km: float
    middle_km: complex = 0j

    def percent(self, points: Points) -> tuple[Floats, Floats]:
        scaled = 50 * (points - self.middle_km) / self.half_width_km
        return 50 + scaled.real, 50 - scaled.imag

    def degrees(self, steps: Floats) -> tuple[FloatArray, FloatArray]:
        """Latitudes and longitudes in rows from the north-west, at steps from −1 to 1 each way."""
        square = (steps - 1j * steps[:, None]).astype(complex)
        return from_plane(self.origin, self.middle_km + self.half_width_km * square)


def cells(is_in: np.ndarray, class_: str) -> Markup:
    steps = []
    for row, own in enumerate(is_in):
        if len(edges := np.flatnonzero(np.diff(own, prepend=False, append=False))):
            runs = np.diff(edges, prepend=0).reshape(-1, 2).tolist()
            steps.append(f"M0 {row}.5" + "".join(f"m{gap} 0h{length}" for gap, length in runs))
    return svg.element("path", d="".join(steps), class_=class_)


def shade_levels(height_m: Floats, cell_m: float) -> Floats:
    """From 0 to the darkest, under a light in the north-west at 45°, with slopes doubled."""
    south, east = np.gradient(2 * height_m, cell_m)
    light = (math.sqrt(0.5) + (east + south) / 2) / np.sqrt(1 + east**2 + south**2)
    return np.asarray(np.rint((0.95 - light) / 0.8 * SHADES).clip(0, SHADES))


def shaded(levels: Floats) -> list[Markup]:
    return [cells(levels == level, f"shade{level}") for level in range(1, SHADES + 1)]


def backdrop(frame: Frame) -> tuple[list[Markup], list[str]]:
    """The operator's terrain as it is now, and notes on it. It only helps a reader to find the place."""
    if (source := current_terrain()) is None:
        return [], []
    across = TERRAIN_CELLS_ACROSS
    north, east = (each.ravel() for each in frame.degrees((np.arange(across) + 0.5) * 2 / across - 1))
    heights_m = np.full(len(north), np.nan)
    try:
        with recording():  # the result does not rest on these tiles
            covered = source.covers(north, east)
            if len(np.unique(cell_numbers(north[covered], east[covered]))) > MAX_TERRAIN_SQUARE_DEGREES:
                return [], ["The map is too wide for its terrain to be shaded."]
            if not covered.any():
                return [], []
            heights_m[covered] = source.heights_m(north[covered], east[covered], missing_is_sea=True)
    except (InputError, OSError):
        return [], ["The terrain could not be read, so none is shaded."]
    cell_m = 2000 * frame.half_width_km / across
    # Slopes between far samples are gentle, and would hardly show.
    levels = shade_levels(heights_m.reshape(across, across) * max(1, math.sqrt(cell_m / 100)), cell_m)
    drawing = svg.element("svg", shaded(levels), viewBox=f"0 0 {across} {across}", class_="cells backdrop")
    return [drawing], [] if covered.all() else ["There is terrain only for the shaded part."]


def graticule(frame: Frame) -> list[Markup]:
    """Each line is named where it meets the left or the bottom edge."""
    steps, origin = np.linspace(-1, 1, 41), frame.origin
    north, east = frame.degrees(steps)
    east = origin.longitude_deg + (east - origin.longitude_deg + 180) % 360 - 180
    lines, names = [], []
    for is_parallel, values, others, edge in ((True, north, east, north[:, 0]), (False, east, north, east[-1])):
        axis, along = Axis(float(edge.min()), float(edge.max())), np.linspace(others.min(), others.max(), 41)
        for percent, text in _ticks(axis, is_parallel) if np.ptp(values) < 180 and np.ptp(edge) else ():
            value = axis.low + (axis.high - axis.low) * percent / 100
            points = to_plane(origin, *((value, along) if is_parallel else (along, value)))
            lines.append(svg.element("path", d=svg.path_through(*frame.percent(points)), class_="graticule"))
            order = np.argsort(edge)
            at = 50 + 50 * float(np.interp(value, edge[order], steps[order]))
            value = (value + 180) % 360 - 180
            name = f"{abs(value):.{len(text.partition('.')[2])}f}°{('NS' if is_parallel else 'EW')[value < -1e-9]}"
            names.append(
                svg.label(name, 0, at, "end", -5, 4) if is_parallel else svg.label(name, at, 100, "middle", 0, 17)
            )
    return [svg.stretched(lines), *names]


def _ticks(axis: Axis, is_parallel: bool) -> list[tuple[float, str]]:
    """Meridians' names stand side by side, and must not touch on a telephone."""
    ticks = axis.ticks(6)
    is_crowded = len(ticks) > 1 and abs(ticks[1][0] - ticks[0][0]) < 3.2 * (len(ticks[0][1].lstrip("−")) + 2)
    if is_parallel or not is_crowded:
        return ticks
    first, second = (float(text.replace("−", "-")) for _, text in ticks[:2])
    return ticks[round(first / (second - first)) % 2 :: 2]  # the rounder half


def scale_bar(frame: Frame) -> list[Markup]:
    most_km = 0.4 * frame.half_width_km
    power = 10.0 ** math.floor(math.log10(most_km))
    length_km = max(factor * power for factor in (1, 2, 5) if factor * power <= most_km * (1 + 1e-9))
    end = 2 + 50 * length_km / frame.half_width_km
    bar = svg.element("line", x1="2%", x2=svg.at(end), y1="97.5%", y2="97.5%", class_="scale")
    return [bar, svg.label(f"{exact(round(length_km, 6))} km", 2, 97.5, dy=-6, class_="note")]
