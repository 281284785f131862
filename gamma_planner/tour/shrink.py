"""Use the clusters to take edges out of the problem, losing no best tour.

A tour enters a cluster once and leaves it once, so the best way through a small cluster is worked
out beforehand for each entry and exit. An edge inside it that lies on none of those ways goes. So
does an edge into it if, wherever the tour goes next, another entry or exit would be shorter.
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

import numpy as np

from ..compiled import bare
from .cycle import Span
from .links import Links

_LARGEST = 6  # vertices of a cluster whose orders are all tried


def useful_edges(costs: np.ndarray, spans: Sequence[Span], edges: np.ndarray) -> np.ndarray:
    """Which of the (2, m) ``edges`` a best tour on them can use. ``costs`` are the search's."""
    useful = np.ones(edges.shape[1], dtype=bool)
    starts, others, indices = Links.of(len(costs), edges)
    links = np.array((np.repeat(np.arange(len(costs)), np.diff(starts)), others, indices))
    for size in range(2, _LARGEST + 1):
        begins = np.array([begin for begin, end in spans if end - begin == size], dtype=np.int64)
        if len(begins):
            through, inside = _best_ways(costs, begins, size)
            for begin, ways, on_a_way in zip(begins.tolist(), through, inside, strict=True):
                _sift(costs, links, starts, begin, ways, on_a_way, useful)
    return useful


def _best_ways(costs: np.ndarray, begins: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """By cluster: the least cost from each entry to each exit, and the edges on any such way."""
    orders = _orders(size)
    paths = begins[:, None, None, None] + orders
    lengths = costs[paths[..., :-1], paths[..., 1:]].sum(axis=3)
    least = lengths.min(axis=2)
    through = np.zeros((len(begins), size, size), dtype=np.int64)
    through[:, orders[:, 0, 0], orders[:, 0, -1]] = least
    cluster, pair, way = np.nonzero(lengths == least[..., None])
    inside = np.zeros(through.shape, dtype=bool)
    inside[cluster[:, None], orders[pair, way, :-1], orders[pair, way, 1:]] = True
    return through, inside


@cache
def _orders(size: int) -> np.ndarray:
    """Every order of so many vertices, grouped by its first and last."""
    orders = sorted(permutations(range(size)), key=lambda order: (order[0], order[-1]))
    return np.array(orders).reshape(size * (size - 1), -1, size)


@bare
def _sift(
    costs: np.ndarray,
    links: np.ndarray,
    starts: np.ndarray,
    begin: int,
    through: np.ndarray,
    inside: np.ndarray,
    useful: np.ndarray,
) -> None:
    """Clear ``useful`` for the edges at one cluster that no best tour has.

    The columns of ``links`` from ``starts[v]`` on are: v, a neighbour, and their edge's index.
    """
    size = len(through)
    end = begin + size
    for i in range(starts[begin], starts[end]):
        entry, before = links[0, i], links[1, i]
        if begin <= before < end:
            useful[links[2, i]] &= inside[entry - begin, before - begin]
            continue
        needed = False
        for j in range(starts[begin], starts[end]):
            leave, after = links[0, j], links[1, j]
            if leave == entry or after == before or begin <= after < end or not useful[links[2, j]]:
                continue
            cost = (
                costs[before, entry] + through[entry - begin, leave - begin] + costs[after, leave]
            )
            needed = True
            for a in range(size):
                for b in range(size):
                    other = costs[before, begin + a] + through[a, b] + costs[after, begin + b]
                    needed &= a == b or other >= cost
            if needed:
                break
        useful[links[2, i]] &= needed
