"""The outline of a set of cells as GeoJSON (RFC 7946)."""

import numpy as np

from guardband.core.notices import checkpoint
from guardband.radio.geometry.plane import projection
from guardband.studies.coverage.cells import Disc
from guardband.studies.terrain.geojson import GeoJsonMultiPolygon, Ring

MAX_VERTICES = 40_000
LONGEST_EDGE_CELLS = 25  # an edge is straight on the grid, and GeoJSON's is straight in degrees
DECIMALS = 7


def outline(disc: Disc, is_in: np.ndarray) -> tuple[GeoJsonMultiPolygon, int]:
    """Along the cells' edges, and the side in cells of the squares that it follows: over 1 if it had to be coarser."""
    from rasterio import Affine, features, warp  # slow to import

    side = 1
    while _corners(squares := _coarser(is_in, side)) > MAX_VERTICES:
        side += 1
    checkpoint()
    cell_m, half_m = 1000 * side * disc.cell_km, 500 * disc.across * disc.cell_km
    shapes = features.shapes(
        squares.astype(np.uint8), squares, transform=Affine(cell_m, 0, -half_m, 0, -cell_m, half_m)
    )
    on_plane = [[_with_short_edges(ring, cell_m) for ring in each["coordinates"]] for each, _ in shapes]
    polygons: list[list[Ring]] = []
    if on_plane:  # GDAL cuts them at the antimeridian
        whole = {"type": "MultiPolygon", "coordinates": on_plane}
        found = warp.transform_geom(projection(disc.centre), "EPSG:4326", whole, precision=DECIMALS)
        polygons = [found["coordinates"]] if found["type"] == "Polygon" else found["coordinates"]
    turned = [[_turned(ring, anticlockwise=number == 0) for number, ring in enumerate(rings)] for rings in polygons]
    return GeoJsonMultiPolygon(coordinates=turned), side


def _coarser(is_in: np.ndarray, side: int) -> np.ndarray:
    """A square is in if most of its cells are; a tie goes with its first cell."""
    padded = np.pad(is_in, (0, -len(is_in) % side))
    count = len(padded) // side
    votes = 2 * padded.reshape(count, side, count, side).sum(axis=(1, 3)) + padded[::side, ::side]
    return np.asarray(votes > side**2)


def _corners(is_in: np.ndarray) -> int:
    return int(np.abs(np.diff(np.diff(np.pad(is_in, 1).astype(np.int8), axis=0), axis=1)).sum())


def _with_short_edges(ring: Ring, cell_m: float) -> Ring:
    points = np.array(ring)
    pieces = np.ceil(np.abs(np.diff(points, axis=0)).sum(axis=1) / (LONGEST_EDGE_CELLS * cell_m))
    knots = np.append(0, np.cumsum(pieces))
    east, north = (np.interp(np.arange(knots[-1] + 1), knots, each).tolist() for each in points.T)
    return list(zip(east, north, strict=True))


def _turned(ring: Ring, *, anticlockwise: bool) -> Ring:
    east, north = (np.array(ring) - ring[0]).T
    return ring if (np.sum(east[:-1] * north[1:] - east[1:] * north[:-1]) > 0) == anticlockwise else ring[::-1]
