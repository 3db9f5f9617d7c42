"""Coordinate systems. The register is in WGS 84; another is converted only where a mapping names it."""

import math
import re
from collections.abc import Callable

from guardband.core.errors import InputError
from guardband.formats.station_lists.values.cells import CellError

# These are within about two metres of WGS 84.
_AS_WGS84 = re.compile(
    r"wgs(19)?84?|wge|crs84h?|etrs(19)?89|nad(19)?83|gda(94|2020)|sirgas(2000)?|itrf\d*|nzgd2000|rgf93|jgd20\d\d"
    r"|(epsg)?(4326|4979|4258|4269|4283|7844|4674|4167)"
)
OTHER_DATUMS = (
    r"nad ?-?(?:19)?27|osgb ?-?(?:19)?(?:36)?|ed ?-?(?:19)?50|sad ?-?69|agd ?-?(?:66|84)|wgs ?-?72|nzgd ?-?49"
)
DATUMS = rf"{OTHER_DATUMS}|wgs(?:19)?84|etrs89|nad83|gda94|gda2020|sirgas2000"

Conversion = Callable[[float, float], tuple[float, float]]
"""From a longitude and latitude, or an easting and northing, to the longitude and latitude in WGS 84."""


def is_as_wgs84(datum: str) -> bool:
    name = re.sub(r"^(urn:ogc:def:crs|https?://www.opengis.net/def/crs)[:/]\w+[:/][\d.]*[:/]", "", datum.lower())
    return _AS_WGS84.fullmatch(re.sub(r"[\W_]", "", name)) is not None


def foreign_datum_cause(datum: str) -> str:
    return f"the datum {datum[:60]} is not WGS 84; convert the file, or give the mapping its crs, as an EPSG code"


def conversion_from(crs: str) -> tuple[Conversion, bool]:
    """Also whether the system is a grid. Raises `InputError`."""
    import pyproj

    try:
        source = pyproj.CRS(crs)
        if not (source.is_geographic or source.is_projected) or source.axis_info[0].unit_name == "grad":
            raise InputError("crs", f"{crs} is neither a grid nor a system of latitude and longitude in degrees")
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        raise InputError("crs", f"no conversion from {crs} to WGS 84 is known") from None

    def convert(east: float, north: float) -> tuple[float, float]:
        longitude, latitude = transformer.transform(east, north)
        if not (math.isfinite(longitude) and math.isfinite(latitude)):
            raise CellError(f"the position is outside the area of {crs}")
        return longitude, latitude

    return convert, source.is_projected
