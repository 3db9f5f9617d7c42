"""A simulation's hottest loops, in single precision. Import this module lazily: numba is slow to load.

Each fuses several passes over flat arrays, with series in place of library calls so that it compiles to vector
instructions. Each has a plain NumPy twin in double precision where it is called, and the two are tested together.
"""

import math
from typing import Any

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from guardband.numerics.compiled import compiled

Singles = NDArray[float32]
Bits = NDArray[np.uint32]

# Eight terms each, lowest power first.
_SINE = tuple(float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(8))
_COSINE = tuple(float32((-1) ** k / math.factorial(2 * k)) for k in range(8))
_AREA_TANGENT = tuple(float32(2 / (2 * k + 1)) for k in range(8))
_EXPONENTIAL = tuple(float32(math.log(2) ** k / math.factorial(k)) for k in range(8))
_NODES = np.cos((np.arange(64) + 0.5) * math.pi / 128)
_ARCTANGENT_DEG = tuple(
    np.polyfit(_NODES**2, np.degrees(np.arctan(_NODES)) / _NODES, 7, w=_NODES)[::-1].astype(float32)
)
_BITS_OF_ROOT_HALF = int(float32(0.5**0.5).view(int32))
_MANTISSA_BITS = 23
_LEAST_EXPONENT = -120


@compiled
def _series(c: tuple[float32, ...], x: Any) -> Any:
    """By Estrin's scheme, whose parts do not wait on each other."""
    square = x * x
    low, high = c[0] + c[1] * x + (c[2] + c[3] * x) * square, c[4] + c[5] * x + (c[6] + c[7] * x) * square
    return low + high * (square * square)


@compiled
def _uniform(bits: Any) -> Any:
    return (float32(bits) + float32(0.5)) * float32(2.0**-32)


@compiled
def _sine_and_cosine(bits: Any) -> tuple[Any, Any]:
    """Of bits/2³² of a turn, through the half angle, which is within ±π/2."""
    half = float32(int32(bits)) * float32(math.pi * 2.0**-32)
    sine, cosine = half * _series(_SINE, half * half), _series(_COSINE, half * half)
    return float32(2) * sine * cosine, (cosine - sine) * (cosine + sine)


@compiled
def _logarithm(x: Any) -> Any:
    """x = m·2^k with m near 1, and ln m = 2 artanh((m − 1)/(m + 1))."""
    bits = float32(x).view(int32)
    exponent = int32(int32(bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS)
    mantissa = int32(bits - (exponent << _MANTISSA_BITS)).view(float32)
    ratio = (mantissa - float32(1)) / (mantissa + float32(1))
    return float32(exponent) * float32(math.log(2)) + ratio * _series(_AREA_TANGENT, ratio * ratio)


@compiled
def fill_ring(radial: Bits, angular: Bits, inner_km2: float, span_km2: float, east: Singles, north: Singles) -> None:
    for index in range(len(east)):
        radius = np.sqrt(_uniform(radial[index]) * float32(span_km2) + float32(inner_km2))
        sine, cosine = _sine_and_cosine(angular[index])
        east[index], north[index] = radius * sine, radius * cosine


@compiled
def fill_normal(radial: Bits, angular: Bits, sigma: float, first: Singles, second: Singles) -> None:
    for index in range(len(first)):
        radius = np.sqrt(_logarithm(_uniform(radial[index])) * float32(-2 * sigma * sigma))
        sine, cosine = _sine_and_cosine(angular[index])
        first[index], second[index] = radius * sine, radius * cosine


@compiled
def fill_powers(levels_db: Singles, strongest_db: float, powers: Singles) -> bool:
    """Relative to the strongest. False if a finite level was too weak for single precision to hold."""
    lost = int32(0)
    for index in range(len(powers)):
        octaves = (levels_db[index] - float32(strongest_db)) * float32(math.log2(10) / 10)
        is_held = octaves > float32(_LEAST_EXPONENT)
        lost = int32(lost | int32((not is_held) & (octaves > float32(-np.inf))))
        octaves = octaves if is_held else float32(0)
        whole = np.floor(octaves + float32(0.5))
        scale = int32((int32(whole) + 127) << _MANTISSA_BITS).view(float32)
        powers[index] = scale * _series(_EXPONENTIAL, octaves - whole) if is_held else float32(0)
    return not lost


@compiled
def fill_arctangents_deg(opposite: Singles, adjacent: Singles, angles: Singles) -> None:
    for index in range(len(angles)):
        rise, run = abs(opposite[index]), abs(adjacent[index]) + float32(1e-30)
        tangent = (run - rise) / (run + rise)  # of the angle's shortfall from 45°
        from_upright = min(float32(45) + tangent * _series(_ARCTANGENT_DEG, tangent * tangent), float32(90))
        angles[index] = np.copysign(float32(90) - np.copysign(from_upright, adjacent[index]), opposite[index])


@compiled
def fill_gains(
    right: Singles, above: Singles, ahead: Singles, table: Singles, first_step: int, shift: int, gains: Singles
) -> None:
    """From a table laid out as `rays` describes."""
    steps = gains.view(int32)
    for index in range(len(steps)):
        aside, reach = np.sqrt(right[index] * right[index] + above[index] * above[index]), abs(ahead[index])
        step = float32((reach - ahead[index] + aside) / (reach + aside)).view(int32) >> shift
        steps[index] = min(max(int32(step - first_step), int32(0)), int32(len(table) - 1))
    for index in range(len(steps)):
        gains[index] = table[np.uint32(steps[index])]
