"""The search for short routes: rounds of annealing, run a slice at a time."""

import math
from collections.abc import Iterator

import numpy as np

from ..budget import Budget
from ..compiled import COMPILED
from .anneal import Bench, anneal
from .chance import dice_for
from .cycles import Cycles, Site, read_routes
from .layout import Layout, Routes
from .recreate import Taste

_NEIGHBOURS = 64
_SLICE = 200 if COMPILED else 2
"""Steps between two looks at the clock."""

P = dict(hot=1.0, cold=0.03, thrift=0.3, soft=3.0, steep=2.0, breadth=6, ceil=-1, per=1500)


def neighbours(weights: np.ndarray, budget: Budget) -> np.ndarray | None:
    """Each vertex's nearest others, the nearest first; None if the budget ran out."""
    size = len(weights)
    count = min(_NEIGHBOURS, size - 1)
    near = np.empty((size, count), np.int64)
    for first in range(0, size, 128):
        if budget.spent:
            return None
        rows = np.arange(first, min(first + 128, size))
        # The index breaks ties, which numpy's partition would leave to the processor's kind.
        keys = weights[rows] * float(size) + np.arange(size)
        keys[rows - first, rows] = np.inf
        nearest = np.argpartition(keys, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(keys, nearest, axis=1).argsort(axis=1)
        near[rows] = np.take_along_axis(nearest, order, axis=1)
    return near


class Search:
    """Holds the best ``routes`` so far, and looks for better ones."""

    def __init__(self, layout: Layout, near: np.ndarray, routes: Routes, seed: int) -> None:
        self.routes, self.rank = routes, layout.rank(routes)
        self._layout = layout
        self._site = Site.of(layout, near)
        self._bench = Bench.of(self._site, dice_for(seed))

    def offer(self, routes: Routes) -> None:
        """Keep these routes if they are the best so far."""
        if (rank := self._layout.rank(routes)) < self.rank:
            self.routes, self.rank = routes, rank

    def opening(self, budget: Budget) -> Iterator[None]:
        """A short first round."""
        return self.cool(min(400 * len(self._layout.jobs), 60_000) if COMPILED else 300, budget)

    def rounds(self, budget: Budget) -> Iterator[None]:
        """Round after round, until the budget ends."""
        while not budget.spent:
            yield from self.cool(P["per"] * len(self._layout.jobs), budget)

    def cool(self, steps: int, budget: Budget, heat: float = 1.0) -> Iterator[None]:
        """One round from the best routes, which yields after each slice."""
        layout, bench = self._layout, self._bench
        cycles = Cycles.of(self._site, self.routes)
        bench.forget()
        leg = max(self.rank[1] / (len(layout.jobs) + 1), 1.0)
        if layout.balanced:
            taste = Taste(P["thrift"], P["soft"] * leg, P["steep"], P["breadth"], 0.01)
        else:
            taste = Taste(1.0, 1.0, 0.0, P["breadth"], 0.01)
        hot, cold = heat * P["hot"] * leg, P["cold"] * leg
        seconds = budget.remaining
        for done in range(0, steps, _SLICE):
            if budget.spent:
                return
            late = 1 - 1.1 * budget.remaining / seconds if seconds < math.inf else 0.0
            temperature = hot * (cold / hot) ** max(done / steps, late)
            ceiling = -1.0 if P["ceil"] < 0 else max(0.0, bench.best_rank[0] - P["ceil"] * leg)
            anneal(self._site, cycles, bench, taste, temperature, ceiling, _SLICE)
            if tuple(bench.best_rank.tolist()) < self.rank:
                self.offer(read_routes(bench.best_after, bench.best_head))
            yield
