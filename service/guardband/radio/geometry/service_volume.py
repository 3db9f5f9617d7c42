"""The airspace in which an aeronautical service is protected."""

from typing import Annotated

from pydantic import Field

from guardband.core.model import Model
from guardband.radio.units import KM_PER_NAUTICAL_MILE, METRES_PER_FOOT


class ServiceVolume(Model):
    """A cylinder round a ground station. An aircraft may be anywhere in it."""

    range_nm: Annotated[float, Field(ge=0, le=1000)]
    """The radius, in nautical miles."""
    flight_level: Annotated[float, Field(ge=0, le=1000)]
    """The ceiling, in hundreds of feet. It is taken as a height above the ground."""

    @property
    def range_km(self) -> float:
        return self.range_nm * KM_PER_NAUTICAL_MILE

    @property
    def ceiling_m(self) -> float:
        return self.flight_level * 100 * METRES_PER_FOOT
