"""Timed runs, and ratios of times that stay true when a run was cut off at its cap."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")
_MOST_REPEATS = 5
_REPEAT_WITHIN = 0.3  # seconds


@dataclass(frozen=True)
class Run:
    """Wall-clock ``seconds`` and the best ``length``, if any. Not ``finished`` means cut off."""

    seconds: float
    length: float | None = None
    finished: bool = True

    def __str__(self) -> str:
        return f"{'' if self.finished else '> '}{figure(self.seconds)}"


@dataclass(frozen=True)
class Ratio:
    """How many times faster one side is. It may be more if the slow side was cut off, and so on."""

    value: float
    maybe_more: bool = False
    maybe_less: bool = False

    @classmethod
    def of(cls, slow: Run, fast: Run) -> "Ratio":
        """The time of ``slow`` over that of ``fast``."""
        return cls(slow.seconds / fast.seconds, not slow.finished, not fast.finished)

    @classmethod
    def mean(cls, ratios: Sequence["Ratio"]) -> "Ratio":
        """The geometric mean."""
        return cls(
            statistics.geometric_mean(ratio.value for ratio in ratios),
            any(ratio.maybe_more for ratio in ratios),
            any(ratio.maybe_less for ratio in ratios),
        )

    def reaches(self, target: float) -> bool | None:
        """Whether the true ratio is at least ``target``; None if a cap hides the answer."""
        if self.value >= target:
            return None if self.maybe_less else True
        return None if self.maybe_more else False

    def __str__(self) -> str:
        if self.maybe_more and self.maybe_less:
            return f"{figure(self.value)}× (both cut off)"
        return f"{'≥ ' * self.maybe_more}{'≤ ' * self.maybe_less}{figure(self.value)}×"


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """The wall-clock seconds and result of ``work``: the median of up to five runs, if short."""
    runs: list[tuple[float, Result]] = []
    while len(runs) < _MOST_REPEATS and sum(seconds for seconds, _ in runs) < _REPEAT_WITHIN:
        began = time.perf_counter()
        result = work()
        runs.append((time.perf_counter() - began, result))
    return sorted(runs, key=lambda run: run[0])[(len(runs) - 1) // 2]


def total(runs: Iterable[Run]) -> Run:
    """The time of several runs, one after another."""
    runs = list(runs)
    return Run(sum(run.seconds for run in runs), None, all(run.finished for run in runs))


def route_lengths(weights: np.ndarray, routes: Sequence[Sequence[int]]) -> list[int]:
    """The lengths of closed routes, which must visit every city once between them."""
    if sorted(city for route in routes for city in route) != list(range(len(weights))):
        raise RuntimeError("a solver's routes do not visit each city once")
    return [int(weights[list(route), np.roll(route, -1)].sum()) for route in routes]


def figure(value: float) -> str:
    """Three significant digits, or a whole number, and never an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def excess(length: float | None, best: float) -> float:
    """The percentage by which ``length`` is above ``best``; infinite if there is no tour."""
    return np.inf if length is None else round(100 * (length / best - 1), 9) + 0.0
