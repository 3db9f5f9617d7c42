"""A contour round a station as GeoJSON (RFC 7946)."""

import itertools
from typing import Literal, TypeAlias

import numpy as np

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.geodesy import Position, destination

Coordinates: TypeAlias = tuple[float, float]
"""Longitude, then latitude."""
Ring: TypeAlias = list[Coordinates]
ContourName: TypeAlias = Literal["coordination_area", "long_term", "short_term"]


class GeoJsonPoint(Model):
    """A position, as in RFC 7946."""

    type: Literal["Point"] = "Point"
    coordinates: Coordinates
    """Longitude, then latitude, degrees."""


class GeoJsonPolygon(Model):
    """An area, as in RFC 7946."""

    type: Literal["Polygon"] = "Polygon"
    coordinates: list[Ring]
    """Closed rings of longitude and latitude, degrees."""


class GeoJsonMultiPolygon(Model):
    """A polygon that the antimeridian cuts."""

    type: Literal["MultiPolygon"] = "MultiPolygon"
    coordinates: list[list[Ring]]
    """The rings of each part."""


class AreaProperties(Model):
    """What a feature stands for."""

    name: ContourName | Literal["station"]
    """Which contour it is, or the station."""
    time_percent: float | None = None
    """Of the criterion that the contour belongs to."""
    is_cut_short: bool = False
    """On some azimuth it is drawn at the end of the search, and the true contour lies further out."""


class AreaFeature(Model):
    """One contour, or the station."""

    type: Literal["Feature"] = "Feature"
    properties: AreaProperties
    geometry: GeoJsonPolygon | GeoJsonMultiPolygon | GeoJsonPoint
    """A point for the station, and an area for a contour."""


class AreaFeatures(Model):
    """GeoJSON: the coordination area, the contour of each criterion, and the station."""

    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[AreaFeature]
    """Each named in its properties."""


def contour(
    centre: Position, azimuths_deg: FloatArray, distances_km: FloatArray
) -> GeoJsonPolygon | GeoJsonMultiPolygon:
    """The azimuths rise, and the contour holds no pole."""
    latitude, longitude, _ = destination(centre.latitude_deg, centre.longitude_deg, azimuths_deg, distances_km)
    longitude = longitude - 360 * np.round((longitude - centre.longitude_deg) / 360)
    ring: Ring = list(zip(longitude.tolist(), latitude.tolist(), strict=True))[::-1]  # anticlockwise
    if np.abs(longitude).max() <= 180:
        return GeoJsonPolygon(coordinates=[[*ring, ring[0]]])
    pieces = _cut(ring, 180.0 if longitude.max() > 180 else -180.0)
    return GeoJsonMultiPolygon(coordinates=[[[*piece, piece[0]]] for piece in pieces])


def _cut(ring: Ring, meridian: float) -> list[Ring]:
    """The station sees the whole ring, so its own side stays in one piece, and each bulge over the line is another."""
    start = min(range(len(ring)), key=lambda index: abs(ring[index][0]))
    ring = [*ring[start:], *ring[: start + 1]]
    near: Ring = []
    far: list[Ring] = []
    for (x, y), (next_x, next_y) in itertools.pairwise(ring):
        is_over, next_is_over = abs(x) > 180, abs(next_x) > 180
        if is_over:
            far[-1].append((x - 2 * meridian, y))
        else:
            near.append((x, y))
        if is_over != next_is_over:
            crossing = y + (next_y - y) * (meridian - x) / (next_x - x)
            near.append((meridian, crossing))
            if next_is_over:
                far.append([])
            far[-1].append((-meridian, crossing))
    return [near, *far]
