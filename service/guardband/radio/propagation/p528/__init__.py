"""ITU-R P.528."""

from typing import TypeAlias

from guardband.radio.propagation.free_space import FreeSpace

P528: TypeAlias = FreeSpace  # adds nothing to the union until the model is here
