"""Specific attenuation, line by line (ITU-R P.676-13, Annex 1, section 1). Valid from 1 to 1000 GHz."""

from typing import NamedTuple

import numpy as np

from guardband.core.notices import Method
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.gases.air import Air
from guardband.radio.gases.lines import OXYGEN, WATER_VAPOUR

METHOD = Method(name="ITU-R P.676", edition="P.676-13, Annex 1: line by line")


class Attenuation(NamedTuple):
    oxygen: FloatArray
    """With the rest of the dry air."""
    water_vapour: FloatArray

    @property
    def total(self) -> FloatArray:
        return self.oxygen + self.water_vapour


def specific_attenuation_db_per_km(frequency_mhz: Floats, air: Air) -> Attenuation:
    """The specific attenuation of oxygen and of water vapour, dB/km, for 1 to 1000 GHz.

    The frequency and the air broadcast together. Each element takes about 3 kB while it is worked on.
    """
    ghz, dry, wet, theta = (
        np.asarray(quantity, dtype=float)[..., np.newaxis]  # the lines run along the last axis
        for quantity in (frequency_mhz / 1000, air.dry_pressure_hpa, air.vapour_pressure_hpa, 300 / air.temperature_k)
    )
    oxygen = _oxygen_lines(ghz, dry, wet, theta) + _dry_continuum(ghz, dry, wet, theta)
    vapour = _vapour_lines(ghz, dry, wet, theta)
    return Attenuation((0.1820 * ghz * oxygen)[..., 0], (0.1820 * ghz * vapour)[..., 0])  # γ = 0.1820·f·N″


def _sum_of_lines(
    ghz: FloatArray, centre: FloatArray, strength: FloatArray, width: FloatArray, mixing: Floats
) -> FloatArray:
    """Σ S·F, each line with its image at the negative frequency."""
    shape = sum((width - mixing * offset) / (offset**2 + width**2) for offset in (centre - ghz, centre + ghz))
    return np.asarray(ghz * np.sum(strength / centre * shape, axis=-1, keepdims=True))


def _oxygen_lines(ghz: FloatArray, dry: FloatArray, wet: FloatArray, theta: FloatArray) -> FloatArray:
    centre, a1, a2, a3, a4, a5, a6 = OXYGEN.T
    strength = a1 * (1e-7 * dry * theta**3) * np.exp(a2 * (1 - theta))
    collisions = a3 * 1e-4 * (dry * np.exp((0.8 - a4) * np.log(theta)) + 1.1 * wet * theta)
    with_zeeman_splitting = np.sqrt(collisions**2 + 2.25e-6)
    mixing = (a5 + a6 * theta) * (1e-4 * (dry + wet) * theta**0.8)
    return _sum_of_lines(ghz, centre, strength, with_zeeman_splitting, mixing)


def _vapour_lines(ghz: FloatArray, dry: FloatArray, wet: FloatArray, theta: FloatArray) -> FloatArray:
    centre, b1, b2, b3, b4, b5, b6 = WATER_VAPOUR.T
    strength = b1 * (0.1 * wet * theta**3.5) * np.exp(b2 * (1 - theta))
    collisions = b3 * 1e-4 * (dry * np.exp(b4 * np.log(theta)) + b5 * wet * np.exp(b6 * np.log(theta)))
    with_doppler = 0.535 * collisions + np.sqrt(0.217 * collisions**2 + 2.1316e-12 * centre**2 / theta)
    return _sum_of_lines(ghz, centre, strength, with_doppler, 0.0)


def _dry_continuum(ghz: FloatArray, dry: FloatArray, wet: FloatArray, theta: FloatArray) -> FloatArray:
    width = 5.6e-4 * (dry + wet) * theta**0.8
    debye = 6.14e-5 * width / (width**2 + ghz**2)
    nitrogen = 1.4e-12 * dry * theta**1.5 / (1 + 1.9e-5 * ghz**1.5)
    return np.asarray(ghz * dry * theta**2 * (debye + nitrogen))
