"""Sets of vertices that a solution of the linear program leaves too seldom, or only just enough.

A tour crosses the border of every set at least twice. From each vertex, a set is grown by always
taking the vertex most strongly joined to it, and each size is a candidate.
"""

from functools import cached_property

import numpy as np

from ..compiled import kernel

EPSILON = 1e-6
_VIOLATION = 1e-3  # a weaker cut is not worth a row
_GROWTH_STEPS = 3 * 10**7  # past this much work, sets are grown from only some of the vertices


class Support:
    """The (2, m) ``edges`` with positive ``values``, with each path of whole edges made one edge.

    ``node[v]`` is the vertex of that smaller graph to which v belongs.
    """

    def __init__(self, size: int, edges: np.ndarray, values: np.ndarray) -> None:
        used = values > EPSILON
        self.edges, self.values = np.ascontiguousarray(edges[:, used]), values[used]
        self.fractional = self.values < 1 - EPSILON
        self.node = _contract(size, self.edges, self.fractional)
        self.node_count = int(self.node.max()) + 1

    def tour(self) -> np.ndarray | None:
        """The tour that the values are, if they are one."""
        if self.node_count > 1 or self.fractional.any():
            return None
        neighbours = self.edges[::-1].ravel()[self.edges.ravel().argsort()].reshape(-1, 2).tolist()
        order = [0, neighbours[0][0]]
        while len(order) < len(neighbours):
            order.append(sum(neighbours[order[-1]]) - order[-2])
        return np.array(order)

    def subtours(self) -> np.ndarray:
        """Sets (k, n) whose borders are crossed less than twice."""
        if self.node_count == 1 or not self.fractional.any():
            return self.node == np.arange(self.node_count if self.node_count > 1 else 0)[:, None]
        borders = self._grown[1]
        sizes = (borders + EPSILON * np.arange(borders.shape[1])).argmin(axis=1)
        seeds = np.flatnonzero(borders[np.arange(len(sizes)), sizes] < 2 - _VIOLATION)
        return self._distinct(seeds, sizes[seeds])[0][:, self.node]

    def tight_sets(self, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Sets (k, ``node_count``) whose slack is under 1/2, least first, and those slacks.

        A set's slack is half of what its border's crossings exceed 2 by.
        """
        slacks = (self._grown[1][:, 1:-1] / 2 - 1).clip(min=0).round(6)
        seeds, sizes = np.nonzero(slacks < 0.5)
        order = np.lexsort((np.minimum(sizes, slacks.shape[1] - 1 - sizes), slacks[seeds, sizes]))
        seeds, sizes = seeds[order], sizes[order]
        sets, kept = self._distinct(seeds, sizes + 1, most)
        return sets, slacks[seeds[kept], sizes[kept]]

    @cached_property
    def _grown(self) -> tuple[np.ndarray, np.ndarray]:
        """By seed: the nodes in the order taken, and the border's crossings after each."""
        k = self.node_count
        a, b = self.node[self.edges]
        joins = np.bincount(a * k + b, self.values, k * k).reshape(k, k)
        joins = joins + joins.T
        np.fill_diagonal(joins, 0)
        degrees = joins.sum(axis=1)
        np.fill_diagonal(joins, -np.inf)
        taken = np.arange(0, k, 1 + k**3 // _GROWTH_STEPS)
        seeds = np.arange(len(taken))
        orders, pulls = np.empty((k - 1, len(seeds)), dtype=np.int64), np.empty((k - 1, len(seeds)))
        pull = np.zeros((len(seeds), k))
        for step in range(k - 1):
            orders[step], pulls[step] = taken, pull[seeds, taken]
            pull += joins[taken]
            taken = pull.argmax(axis=1)
        return orders.T, (degrees[orders] - 2 * pulls).cumsum(axis=0).T

    def _distinct(
        self, seeds: np.ndarray, steps: np.ndarray, most: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The grown sets as their smaller sides, each once, and where in the arguments each was."""
        orders, k = self._grown[0], self.node_count
        tags = np.random.default_rng(0).integers(2**48, size=k)
        sums = tags[orders].cumsum(axis=1)[seeds, steps]
        kept = np.sort(np.unique(np.minimum(sums, tags.sum() - sums), return_index=True)[1])[:most]
        taken_at = np.full((len(orders), k), k)
        taken_at[np.arange(len(orders))[:, None], orders] = np.arange(k - 1)
        sets = taken_at[seeds[kept]] <= steps[kept, None]
        return sets ^ (2 * steps[kept, None] + 2 > k), kept


@kernel
def _contract(size: int, edges: np.ndarray, fractional: np.ndarray) -> np.ndarray:
    """Number the nodes: whole edges merge their ends, unless both hold a fractional edge."""
    parent, branches = np.empty(size, np.int64), np.empty(size, np.int64)
    for vertex in range(size):
        parent[vertex], branches[vertex] = vertex, 0
    for k in range(len(fractional)):
        if fractional[k]:
            branches[edges[0, k]] = branches[edges[1, k]] = 1
    for k in range(len(fractional)):
        a, b = edges[0, k], edges[1, k]
        while parent[a] != a:
            a = parent[a]
        while parent[b] != b:
            b = parent[b]
        if not (branches[a] and branches[b]):
            parent[a] = parent[b] = min(a, b)
            branches[parent[a]] = branches[a] | branches[b]
    count = 0
    for vertex in range(size):  # a parent has a lower number, so it is done by now
        if parent[vertex] == vertex:
            parent[vertex], count = count, count + 1
        else:
            parent[vertex] = parent[parent[vertex]]
    return parent
