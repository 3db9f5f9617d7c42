"""Made-up land cover and maps of refractivity."""

import numpy as np

from tests.support.terrain import write_geotiff

TREES, GRASS, BUILT_UP = 10, 30, 50


def write_cover(path, west, north, classes, side=1200, span_deg=1, **options):
    return write_geotiff(path, west, north, span_deg / side, side, classes, dtype="uint8", **options)


def write_maps(folder, delta_n, n0):
    """From functions of latitude, and of longitude from 0 to 360."""
    north, east = np.linspace(90, -90, 121)[:, None], np.linspace(0, 360, 241)
    for name, values in (("DN50.TXT", delta_n), ("N050.TXT", n0)):
        np.savetxt(folder / name, np.broadcast_to(values(north, east), (121, 241)), "%10.5f", newline="\r\n")
