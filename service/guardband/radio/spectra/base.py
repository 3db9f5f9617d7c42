"""What every spectrum offers."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from guardband.core.model import Model
from guardband.radio.spectra.curve import Curve

MAX_OFFSET_KHZ = 3e9
OffsetKhz = Annotated[float, Field(ge=-MAX_OFFSET_KHZ, le=MAX_OFFSET_KHZ)]
Role: TypeAlias = Literal["emission", "selectivity"]


class SpectrumShape(Model, ABC):
    """Relative power against offset from the centre frequency. Hashable: equal shapes share their working."""

    @abstractmethod
    def build_curve(self, role: Role) -> Curve:
        """Peaking at 0 dB."""

    def curve(self, role: Role) -> Curve:
        return _cached_curve(self, role)

    def power_khz(self) -> float:
        """As an emission: the transmitter's power over its peak density."""
        return self.curve("emission").area_khz

    def check(self, role: Role) -> None:
        """Once per study: cite the method, and warn of a likely mistake."""


@lru_cache(maxsize=512)
def _cached_curve(shape: SpectrumShape, role: Role) -> Curve:
    return shape.build_curve(role)
