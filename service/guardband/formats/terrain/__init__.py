"""Terrain from a folder of SRTM and GeoTIFF tiles."""

from guardband.formats.terrain.folder import TileFolder, cited_tile_path

__all__ = ["TileFolder", "cited_tile_path"]
