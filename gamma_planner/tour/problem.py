"""The one description of an ordering problem, and of its answer. Vertices and lengths are ints."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..results import Objective

UNREACHABLE = 2**31 - 1
"""On a map, the weight between two vertices that no path joins."""

VertexSet = tuple[int, ...]
Report = Callable[[int, int], None]
"""Told the best cost and the lower bound, each time that the solver has a moment."""


@dataclass(frozen=True)
class Terminals:
    """Where one robot starts and ends. No two robots share a vertex.

    ``end`` is ``start`` for a closed tour, and None for a free end. A lone robot's closed tour
    may have no fixed vertex at all (GTSPLIB): then both are None.
    """

    start: int | None
    end: int | None

    @property
    def closed(self) -> bool:
        """Whether the route returns to where it began."""
        return self.start == self.end


@dataclass(frozen=True, eq=False)
class Problem:
    """Visit every vertex that is in no group, and exactly one of each of the ``groups``.

    ``weights[a, b]`` is the length from a to b: (n, n), int64, C order, 0 on the diagonal. It
    need not be symmetric or obey the triangle inequality; ``metric`` promises both.
    ``reach[robot, vertex]`` says who may visit what; None allows all. Terminals are in no group.

    The visited vertices of each cluster are consecutive, read around one robot's route closed
    from its end to its start. ``given`` clusters always hold; ``found`` ones (Γ-clusters) are
    dropped by ``refine``. Together they are nested or disjoint. With several robots, no cluster
    holds a terminal.
    """

    weights: np.ndarray
    robots: tuple[Terminals, ...]
    groups: tuple[VertexSet, ...] = ()
    given: tuple[VertexSet, ...] = ()
    found: tuple[VertexSet, ...] = ()
    objective: Objective = "makespan"
    reach: np.ndarray | None = None
    metric: bool = False

    def route_length(self, robot: int, route: VertexSet) -> int:
        """The length of a route, with the way back if the robot's tour is closed."""
        stops = route + route[:1] if self.robots[robot].closed else route
        return sum(int(self.weights[a, b]) for a, b in pairwise(stops))

    def cost(self, routes: tuple[VertexSet, ...]) -> int:
        """The objective's value for one route a robot."""
        lengths = [self.route_length(robot, route) for robot, route in enumerate(routes)]
        return max(lengths) if self.objective == "makespan" else sum(lengths)


@dataclass(frozen=True)
class Outcome:
    """One route a robot, each from its start to its fixed end if any, with no vertex twice.

    ``lower_bound`` bounds the cost of the problem with no clusters, given or found.
    """

    routes: tuple[VertexSet, ...]
    lower_bound: int
    optimal: bool
    warnings: tuple[str, ...] = ()
