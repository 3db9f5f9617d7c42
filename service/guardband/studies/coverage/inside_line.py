"""The line that lies a stated distance inside the neighbour: so far from the nearest point of the border.

Squares that the line may cross are quartered until they are small, so the work grows with the line's length and not
with the border's vertices. It is done on the stereographic plane, where a small circle stays a circle.
"""

import numpy as np

from guardband.core.errors import InputError
from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.plane import Points
from guardband.radio.units import MEAN_EARTH_RADIUS_KM
from guardband.studies.coverage.border import Outline, Pieces

MAX_POINTS = 2_000_000
_DIAMETER_KM = 2 * MEAN_EARTH_RADIUS_KM
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
_QUERIES_PER_CHECKPOINT = 10_000


def inside_line(outlines: list[Outline], inside_km: float) -> Pieces:
    from scipy.spatial import KDTree

    step_km = min(inside_km / 20, 0.2)
    vertices, inwards, outwards = _vertices(outlines, step_km)
    depth_km = inside_km - step_km**2 / (8 * inside_km)  # an edge is nearer than its ends by no more than this
    tree = KDTree(np.column_stack([vertices.real, vertices.imag]))

    def nearest(points: Points) -> tuple[np.ndarray, FloatArray]:
        """The vertex, and the depth on the plane's scale between the two."""
        found = []
        for block in np.array_split(points, len(points) // _QUERIES_PER_CHECKPOINT + 1):
            checkpoint()
            found.append(tree.query(np.column_stack([block.real, block.imag]))[1])
        index = np.concatenate(found)
        away = points - vertices[index]
        middle = vertices[index] + _unit(away) * depth_km * _scale(vertices[index]) / 2
        return index, depth_km * _scale(middle)

    reach_km = np.abs(vertices).max() + 2 * inside_km * _scale(vertices).max()
    half_km = step_km / 2 * 2 ** np.ceil(np.log2(2 * reach_km / step_km))
    centres = np.zeros(1, complex)
    while True:
        index, radius_km = nearest(centres)
        # The last factor allows for the change of scale across a square.
        is_near = np.abs(np.abs(centres - vertices[index]) - radius_km) <= half_km * np.sqrt(2) * 1.05
        centres, index, radius_km = centres[is_near], index[is_near], radius_km[is_near]
        if half_km < step_km:
            break
        _check_size(4 * len(centres))
        half_km /= 2
        centres = (centres[:, None] + half_km * _QUARTERS).ravel()

    away = _unit(centres - vertices[index])
    is_inside = (away * inwards[index].conj()).real >= -1e-6
    is_abreast = (away * outwards[index].conj()).real * radius_km <= step_km
    feet = vertices[index] + away * radius_km
    low, high = _within_square(feet - centres, 1j * away, half_km)
    if not (kept := is_inside & is_abreast & (low < high)).any():
        raise InputError("inside_km", f"No place across the border is {inside_km:g} km from it")
    # Each square gives the chord of the circle round its nearest vertex.
    start, end = (
        (vertices[index] + radius_km * _unit(away * (radius_km + 1j * np.where(kept, along, 0))))[kept]
        for along in (low, high)
    )
    return Pieces(_equidistant(start), _equidistant(end))


def _vertices(outlines: list[Outline], step_km: float) -> tuple[Points, Points, Points]:
    """Points along the border; at each, the way into the neighbour; and at a line's loose end, the way on."""
    parts = [each.pieces.part(each.is_border & (each.pieces.length_km > 0)) for each in outlines]
    sides = _sides_of_lines(parts) if outlines[0].role == "line" else _sides_of_rings(outlines)
    whole = Pieces.joined(parts)
    if not len(whole.start):
        raise InputError("inside_km", "The border is a point, so it has no inside")
    counts = np.ceil(whole.length_km / step_km).astype(np.int64)
    _check_size(int(counts.sum()))
    side = np.repeat(np.repeat(sides, [len(each.start) for each in parts]), counts)
    start, end = map(_stereographic, whole.cut(counts))
    along = _unit(end - start)
    vertices, which, edges = np.unique(np.round(np.append(start, end), 7), return_inverse=True, return_counts=True)
    inwards, outwards = np.zeros((2, len(vertices)), complex)
    np.add.at(inwards, which, np.tile(1j * along * side, 2))
    np.add.at(outwards, which, np.append(-along, along))
    return vertices.astype(complex), inwards, outwards * (edges == 1)


def _sides_of_rings(outlines: list[Outline]) -> list[float]:
    """For each, 1 if the neighbour is on its left and −1 if on its right."""
    sides, depth = [], 0
    for (start, end), _, role in outlines:
        sign = 1 if role == "exterior" else -1
        sides.append(sign * float(np.sign((start.conj() * end).imag.sum())))
        depth += sign * (abs(np.angle(start.conj() * end).sum()) > np.pi)
    if min(np.abs(each.pieces.part(each.is_border).nearest).min(initial=np.inf) for each in outlines) < 0.001:
        return [0.0] * len(sides)  # on the border itself, either side may be the neighbour
    return [-side for side in sides] if depth > 0 else sides


def _sides_of_lines(parts: list[Pieces]) -> list[float]:
    """The same, or 0 for both: the neighbour begins where the way from the transmitter first crosses the border."""
    whole, sides = Pieces.joined(parts), []
    is_on_border = np.abs(whole.nearest).min(initial=np.inf) < 0.001
    for start, end in parts:
        checkpoint()
        middle = start + (end - start) * 0.4142  # so that the way there meets no vertex of a regular figure
        facing = (_unit(middle).conj() * _unit(end - start)).imag  # positive with the transmitter on the left
        if is_on_border or not len(seen := np.flatnonzero(np.abs(facing) > 0.01)):
            sides.append(0.0)
            continue
        chosen = seen[np.argmin(np.abs(middle[seen]))]
        a, b = whole.start / middle[chosen], whole.end / middle[chosen]  # the way now runs from 0 to 1
        a, b = a[is_across := (a.imag > 0) != (b.imag > 0)], b[is_across]
        at = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
        sides.append(-float(np.sign(facing[chosen])) * (-1) ** int(((at > 0) & (at < 1 - 1e-9)).sum()))
    return sides


def _within_square(point: Points, direction: Points, half_km: float) -> tuple[FloatArray, FloatArray]:
    """From where to where along each line it is in a square about the origin."""
    low, high = np.full(len(point), -np.inf), np.full(len(point), np.inf)
    for at, rate in ((point.real, direction.real), (point.imag, direction.imag)):
        ends = (np.array([[-half_km], [half_km]]) - at) / np.where(np.abs(rate) < 1e-12, 1e-12, rate)
        low, high = np.maximum(low, ends.min(axis=0)), np.minimum(high, ends.max(axis=0))
    return low, high


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError("inside_km", f"The line would need over {MAX_POINTS:,} points; give a shorter border")


def _unit(points: Points) -> Points:
    return np.asarray(points / np.maximum(np.abs(points), 1e-30))


def _scale(points: Points) -> FloatArray:
    return np.asarray(1 + (np.abs(points) / _DIAMETER_KM) ** 2)


def _stereographic(points: Points) -> Points:
    return np.asarray(_unit(points) * _DIAMETER_KM * np.tan(np.abs(points) / _DIAMETER_KM))


def _equidistant(points: Points) -> Points:
    return np.asarray(_unit(points) * _DIAMETER_KM * np.arctan(np.abs(points) / _DIAMETER_KM))
