"""Antenna patterns, one file each. A pattern in the union below works in every study."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.antennas.f699 import F699Antenna
from guardband.radio.antennas.f1245 import F1245Antenna
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.haps import HapsAntenna
from guardband.radio.antennas.stored import StoredAntenna
from guardband.radio.antennas.tabulated import TabulatedAntenna

Antenna: TypeAlias = Annotated[
    FixedAntenna | TabulatedAntenna | F699Antenna | F1245Antenna | HapsAntenna | StoredAntenna,
    Field(discriminator="type"),
]
