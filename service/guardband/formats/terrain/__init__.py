"""Terrain from a folder of SRTM, GeoTIFF, DTED and ESRI tiles."""

from guardband.formats.terrain.folder import TileFolder, cited_tile_path

__all__ = ["TileFolder", "cited_tile_path"]
