"""Made-up terrain tiles, from a function of latitude and longitude."""

import numpy as np
import rasterio
from pyproj import Transformer

from guardband.radio.terrain.source import cell_name

SIDE = 1201


def position(latitude_deg, longitude_deg):
    return {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}


def hgt_heights(south, west, ground, side=SIDE):
    steps = np.linspace(0, 1, side)
    heights = np.broadcast_to(ground(south + 1 - steps[:, None], west + steps), (side, side))
    return np.rint(heights).astype(">i2")


def write_hgt(folder, south, west, ground, side=SIDE):
    path = folder / f"{cell_name(south, west)}.hgt"
    hgt_heights(south, west, ground, side).tofile(path)
    return path


def write_geotiff(path, left, top, step, side, ground, crs="EPSG:4326", dtype="float32", extras=(), **options):
    """`left` and `top` are the outer edges of the first pixel, in the units of `crs`."""
    x, y = np.meshgrid(left + step * (np.arange(side) + 0.5), top - step * (np.arange(side) + 0.5))
    if crs not in ("EPSG:4326", None):
        x, y = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    transform = rasterio.Affine(step, 0, left, 0, -step, top)
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, transform, dtype, **options) as dataset:
        for name, value in dict(extras).items():
            setattr(dataset, name, value)
        dataset.write(np.broadcast_to(ground(y, x), x.shape).astype(dtype), 1)
    return path
