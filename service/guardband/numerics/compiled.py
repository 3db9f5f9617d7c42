"""Compile a hot loop with numba. Import this module lazily: numba is slow to load."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Cached beside the source or in the user's cache folder; where neither can be written, in each process."""
    try:
        return cast(FunctionT, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(FunctionT, numba.njit(nogil=True, error_model="numpy")(function))


def _extreme(instruction: str) -> Callable[[float, float], float]:
    def typed(context: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            from llvmlite import ir

            double = ir.DoubleType()
            function = builder.module.declare_intrinsic(instruction, [double], ir.FunctionType(double, [double] * 2))
            return builder.call(function, arguments, fastmath=("nnan", "nsz"))

        return numba.float64(numba.float64, numba.float64), emit

    return cast(Callable[[float, float], float], intrinsic(typed))


# `max` and `min` for compiled loops over numbers that are never NaN. Told so, LLVM vectorises the loop; unlike
# numba's `fastmath`, this changes no result.
larger = _extreme("llvm.maxnum")
smaller = _extreme("llvm.minnum")
