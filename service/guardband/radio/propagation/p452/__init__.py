"""ITU-R P.452."""

from typing import TypeAlias

from guardband.radio.propagation.free_space import FreeSpace

P452: TypeAlias = FreeSpace  # adds nothing to the union until the model is here
