"""When a mobile earth station has a satellite in sight."""

import math
from typing import Annotated

from pydantic import Field

from guardband.radio.geometry.geostationary import EARTH_RADIUS_KM

StationAltitudeM = Annotated[float, Field(ge=0, le=30_000)]


def geometric_horizon_deg(altitude_m: float) -> float:
    """The elevation of the sea horizon without refraction: 0 or less."""
    return 0.0 - math.degrees(math.acos(EARTH_RADIUS_KM / (EARTH_RADIUS_KM + altitude_m / 1000)))


def most_bending_deg(altitude_m: float) -> float:
    """A generous bound on how far under that horizon refraction keeps a satellite in sight.

    A ray that grazes the sea bends by about 0.75° on its way in, and up to as much again on its way up to an aircraft.
    """
    return 1 + min(-geometric_horizon_deg(altitude_m) / 4, 1)
