"""Propagation models, one file or package each. A model in the union below works in every study."""

from typing import Annotated, TypeAlias, get_args

from pydantic import Field

from guardband.radio.propagation.aeronautical import Aeronautical
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.propagation.extended_hata import ExtendedHata
from guardband.radio.propagation.free_space import FreeSpace
from guardband.radio.propagation.log_distance import LogDistance
from guardband.radio.propagation.p452 import P452
from guardband.radio.propagation.p528 import P528
from guardband.radio.propagation.p1812 import P1812
from guardband.radio.propagation.smooth_earth import SmoothEarth
from guardband.radio.propagation.two_ray import TwoRay

Propagation: TypeAlias = Annotated[
    FreeSpace | LogDistance | Aeronautical | TwoRay | SmoothEarth | ExtendedHata | P452 | P1812 | P528,
    Field(discriminator="type"),
]
MODELS: tuple[type[PropagationModel], ...] = get_args(get_args(Propagation)[0])
