"""Terrain from a folder of SRTM and GeoTIFF tiles."""

from guardband.register.terrain.folder import TileFolder, cited_tile_path

__all__ = ["TileFolder", "cited_tile_path"]
