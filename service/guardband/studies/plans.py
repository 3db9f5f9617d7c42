"""Places and licences as the shapes of a plan."""

import math
from collections.abc import Iterable, Sequence

from guardband.licences.licence import Licence
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.plane import to_plane
from guardband.studies.presentation import Shape

Point = tuple[float, float]
"""Kilometres east and north."""

MAX_OTHER_LICENCES = 600


def polar(distance_km: float, azimuth_deg: float, start: Point = (0, 0)) -> Point:
    turn = math.radians(azimuth_deg)
    return start[0] + distance_km * math.sin(turn), start[1] + distance_km * math.cos(turn)


def circle(middle: Point, radius_km: float) -> list[Point]:
    return [polar(radius_km, azimuth_deg, middle) for azimuth_deg in range(0, 361, 5)]


def placed(origin: Position, place: Position) -> Point:
    point = complex(to_plane(origin, place.latitude_deg, place.longitude_deg))
    return point.real, point.imag


def place_words(name: str, place: Position) -> str:
    north, east = place.latitude_deg, place.longitude_deg
    return f"{name} is at {abs(north):.5f}°{'NS'[north < 0]}, {abs(east):.5f}°{'EW'[east < 0]}."


def joined(lines: Iterable[Sequence[Point]]) -> list[Point]:
    """As the points of one shape."""
    return [point for line in lines for point in (*line, (math.nan, math.nan))]


def background_shapes(origin: Position, licences: Sequence[Licence], label: str, drawn: Sequence[Shape]) -> list[Shape]:
    """Of the first `MAX_OTHER_LICENCES`. One that is drawn already is not named again."""
    known = {name for shape in drawn for name in shape.names}
    known |= {name.rpartition(" (")[0] for name in known}  # a part of it
    sites = [
        (each.id, list(dict.fromkeys(placed(origin, part.position) for part in each.parts() if part.position)))
        for each in licences[:MAX_OTHER_LICENCES]
    ]
    points, names = (
        [at for _, own in sites for at in own],
        ["" if name in known or at else name for name, own in sites for at in range(len(own))],
    )
    return [
        Shape(label, points, names=names, is_background=True),
        Shape(label, joined(own for _, own in sites if len(own) > 1), "line", is_background=True),
    ]


def band_round(frequencies_mhz: Sequence[float], half_width_mhz: float = 0) -> tuple[float, float] | None:
    """Wide enough for the adjacent channels."""
    if not frequencies_mhz:
        return None
    room_mhz = max(half_width_mhz, 0.002 * max(frequencies_mhz))
    return float(f"{min(frequencies_mhz) - room_mhz:.5g}"), float(f"{max(frequencies_mhz) + room_mhz:.5g}")
