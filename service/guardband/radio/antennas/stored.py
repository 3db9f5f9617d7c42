"""An antenna from the register."""

from typing import Literal, NoReturn
from uuid import UUID

from guardband.core.errors import InputError
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.antennas.base import AntennaPattern


class StoredAntenna(AntennaPattern):
    """A pattern stored with `POST /v1/antennas`. The service puts its table in its place before calculating."""

    type: Literal["stored"] = "stored"
    id: UUID
    """As the upload answered it."""

    def _refuse(self) -> NoReturn:
        raise InputError("id", "a stored antenna needs the service's register; without one, give a tabulated pattern")

    def check(self, frequency_mhz: Floats) -> None:
        self._refuse()

    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        self._refuse()

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        self._refuse()
