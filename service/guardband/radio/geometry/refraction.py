"""How far the atmosphere lifts a space station above its geometric elevation."""

import numpy as np

from guardband.core.notices import Method
from guardband.numerics.arrays import FloatArray, Floats

METHOD = Method(
    name="ITU-R P.619",
    edition="apparent elevation of a space station",
    readings=(
        "The fit was taken from public implementations, not from the Recommendation's text.",
        "The fit covers geometric elevations of −1° to 10°. Below, the bending at −1° is kept. Above, the fit is "
        "continued, so that there is no step; it is under 0.1° there.",
    ),
)
MAX_ALTITUDE_M = 3000.0
"""The fit's range."""
MAX_BENDING_DEG = 0.82
"""`bending_deg` gives no more, at any elevation or altitude."""


def bending_deg(geometric_elevation_deg: Floats, altitude_m: Floats = 0.0) -> FloatArray:
    """Apparent less geometric elevation, for a station at `altitude_m` above sea level. Below it, as at sea level."""
    angle, height = np.maximum(geometric_elevation_deg, -1.0), np.maximum(altitude_m, 0.0) / 1000
    constant = 1.728 + 0.1815 * height + 0.01727 * height**2
    linear = 0.5411 + 0.06272 * height + 0.008288 * height**2
    square = 0.03723 + 0.01380 * height
    return np.asarray(1 / (constant + (linear + square * angle) * angle))


def apparent_elevation_deg(geometric_elevation_deg: Floats, altitude_m: Floats = 0.0) -> FloatArray:
    """The elevation at which a space station is seen, degrees: P.619's fit, which covers −1° to 10° and up to 3 km."""
    return np.asarray(np.minimum(geometric_elevation_deg + bending_deg(geometric_elevation_deg, altitude_m), 90.0))
