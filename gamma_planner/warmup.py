"""Compile the kernels, or load them from numba's cache, before any request's clock starts."""

from collections.abc import Callable
from functools import cache

from . import fleet, grid
from .clustering import gamma
from .compiled import COMPILED, announcing_compilation, say_if_slow
from .tour import single


def warm_up(*, maps: bool = True, tours: bool = True, fleets: bool = True) -> None:
    """Make ready what these kinds of work need. It costs nothing the second time."""
    say_if_slow()
    if COMPILED:
        _once(gamma.warm_up)
        for wanted, stage in ((maps, grid), (tours, single), (fleets, fleet)):
            if wanted:
                _once(stage.warm_up)


@cache
def _once(stage: Callable[[], None]) -> None:
    with announcing_compilation():
        stage()
