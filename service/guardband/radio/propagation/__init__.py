"""Propagation models, one file or package each. A model in the union below works in every study."""

from typing import Annotated, TypeAlias

from pydantic import Field

from guardband.radio.propagation.free_space import FreeSpace
from guardband.radio.propagation.log_distance import LogDistance
from guardband.radio.propagation.p452 import P452
from guardband.radio.propagation.p528 import P528

Propagation: TypeAlias = Annotated[FreeSpace | LogDistance | P452 | P528, Field(discriminator="type")]
