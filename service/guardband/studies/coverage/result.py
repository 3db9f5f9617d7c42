"""What `coverage` gives."""

from typing import Literal, TypeAlias

from guardband.core.model import Model
from guardband.studies.grids import Grid
from guardband.studies.terrain.geojson import GeoJsonMultiPolygon, GeoJsonPoint

FeatureName: TypeAlias = Literal["covered", "served", "lost", "transmitter"]


class CoverageProperties(Model):
    """What a feature stands for."""

    name: FeatureName
    """Which area it is, or the transmitter."""
    area_km2: float | None = None
    """Of its cells, km²."""
    resolution_m: float | None = None
    """The side of the squares that the outline follows, m: a cell's, unless that would take too many vertices."""


class CoverageFeature(Model):
    """One area, or the transmitter."""

    type: Literal["Feature"] = "Feature"
    properties: CoverageProperties
    geometry: GeoJsonMultiPolygon | GeoJsonPoint
    """A point for the transmitter. An area's polygons may have holes."""


class CoverageFeatures(Model):
    """GeoJSON: the covered area, the areas served and lost, and the transmitter."""

    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[CoverageFeature]
    """Each named in its properties."""


class InterfererEffect(Model):
    """One interferer, taken alone."""

    id: str
    """Its own, or else its field in the input."""
    status: Literal["counted", "no_coupling", "unassessed"]
    """`no_coupling`: its emission misses the receiver's selectivity. `unassessed`: it could not be mapped."""
    missing: list[str] = []
    """What an unassessed one lacks."""
    distance_km: float | None = None
    """From the wanted transmitter, km."""
    fdr_db: float | None = None
    """The receiver's rejection of it, dB."""
    lost_area_km2: float | None = None
    """The covered area that it alone would take, km²."""


class CoverageResult(Model):
    """The area covered, and what interference takes of it."""

    covered_area_km2: float
    """Of the cells at or over the threshold, km²."""
    mapped_area_km2: float
    """Of all the cells, km²."""
    furthest_covered_km: float | None
    """To the furthest covered cell, km. Null if none is."""
    is_cut_short: bool
    """Covered cells reach the edge of the map, so the true area is greater."""
    lost_area_km2: float | None
    """Covered, but under the required C/I, km²: at least this, if an interferer is unassessed. Null with none asked."""
    served_area_km2: float | None
    """Covered and not lost, km². Null if no interferers were asked for, or one is unassessed."""
    required_c_over_i_db: float | None
    """As used, dB."""
    interferers: list[InterfererEffect]
    """Given, then registered."""
    grid: Grid
    """Its cells are in `result.tif`."""
    geojson: CoverageFeatures
