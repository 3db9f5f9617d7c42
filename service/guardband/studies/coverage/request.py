"""What `coverage` takes."""

import math
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from guardband.core.model import HeightM, Model, RatioDb
from guardband.licences.station import StationId
from guardband.licences.station_radios import StationTransmitter
from guardband.radio.equipment.figures import SelectivityShape
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation import Propagation
from guardband.studies.coverage.field_strength import FieldDbuvPerM

MAX_RADIUS_KM = 1000
MAX_CELLS_ACROSS = 1000
DEFAULT_CELLS_ACROSS = 500
MAX_INTERFERERS = 200
DEFAULT_C_OVER_I_DB = 18.0
BANDWIDTHS_SEARCHED = 2.5


class Interferer(Model):
    """Another transmitter. One that lacks a figure is named in the result, and leaves the area served unknown."""

    id: Annotated[str, Field(min_length=1, max_length=300)] | None = None
    """To name it by."""
    position: Position | None = None
    """On WGS84."""
    transmitter: StationTransmitter | None = None
    """With its pointing left out, it points at each cell."""
    roams: bool = False
    """It has no one place, so it cannot be mapped."""

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_part_at_satellite(self, "transmitter", self.position)
        return self


class FoundInterferers(Model):
    """What the register held."""

    revision: int
    """Of the register."""
    valid_on: date
    """The day on which they are in force."""
    interferers: Annotated[list[Interferer], Field(max_length=MAX_INTERFERERS)]
    """Registered, then reserved."""


class RegisteredInterferers(Model):
    """Which of the register's transmitters, and of those reserved, to count."""

    within_km: Annotated[float, Field(ge=0, le=2000)] = 200
    """Of the wanted transmitter, km."""
    within_khz: Annotated[float, Field(ge=0, le=1e8)] | None = None
    """Their bandwidth comes this near the wanted frequency, kHz. If left out, 2.5 times the wanted bandwidth."""
    except_ids: Annotated[list[StationId], Field(max_length=1000)] = []
    """Licences to leave out, such as the wanted transmitter's own."""
    valid_on: date | None = None
    """They are in force on this day. Today, if left out."""
    found: FoundInterferers | None = None
    """The service writes this into the resolved input. Leave it out."""


class CoverageInput(Model):
    """A transmitter, the disc round it to map, and any interferers."""

    position: Position
    """Of the transmitter, and the middle of the map."""
    transmitter: Transmitter
    """With its pointing left out, it points at each cell."""
    receiver_height_m: HeightM = 1.5
    """Above the ground, m."""
    radius_km: Annotated[float, Field(ge=0.01, le=MAX_RADIUS_KM)]
    """Of the map, km."""
    cell_m: Annotated[float, Field(ge=0.01, le=100_000)] | None = None
    """The side of a cell, m. If left out, there are 500 across the map. The limit is 1,000 across."""
    threshold_dbuv_per_m: FieldDbuvPerM
    """A cell with this field strength or more is covered, dBµV/m."""
    propagation: Propagation
    """Any model but one with a given profile."""
    profiles: Literal["radials", "each_cell"] = "radials"
    """Over terrain: each cell takes the nearest point of a fan of radials, or has a profile of its own."""
    interferers: Annotated[list[Interferer], Field(max_length=MAX_INTERFERERS)] = []
    """Their powers add."""
    registered_interferers: RegisteredInterferers | None = None
    """More interferers, from the register."""
    interferer_propagation: Propagation | None = None
    """For the interferers' paths, such as the same model at 10 % of the time. If left out, `propagation`."""
    required_c_over_i_db: RatioDb | None = None
    """A covered cell with less is lost, dB. If left out, 18."""
    selectivity: SelectivityShape = None

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        point_part_at_satellite(self, "transmitter", self.position)
        return self

    @property
    def cell_km(self) -> float:
        return 2 * self.radius_km / DEFAULT_CELLS_ACROSS if self.cell_m is None else self.cell_m / 1000

    @property
    def cells_across(self) -> int:
        return math.ceil(2 * self.radius_km / self.cell_km - 1e-6)

    @property
    def c_over_i_db(self) -> float:
        return DEFAULT_C_OVER_I_DB if self.required_c_over_i_db is None else self.required_c_over_i_db

    @property
    def counts_interference(self) -> bool:
        return bool(self.interferers) or self.registered_interferers is not None

    @property
    def searched_band_mhz(self) -> tuple[float, float]:
        radio, search = self.transmitter, self.registered_interferers
        given_khz = None if search is None else search.within_khz
        aside_mhz = (BANDWIDTHS_SEARCHED * radio.bandwidth_khz if given_khz is None else given_khz) / 1000
        return radio.frequency_mhz - aside_mhz, radio.frequency_mhz + aside_mhz

    def listed_interferers(self) -> list[tuple[str, Interferer]]:
        """Given, then registered, each with its field."""
        found = self.registered_interferers and self.registered_interferers.found
        lists = {
            "interferers": self.interferers,
            "registered_interferers.found.interferers": found.interferers if found else [],
        }
        return [(f"{field}.{index}", each) for field, listed in lists.items() for index, each in enumerate(listed)]
