"""PyVRP and LKH, which find good tours and prove nothing. Building their input is never timed."""

import time
from typing import Any

import numpy as np

from ..timing import Run, route_lengths, timed


def pyvrp_tour(weights: np.ndarray, seconds: float) -> Run:
    """PyVRP with one vehicle, its default search, and no statistics to slow it.

    It runs from its own start and from the nearest-neighbour tour, which helps much on large
    instances. Each has the whole time, and the better result counts.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    size = len(weights)
    matrix: Any = weights  # PyVRP's annotations take no ordinary array
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(size)],  # it uses only the matrix
        clients=[pyvrp.Client(city) for city in range(1, size)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )
    runs = []
    for start in (None, pyvrp.Solution(data, [[city - 1 for city in _nearest_first(weights)]])):
        began = time.perf_counter()
        result = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False, initial_solution=start)
        runs.append(Run(time.perf_counter() - began, result.cost()))
    return min(runs, key=lambda run: run.length or 0)


def _nearest_first(weights: np.ndarray) -> list[int]:
    """The cities after the first, each the nearest of those left."""
    tour, left = [0], list(range(1, len(weights)))
    while left:
        tour.append(left.pop(int(weights[tour[-1], left].argmin())))
    return tour[1:]


def lkh_tour(weights: np.ndarray, seconds: float | None = None) -> Run:
    """One run of LKH on symmetric weights. Its limit does not cover its preprocessing.

    elkai's public call has no limit and would charge LKH for writing the matrix as text.
    """
    from elkai import _elkai

    options = "RUNS = 1\nPROBLEM_FILE = :stdin:\n"
    if seconds is not None:
        options += f"TIME_LIMIT = {seconds}\n"
    rows = (" ".join(map(str, row)) for row in weights.tolist())
    problem = (
        f"TYPE : TSP\nDIMENSION : {len(weights)}\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n" + "\n".join(rows) + "\n"
    )
    elapsed, cities = timed(lambda: _elkai.solve_problem(options, problem))
    return Run(elapsed, route_lengths(weights, [[city - 1 for city in cities]])[0])
