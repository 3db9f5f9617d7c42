"""The satellites on the geostationary orbit."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import LongitudeDeg, Model
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.geometry.geostationary import wrap_longitude_deg

MAX_SATELLITES = 3600


class GsoSatellites(Model):
    """Satellites at listed longitudes, or evenly spaced. Each one reaches the flux-density mask everywhere."""

    longitudes_deg: Annotated[list[LongitudeDeg], Field(min_length=1, max_length=MAX_SATELLITES)] | None = None
    """Degrees east. A longitude listed twice is two satellites; −180 beside 180 is one."""
    spacing_deg: Annotated[float, Field(ge=360 / MAX_SATELLITES, le=360)] | None = None
    """Between neighbours all round the orbit, degrees."""
    offset_deg: LongitudeDeg | Literal["random"] | None = None
    """The longitude of one of the evenly spaced satellites; 0 if left out. A simulation draws a "random" one for each
    route."""
    inclination_deg: Annotated[float, Field(ge=0, le=20)] = 0
    """Of the orbits, degrees. Stations are also evaluated this far north and south, and the worst counts."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.longitudes_deg is None) == (self.spacing_deg is None):
            raise InputError("spacing_deg", "give either longitudes_deg or spacing_deg")
        if self.offset_deg is not None and self.spacing_deg is None:
            raise InputError("offset_deg", "goes with spacing_deg, not with longitudes_deg")
        return self

    @property
    def is_random(self) -> bool:
        return self.offset_deg == "random"

    @property
    def latitude_shifts_deg(self) -> tuple[float, ...]:
        return (0.0, self.inclination_deg, -self.inclination_deg) if self.inclination_deg else (0.0,)

    def longitudes(self) -> FloatArray:
        """In rising order, from −180 and under 180, before any random offset."""
        if self.spacing_deg is None:
            listed = np.array(self.longitudes_deg, dtype=float)
            return np.sort(wrap_longitude_deg(listed[listed != 180] if -180 in listed else listed))
        count = math.floor(360 / self.spacing_deg + 1e-3)  # so that 51.43 still makes 7
        offset = self.offset_deg if isinstance(self.offset_deg, float | int) else 0.0
        spread = offset + self.spacing_deg * (np.arange(count) - count // 2)
        return np.sort(wrap_longitude_deg(np.round(wrap_longitude_deg(spread), 9)))

    def check(self) -> None:
        longitudes = self.longitudes()
        if self.spacing_deg is not None:
            if (spare_deg := 360 - len(longitudes) * self.spacing_deg) > 1e-2 * self.spacing_deg:
                warn(
                    "uneven_spacing",
                    f"{self.spacing_deg:g}° does not divide 360°: there are {len(longitudes)} satellites, with a gap "
                    f"of {self.spacing_deg + spare_deg:.4g}° on the side of the orbit opposite the offset.",
                )
        elif len(longitudes) < len(self.longitudes_deg or ()):
            warn("repeated_longitude", "−180° and 180° are one place on the orbit, so 180° is left out.")
        if len(repeats := longitudes[1:][np.diff(longitudes) == 0]):
            warn("repeated_longitude", f"{repeats[0]:g}° is listed more than once; each entry counts as a satellite.")

    def warn_if_beam_slips(self, antenna: AntennaPattern, frequency_mhz: float) -> None:
        """Three latitudes stand for a satellite's daily path only if the beam is wider than the steps between them."""
        gains_dbi = antenna.gain_towards(0.0, np.array([0, self.inclination_deg / 2]), frequency_mhz)
        if gains_dbi[0] - gains_dbi[1] > 3:
            warn(
                "beam_narrower_than_inclination",
                "The beam is narrower than the inclination, so a satellite may cross it between the three latitudes "
                "evaluated, and the worst moment of the day may be worse than this result.",
            )

    def refuse_random(self) -> None:
        if self.is_random:
            raise InputError("satellites.offset_deg", 'must be a longitude here; only gso-routes draws a "random" one')
