"""Antenna patterns, one file each. A pattern in the union below works in every study."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.stored import StoredAntenna

Antenna: TypeAlias = Annotated[FixedAntenna | StoredAntenna, Field(discriminator="type")]
