"""numba, where it is installed: the one place that imports it.

numba's cache notices a change to a kernel's own file only. After editing a kernel that another
file's kernels call, delete the ``__pycache__`` folders.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

try:
    import numba

    COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
except Exception:  # a numba built for another numpy raises more than ImportError
    COMPILED = False

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a hot loop, cached on disk and free of the GIL; without numba, leave it as it is."""
    return _compile(function)


def scalar_kernel(function: Function) -> Function:
    """Like ``kernel``, for a function that only reads and writes single items of its arrays.

    Without numba it gets them as ``quick`` does, so there is no 32-bit arithmetic to overflow.
    """
    if COMPILED:
        return kernel(function)

    @wraps(function)
    def on_views(*arguments: Any) -> Any:
        return function(*[a.data if isinstance(a, np.ndarray) else a for a in arguments])

    return cast(Function, on_views)


def bare(function: Function) -> Function:
    """Like ``kernel``, for one that allocates nothing: it keeps no reference counts."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Like ``bare``, for one that only other kernels call, which is then quicker to compile."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: Function) -> Function:
    """Like ``kernel``, for a helper of a few lines that is pasted into the kernels that call it."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    if not COMPILED:
        return function
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder that the cache can be written to
        return cast(Function, numba.njit(**options)(function))


def _itself(array: Any) -> Any:
    return array


quick: Any = inlined(_itself) if COMPILED else memoryview
"""An array, for reading and writing single items. Plain Python is far quicker on a memoryview."""


@cache
def say_if_slow() -> None:
    """Tell the user, once a process, that numba would make planning faster."""
    if not COMPILED:
        logging.getLogger(__name__).warning(
            "numba is not available, so planning is slower; `pip install numba` adds it"
        )


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Explain the wait if a kernel has to be compiled, rather than loaded from the cache."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, _: Any) -> None:
            _say_compiling()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@cache
def _say_compiling() -> None:
    logging.getLogger(__name__).warning(
        "compiling the planner for this machine; this takes up to a minute, and happens once"
    )
