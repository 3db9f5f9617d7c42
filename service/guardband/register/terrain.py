"""The name under which release 0.1.0 documented this."""

from guardband.formats.terrain import TileFolder as TileFolder
