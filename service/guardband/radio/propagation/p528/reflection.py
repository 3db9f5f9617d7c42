"""The ground-reflected ray (P.528-5, sections 8 and 9)."""

import numpy as np

from guardband.numerics.arrays import FloatArray
from guardband.radio.propagation.p528.constants import GROUND_LOSS_AT_1_MHZ, GROUND_PERMITTIVITY
from guardband.radio.propagation.p528.optics import Optics
from guardband.radio.propagation.p528.terminals import Terminals
from guardband.radio.propagation.spherical_diffraction import Polarisation
from guardband.radio.units import to_db

_STEEP_SLOPE = 0.1  # tan ψ, above which the Earth's curve no longer spreads the reflection


def _fresnel(frequency_mhz: FloatArray, optics: Optics, polarisation: Polarisation) -> tuple[FloatArray, FloatArray]:
    """The magnitude, 0 to 1, and the phase lag in radians of a plane reflection (equations 9-1 to 9-11)."""
    permittivity = GROUND_PERMITTIVITY + 1j * (GROUND_LOSS_AT_1_MHZ / frequency_mhz)
    ground = np.sqrt(permittivity - optics.cos_grazing**2)
    air = optics.sin_grazing * (permittivity if polarisation == "vertical" else 1 + 0j)
    # For the vertical phase the reference has the permittivity's real part where Fresnel has the imaginary one.
    phase_air = air.real * (1 + 1j) if polarisation == "vertical" else air
    return np.abs((air - ground) / (air + ground)), np.angle((phase_air - ground) / (air + ground))


def reflection(terminals: Terminals, optics: Optics, polarisation: Polarisation) -> tuple[FloatArray, FloatArray]:
    """The reflected ray's amplitude against the direct one's (equations 8-3 to 8-7), and the loss in dB that it causes
    (equations 8-8 to 8-12).

    Only the last lobe's fall towards the horizon counts: the model has no gain, and no nulls nearer in.
    """
    magnitude, lag_rad = _fresnel(terminals.frequency_mhz, optics, polarisation)
    sin, reflected_km = optics.sin_grazing, optics.reflected_km
    curve = 2 * optics.legs_km.prod(axis=0) / reflected_km / optics.radius_km
    spreading = np.where(sin < _STEEP_SLOPE * optics.cos_grazing, 1 + curve * (1 + sin * sin) / sin + curve * curve, 1)
    amplitude = magnitude / np.sqrt(spreading) * optics.direct_km / reflected_km

    cycles = optics.path_difference_km / terminals.wavelength_km
    power = 1 + amplitude * (amplitude + 2 * np.cos(2 * np.pi * np.minimum(cycles, 0.5) + lag_rad))
    return amplitude, np.where(cycles > 0.5, 0, 0 - to_db(np.minimum(power, 1)))
