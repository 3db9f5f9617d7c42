"""A grid as a GeoTIFF."""

import numpy as np

from guardband.radio.geometry.plane import projection
from guardband.reports.wording import label_and_unit
from guardband.studies.grids import Grid

MEDIA_TYPE = "image/tiff"


def geotiff_bytes(grid: Grid) -> bytes:
    """A band of single-precision numbers for each layer, so that no reader has a scale to apply."""
    import rasterio  # slow to import

    layers, side, half_m = grid.values(), grid.cells_across, 1000 * grid.half_width_km
    transform = rasterio.Affine(grid.cell_m, 0, -half_m, 0, -grid.cell_m, half_m)
    shape = {"width": side, "height": side, "count": len(layers), "dtype": "float32", "nodata": np.nan}
    crs = projection(grid.centre)
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", crs=crs, transform=transform, compress="deflate", **shape) as tiff:
            tiff.write(np.array(list(layers.values()), np.float32))
            tiff.descriptions = tuple(layers)
            tiff.units = tuple(label_and_unit(name)[1] for name in layers)
            tiff.update_tags(GRID_SHA256=grid.sha256)
        return bytes(file.read())
