"""Antenna patterns, one file each. A pattern in the union below works in every study."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.antennas.dipole import DipoleAntenna
from guardband.radio.antennas.f699 import F699Antenna
from guardband.radio.antennas.f1245 import F1245Antenna
from guardband.radio.antennas.f1336 import F1336OmniAntenna, F1336SectorAntenna
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.haps import HapsAntenna
from guardband.radio.antennas.m2101 import M2101Antenna
from guardband.radio.antennas.s465 import S465Antenna
from guardband.radio.antennas.s580 import S580Antenna
from guardband.radio.antennas.s672 import S672Antenna
from guardband.radio.antennas.stored import StoredAntenna
from guardband.radio.antennas.tabulated import TabulatedAntenna

Antenna: TypeAlias = Annotated[
    FixedAntenna
    | TabulatedAntenna
    | F699Antenna
    | F1245Antenna
    | HapsAntenna
    | DipoleAntenna
    | F1336OmniAntenna
    | F1336SectorAntenna
    | S465Antenna
    | S580Antenna
    | S672Antenna
    | M2101Antenna
    | StoredAntenna,
    Field(discriminator="type"),
]
