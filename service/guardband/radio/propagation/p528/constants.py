"""What P.528-5 fixes: its Earth, its ground and its range."""

from typing import Literal, TypeAlias

Polarisation: TypeAlias = Literal["horizontal", "vertical"]

EFFECTIVE_RADIUS_KM = 9257.0
SURFACE_REFRACTIVITY = 341.0
GROUND_PERMITTIVITY = 15.0
GROUND_LOSS_AT_1_MHZ = 18_000 * 0.005  # the permittivity's imaginary part, for 0.005 S/m

LEAST_MHZ, MOST_MHZ = 100.0, 30_000.0
LEAST_HEIGHT_M, STATED_HEIGHT_M, MOST_HEIGHT_M = 1.5, 20_000.0, 80_000.0
LEAST_PERCENT, MOST_PERCENT = 1.0, 99.0
