"""An antenna from the register."""

from typing import TypeAlias

from guardband.radio.antennas.fixed import FixedAntenna

StoredAntenna: TypeAlias = FixedAntenna  # adds nothing to the union until the model is here
