"""Decorators for kernels that allocate nothing, and so need no reference counts.

The search hands tuples of arrays from call to call. Counting their references would take nine
tenths of its time. Array methods such as ``max`` allocate, so these kernels use loops.
"""

from ..compiled import Function, _compile

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls."""
    return _compile(function, **_LEAN)


def inner(function: Function) -> Function:
    """Compile a kernel that only other kernels may call."""
    return _compile(function, no_cpython_wrapper=True, **_LEAN)
