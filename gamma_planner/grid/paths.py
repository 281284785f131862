"""The shortest path of each leg of a route: which way it goes round the obstacles."""

import heapq
import math
from itertools import pairwise

import numpy as np

from ..budget import Budget
from ..compiled import kernel
from .corners import corners_through
from .pivots import PivotGraph
from .spreading import FAR

_PIVOT_BITS = 31


def leg_paths(graph: PivotGraph, spots: np.ndarray) -> list[np.ndarray]:
    """The corner cells (m, 2) from each spot to the next, which a path must join."""
    runs = graph.runs
    links = graph.link(spots, Budget.of(math.inf))
    scratch = np.full((4, len(graph.spots)), -1, dtype=np.int64)
    legs = []
    for leg, (start, goal) in enumerate(pairwise(spots.tolist())):
        corners = corners_through(runs, [start, goal])
        if corners is None:
            pivots = _search(runs.stride, graph.spots, *graph.links, *links, leg, goal, scratch)
            corners = corners_through(runs, [start, *pivots[::-1], goal])
        assert corners is not None
        legs.append(np.array([divmod(spot, runs.stride) for spot in corners], dtype=np.int64))
    return legs


@kernel
def _search(
    stride: int,
    spots: np.ndarray,
    offsets: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
    stop_offsets: np.ndarray,
    seen: np.ndarray,
    seen_at: np.ndarray,
    leg: int,
    goal: int,
    scratch: np.ndarray,
) -> list[int]:
    """A* from stop ``leg`` to the next: the spots of the pivots on the way, last first.

    The scratch rows are marked with the leg that wrote them, so they are never cleared. A pivot
    that sees the goal has an exact estimate, so the first such pivot taken ends the search.
    """
    reached, sees_goal, cost, parent = scratch[0], scratch[1], scratch[2], scratch[3]
    for link in range(stop_offsets[leg + 1], stop_offsets[leg + 2]):
        sees_goal[seen[link]] = leg
    goal_row, goal_column = goal // stride, goal % stride
    queue = [(FAR, 0)]
    pivot, so_far = -1, 0
    first, last, ahead, steps = stop_offsets[leg], stop_offsets[leg + 1], seen, seen_at
    while pivot < 0 or sees_goal[pivot] != leg:
        for link in range(first, last):
            head, length = int(ahead[link]), so_far + int(steps[link])
            if reached[head] != leg or length < cost[head]:
                reached[head], cost[head], parent[head] = leg, length, pivot
                rest = abs(spots[head] // stride - goal_row) + abs(
                    spots[head] % stride - goal_column
                )
                # Of equal estimates, the one that has come farthest goes first.
                heapq.heappush(queue, (length + rest, (FAR - length) << _PIVOT_BITS | head))
        estimate, entry = heapq.heappop(queue)
        if estimate == FAR:
            raise ValueError("no path joins two cells of the route")
        pivot, so_far = entry & ((1 << _PIVOT_BITS) - 1), FAR - (entry >> _PIVOT_BITS)
        first, last, ahead, steps = offsets[pivot], offsets[pivot + 1], heads, lengths
        if so_far > cost[pivot]:
            last = first
    way = [spots[pivot]]
    while parent[pivot] >= 0:
        pivot = parent[pivot]
        way.append(spots[pivot])
    return way
