"""Kernels that stay usable without numba."""

from functools import wraps
from typing import Any, cast

import numpy as np

from ..compiled import COMPILED, Function, kernel


def scalar_kernel(function: Function) -> Function:
    """Like ``kernel``, for a function that only reads and writes single items of its arrays.

    Without numba it is given memory views, whose items are plain ints: several times faster than
    numpy's scalars, and with no 32-bit arithmetic to overflow.
    """
    if COMPILED:
        return kernel(function)

    @wraps(function)
    def on_views(*arguments: Any) -> Any:
        return function(*[a.data if isinstance(a, np.ndarray) else a for a in arguments])

    return cast(Function, on_views)
