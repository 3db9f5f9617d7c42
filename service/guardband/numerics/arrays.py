"""Array types, and arithmetic that keeps single precision single."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
Floats: TypeAlias = float | FloatArray
"""A number or an array. Arguments broadcast together, and float32 arrays stay float32 where that is accurate."""
Rows: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_LOG10_OF_E = math.log10(math.e)


def float_if_scalar(value: Floats) -> Floats:
    """A single number as a Python float, and an array as it is: a NumPy float64 would turn float32 into float64."""
    return value if isinstance(value, np.ndarray) and value.ndim else float(value)


def quick_where(condition: bool | np.bool_ | NDArray[np.bool_], when_true: Floats, when_false: Floats) -> Floats:
    """`np.where` for a condition that seldom varies, such as a band: where it does not, no array is made."""
    if (count := np.count_nonzero(condition)) == getattr(condition, "size", 1):
        return when_true
    return np.where(condition, when_true, when_false) if count else when_false


def log10(value: Floats) -> Floats:
    """Of a positive number or array, with a single number as a Python float."""
    if isinstance(value, np.ndarray) and value.dtype == np.float32:
        return float_if_scalar(np.log(value) * _LOG10_OF_E)  # twice as quick
    return float_if_scalar(np.log10(value))


def shaped_like(values: Floats, *arguments: Floats) -> FloatArray:
    """`values` in the shape and the precision that arithmetic on all the arguments would give."""
    arrays = [argument for argument in arguments if isinstance(argument, np.ndarray) and argument.ndim]
    result = np.asarray(values, dtype=np.result_type(*arrays, 0.0))
    if all(array.shape == result.shape for array in arrays):
        return result
    shape = np.broadcast_shapes(result.shape, *(array.shape for array in arrays))
    return result if shape == result.shape else np.broadcast_to(result, shape).copy()


def sqrt(value: Floats) -> Floats:
    """A single number comes back as a Python float."""
    return float_if_scalar(np.sqrt(value))


def clip(value: Floats, least: Floats | None = None, most: Floats | None = None) -> Floats:
    """A single number comes back as a Python float."""
    if least is not None:
        value = float_if_scalar(np.maximum(value, least))
    return value if most is None else float_if_scalar(np.minimum(value, most))


def magnitude(value: complex | NDArray[Any]) -> Floats:
    """A single number comes back as a Python float."""
    return float_if_scalar(np.abs(value))
