"""Families of sets that are nested or disjoint, and the orders that keep each set together."""

import math
from collections.abc import Collection, Iterable, Sequence


def overlap(first: frozenset[int], second: frozenset[int]) -> bool:
    """Whether two sets meet without one holding the other."""
    return not (first.isdisjoint(second) or first <= second or second <= first)


def parents(clusters: Sequence[Collection[int]]) -> list[int | None]:
    """The index of the smallest other cluster around each one. Of equal sets, the first is outer."""
    innermost: dict[int, int] = {}
    around: list[int | None] = [None] * len(clusters)
    for index in largest_first(clusters):
        around[index] = innermost.get(next(iter(clusters[index])))
        innermost.update(dict.fromkeys(clusters[index], index))
    return around


def largest_first(clusters: Sequence[Collection[int]]) -> list[int]:
    """The clusters' indices, so that each comes after those around it."""
    return sorted(range(len(clusters)), key=lambda index: -len(clusters[index]))


def gather(
    order: Sequence[int], clusters: Iterable[Collection[int]], last: int | None = None
) -> list[int]:
    """``order`` with each cluster drawn together where it first appears, and ``last`` at the end.

    >>> gather([0, 1, 2, 3, 4], [(1, 3)], last=2)
    [0, 1, 3, 4, 2]
    """
    rank = {vertex: math.inf if vertex == last else place for place, vertex in enumerate(order)}
    keys: dict[int, list[float]] = {vertex: [] for vertex in order}
    for cluster in sorted(clusters, key=len, reverse=True):
        visited = [vertex for vertex in cluster if vertex in rank]
        first = math.inf if last in visited else min(map(rank.__getitem__, visited), default=0)
        for vertex in visited:
            keys[vertex].append(first)
    return sorted(order, key=lambda vertex: [*keys[vertex], rank[vertex]])


def is_consecutive(cycle: Sequence[int], cluster: Collection[int]) -> bool:
    """Whether the visited vertices of ``cluster`` follow one another, read around the cycle."""
    members = set(cluster)
    entries = sum(v in members and cycle[k - 1] not in members for k, v in enumerate(cycle))
    return entries <= 1
