"""The warning that a model gives outside the range for which it was made."""

import math

import numpy as np

from guardband.core.notices import warn
from guardband.numerics.arrays import Floats


def warn_outside(model: str, quantity: str, values: Floats, least: float, most: float, unit: str) -> None:
    """The code is `QUANTITY_out_of_range`. A `least` of 0 or a `most` of infinity is no limit."""
    values = np.asarray(values, dtype=float)
    lowest, highest = values.min(initial=math.inf), values.max(initial=-math.inf)
    if lowest < least or highest > most:
        span = f"from {least:g}" if most == math.inf else f"up to {most:g}" if least == 0 else f"{least:g} to {most:g}"
        warn(
            f"{quantity}_out_of_range",
            f"A {quantity} of {lowest if lowest < least else highest:g} {unit} is outside the range of {model} "
            f"({span} {unit}).",
        )
