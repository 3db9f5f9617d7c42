"""Compile a hot loop with numba. Import this module lazily: numba is slow to load."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Cached beside the source or in the user's cache folder; where neither can be written, in each process."""
    try:
        return cast(FunctionT, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(FunctionT, numba.njit(nogil=True, error_model="numpy")(function))
