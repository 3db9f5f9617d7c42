"""A border as GeoJSON (RFC 7946), and as short straight pieces on the plane round a transmitter."""

from abc import abstractmethod
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.plane import Points, to_plane

MAX_VERTICES = 250_000
MAX_PARTS = 1000
MAX_LENGTH_KM = 100_000
MAX_DISTANCE_KM = 10_000
LONGEST_PIECE_KM = 1.0  # it strays from an edge that is straight in degrees by under 0.2 m, up to 84° of latitude
KM_PER_DEGREE = 111.7  # the most

Role: TypeAlias = Literal["line", "exterior", "hole"]
Vertex: TypeAlias = Annotated[list[float], Field(min_length=2, max_length=3)]
Line: TypeAlias = Annotated[list[Vertex], Field(min_length=2, max_length=MAX_VERTICES)]
Lines: TypeAlias = Annotated[list[Line], Field(min_length=1, max_length=MAX_PARTS)]


class Pieces(NamedTuple):
    """Straight on the plane."""

    start: Points
    end: Points

    @property
    def length_km(self) -> FloatArray:
        return np.abs(self.end - self.start)

    @property
    def nearest(self) -> Points:
        """To the transmitter."""
        along = self.end - self.start
        share = -(self.start * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-30)
        return np.asarray(self.start + along * share.clip(0, 1))

    def part(self, which: Any) -> "Pieces":
        return Pieces(self.start[which], self.end[which])

    def cut(self, counts: NDArray[np.int64]) -> "Pieces":
        """Each into so many equal ones."""
        owner = np.repeat(np.arange(len(counts)), counts)
        index = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        start, end = self.part(owner)
        before, after = index / counts[owner], (index + 1) / counts[owner]
        return Pieces(start * (1 - before) + end * before, start * (1 - after) + end * after)

    @classmethod
    def joined(cls, parts: "list[Pieces]") -> "Pieces":
        return cls(np.concatenate([each.start for each in parts]), np.concatenate([each.end for each in parts]))


class Outline(NamedTuple):
    """One line or ring."""

    pieces: Pieces
    is_border: NDArray[np.bool_]
    """False along the cut that GeoJSON makes in an area at the antimeridian."""
    role: Role


class _Geometry(Model):
    @abstractmethod
    def lines(self) -> list[tuple[str, Line, Role]]:
        """Each with its field and its role."""

    @model_validator(mode="after")
    def _check_lines(self) -> Self:
        lines = self.lines()
        if len(lines) > MAX_PARTS or sum(len(line) for _, line, _ in lines) > MAX_VERTICES:
            raise InputError("coordinates", f"The limit is {MAX_VERTICES:,} vertices in {MAX_PARTS:,} lines or rings")
        length_km = 0.0
        for field, line, role in lines:
            vertices = _vertices(line)
            if len(wrong := np.flatnonzero((np.abs(vertices.real) > 360) | (np.abs(vertices.imag) > 90))):
                raise InputError(f"{field}.{wrong[0]}", "Give a longitude, then a latitude, in degrees")
            if role != "line" and (len(line) < 4 or vertices[0] != vertices[-1]):
                raise InputError(field, "A ring needs at least four vertices, and must end where it starts")
            length_km += float(_most_km(_edges(vertices)).sum())
        if length_km > MAX_LENGTH_KM:
            raise InputError("coordinates", f"It is over the limit of {MAX_LENGTH_KM:,} km long")
        return self

    def outlines(self, centre: Position) -> list[Outline]:
        lines = [(_edges(_vertices(line)), role) for _, line, role in self.lines()]
        cuts = Pieces.joined([edges.part(_is_on_antimeridian(edges)) for edges, _ in lines])
        outlines = []
        for edges, role in lines:
            counts = np.ceil(_most_km(edges) / LONGEST_PIECE_KM).astype(np.int64).clip(1)
            in_degrees = edges.cut(counts)
            vertices = np.append(in_degrees.start, in_degrees.end[-1])
            points = to_plane(centre, vertices.imag.clip(-90, 90), vertices.real)
            if np.abs(points).max() > MAX_DISTANCE_KM:
                raise InputError(
                    "border", f"Part of it is over {MAX_DISTANCE_KM:,} km from the transmitter. Longitude comes first"
                )
            is_cut = _is_cut(in_degrees, cuts) & (role != "line")
            outlines.append(Outline(Pieces(points[:-1], points[1:]), ~is_cut, role))
        return outlines


class BorderLine(_Geometry):
    """A border as one line."""

    type: Literal["LineString"] = "LineString"
    coordinates: Line
    """Longitude, then latitude, degrees. A third number is not read."""

    def lines(self) -> list[tuple[str, Line, Role]]:
        return [("coordinates", self.coordinates, "line")]


class BorderLines(_Geometry):
    """A border as several lines, in any order and direction."""

    type: Literal["MultiLineString"] = "MultiLineString"
    coordinates: Lines
    """Lines of longitude and latitude, degrees."""

    def lines(self) -> list[tuple[str, Line, Role]]:
        return [(f"coordinates.{index}", line, "line") for index, line in enumerate(self.coordinates)]


class BorderPolygon(_Geometry):
    """A border as the edge of an area: the neighbour's, or the transmitter's own if it stands inside."""

    type: Literal["Polygon"] = "Polygon"
    coordinates: Lines
    """Closed rings of longitude and latitude, degrees: the outer one, then any holes."""

    def lines(self) -> list[tuple[str, Line, Role]]:
        return [(f"coordinates.{n}", ring, "hole" if n else "exterior") for n, ring in enumerate(self.coordinates)]


class BorderPolygons(_Geometry):
    """A border as the edges of several areas."""

    type: Literal["MultiPolygon"] = "MultiPolygon"
    coordinates: Annotated[list[Lines], Field(min_length=1, max_length=MAX_PARTS)]
    """The rings of each area."""

    def lines(self) -> list[tuple[str, Line, Role]]:
        return [
            (f"coordinates.{area}.{n}", ring, "hole" if n else "exterior")
            for area, rings in enumerate(self.coordinates)
            for n, ring in enumerate(rings)
        ]


def _geometry_of(given: Any) -> Any:
    """A GIS exports features, so a Feature, or a collection of one, stands for its geometry."""
    if isinstance(given, dict) and given.get("type") == "FeatureCollection":
        if not isinstance(features := given.get("features"), list) or len(features) != 1:
            raise InputError("features", "Give one feature; join several as a MultiLineString or a MultiPolygon")
        given = features[0]
    if isinstance(given, dict) and given.get("type") == "Feature":
        given = given.get("geometry")
    return {name: value for name, value in given.items() if name != "bbox"} if isinstance(given, dict) else given


Border: TypeAlias = Annotated[
    BorderLine | BorderLines | BorderPolygon | BorderPolygons,
    Field(discriminator="type"),
    BeforeValidator(_geometry_of),
]


def border_pieces(outlines: list[Outline]) -> Pieces:
    return Pieces.joined([each.pieces.part(each.is_border) for each in outlines])


def _vertices(line: Line) -> Points:
    """Longitude + j·latitude."""
    return np.array([complex(vertex[0], vertex[1]) for vertex in line])


def _edges(vertices: Points) -> Pieces:
    """In degrees, each the short way round."""
    return Pieces(vertices[:-1], vertices[1:] - 360 * np.round(np.diff(vertices.real) / 360))


def _most_km(edges: Pieces) -> FloatArray:
    """No edge is longer."""
    (start, end), along = edges, edges.end - edges.start
    lowest_deg = np.where(start.imag * end.imag > 0, np.minimum(np.abs(start.imag), np.abs(end.imag)), 0)
    return np.asarray(KM_PER_DEGREE * np.hypot(along.real * np.cos(np.radians(lowest_deg)), along.imag))


def _is_on_antimeridian(edges: Pieces) -> NDArray[np.bool_]:
    return np.asarray((np.abs(np.abs(edges.start.real) - 180) < 1e-9) & (np.abs((edges.end - edges.start).real) < 1e-9))


def _is_cut(pieces: Pieces, cuts: Pieces) -> NDArray[np.bool_]:
    """Where edges run along both +180° and −180°, so that the area goes on across them."""
    is_cut = _is_on_antimeridian(pieces)
    middle_deg = (pieces.start + pieces.end).imag / 2
    for side in (cuts.part(cuts.start.real > 0), cuts.part(cuts.start.real < 0)) if is_cut.any() else ():
        south, north = (np.sort(end(side.start.imag, side.end.imag)) for end in (np.minimum, np.maximum))
        is_cut &= np.searchsorted(south, middle_deg) > np.searchsorted(north, middle_deg)
    return is_cut
