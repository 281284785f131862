"""Imeson and Smith's integer program as they state it, solved by CBC through PuLP.

It has a variable for every directed edge, one edge into and out of each city and each cluster,
and a row over the edges of each subtour, added once that subtour appears. PuLP has no callbacks,
so CBC starts again after each round. The paper's random first tour is left out: it bounds nothing.
"""

import time
import warnings
from collections.abc import Collection, Iterable, Sequence
from itertools import permutations, product

import numpy as np
import pulp

from ..timing import Run, route_lengths


def prove(weights: np.ndarray, clusters: Sequence[Collection[int]], cap: float) -> Run:
    """The shortest tour that keeps each cluster together. Building the model is not timed."""
    cities = range(len(weights))
    problem = pulp.LpProblem("tour", pulp.LpMinimize)
    new_variable = getattr(problem, "add_variable", pulp.LpVariable)
    used = {(a, b): new_variable(f"e_{a}_{b}", 0, 1, "Integer") for a, b in permutations(cities, 2)}

    def count(edges: Iterable[tuple[int, int]]) -> pulp.LpAffineExpression:
        return pulp.lpSum(used[edge] for edge in edges)

    problem += pulp.lpSum(int(weights[edge]) * variable for edge, variable in used.items())
    for inside in [*([city] for city in cities), *clusters]:
        outside = [city for city in cities if city not in inside]
        problem += count(product(inside, outside)) == 1
        problem += count(product(outside, inside)) == 1

    began = time.perf_counter()
    while True:
        problem.solve(_cbc(max(0.1, began + cap - time.perf_counter())))
        # The clock decides: PuLP can call a run that was cut off optimal.
        if (seconds := time.perf_counter() - began) >= 0.98 * cap:
            return Run(seconds, None, finished=False)
        following = {a: b for (a, b), variable in used.items() if (variable.value() or 0) > 0.5}
        if len(following) != len(cities):
            return Run(seconds, None, finished=False)
        cycles = _cycles(dict(following))
        if len(cycles) == 1:
            return Run(seconds, route_lengths(weights, cycles)[0])
        for cycle in cycles:
            problem += count((city, following[city]) for city in cycle) <= len(cycle) - 1


def _cbc(seconds: float) -> pulp.LpSolver:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
        return pulp.COIN_CMD(path=bundled, msg=False, timeLimit=seconds)


def _cycles(following: dict[int, int]) -> list[list[int]]:
    cycles = []
    while following:
        cycle, city = [], next(iter(following))
        while city in following:
            cycle.append(city)
            city = following.pop(city)
        cycles.append(cycle)
    return cycles
