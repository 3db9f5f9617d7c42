"""Logarithms and powers for compiled loops in single precision. Import this module lazily: numba is slow to load."""

import math
from typing import Any, cast

import numba
import numpy as np
from numba.extending import overload
from numpy import float32, int32

from guardband.numerics.compiled import FunctionT
from guardband.numerics.single_loops import _EXPONENTIAL, _MANTISSA_BITS, _logarithm, _series


def inlined(function: FunctionT) -> FunctionT:
    """A call that is left in a loop keeps it from compiling to vector instructions."""
    return cast(FunctionT, numba.njit(forceinline=True, error_model="numpy")(function))


def at(values: Any, index: int) -> Any:
    """An element of a flat array, or a number that stands for all of them."""
    return values[index] if np.ndim(values) else values


@overload(at, strict=False)
def _compiled_at(values: Any, index: Any) -> Any:
    if isinstance(values, numba.types.Array):
        return lambda values, index: values[index]
    return lambda values, index: values


@inlined
def lg(x: Any) -> Any:
    """To base 10, of a positive number."""
    return _logarithm(x) * float32(math.log10(math.e))


@inlined
def power(x: Any, exponent: Any) -> Any:
    """Of a positive number, where the result is within 2^±120."""
    octaves = _logarithm(x) * (exponent * float32(math.log2(math.e)))
    whole = np.floor(octaves + float32(0.5))
    return int32((int32(whole) + 127) << _MANTISSA_BITS).view(float32) * _series(_EXPONENTIAL, octaves - whole)
