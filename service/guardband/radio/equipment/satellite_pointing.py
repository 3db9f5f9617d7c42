"""Pointing that is given as the longitude of a geostationary satellite."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import LongitudeDeg, Model
from guardband.numerics.arrays import Floats
from guardband.radio.geometry.angles import wrapped_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.geometry.geostationary import LookAngles, look_angles

AGREEMENT_DEG = 1e-6

SatelliteLongitudeDeg = Annotated[
    LongitudeDeg | None,
    Field(description="In place of the azimuth and the elevation: of the geostationary satellite, degrees east."),
]


def visible_look_angles(latitude_deg: Floats, longitude_deg: Floats, satellite_longitude_deg: float) -> LookAngles:
    """From sea level. Raises `InputError` if the satellite is under the horizon of any of the places."""
    angles = look_angles(latitude_deg, longitude_deg, satellite_longitude_deg)
    if (lowest_deg := float(np.min(angles.elevation_deg))) < 0:
        message = f"A satellite at {satellite_longitude_deg:g}° is {-lowest_deg:.1f}° under the station's horizon."
        raise InputError("satellite_longitude_deg", message)
    return angles


def point_at_satellite(radio: Model, position: Position | None) -> None:
    """For the validator of a radio that knows its position: write in the look angles, if it names a satellite.

    Angles that are there already must agree, so a stored request validates again.
    """
    figures = vars(radio)
    if (satellite_deg := figures["satellite_longitude_deg"]) is None:
        return
    if position is None:
        message = "This needs a station that stays at a given position. Give one, or azimuth_deg and elevation_deg."
        raise InputError("satellite_longitude_deg", message)
    angles = visible_look_angles(position.latitude_deg, position.longitude_deg, satellite_deg)
    for name in "azimuth_deg", "elevation_deg":
        angle_deg = float(getattr(angles, name))
        if figures[name] is None:
            figures[name] = angle_deg
        elif abs(float(wrapped_deg(figures[name] - angle_deg))) > AGREEMENT_DEG:
            raise InputError(name, f"satellite_longitude_deg makes this {angle_deg:.3f}°. Give only one of them.")


def point_part_at_satellite(holder: Model, name: str, position: Position | None) -> None:
    """The same for the validator of what holds the radio. It takes a copy, since the radio may have other holders."""
    if (radio := getattr(holder, name)) is not None and radio.satellite_longitude_deg is not None:
        vars(holder)[name] = radio = radio.model_copy()
        with within(name):
            point_at_satellite(radio, position)
