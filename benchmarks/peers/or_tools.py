"""OR-Tools: CP-SAT for proofs, and the routing solver's guided local search for tours.

Building a model is never timed.
"""

import time
from functools import partial
from itertools import permutations

import numpy as np

from ..timing import Run, route_lengths, timed

Routes = list[list[int]]
_SPAN_COST = 100  # the weight of the longest route, beside a weight of 1 on the sum
_TOUR_SHARE = 0.2  # of a fleet's time, for the single tour that is cut into its routes


def prove(weights: np.ndarray, cap: float) -> Run:
    """The shortest tour, by CP-SAT's circuit constraint."""
    from ortools.sat.python import cp_model

    model, size = cp_model.CpModel(), len(weights)
    arcs = [(a, b, model.new_bool_var("")) for a in range(size) for b in range(size) if a != b]
    model.add_circuit(arcs)
    costs = [int(weights[a, b]) for a, b, _ in arcs]
    model.minimize(cp_model.LinearExpr.weighted_sum([used for _, _, used in arcs], costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = cap
    solver.parameters.num_workers = 1
    # A lone worker adds subtour cuts only at this level, and is many times slower without them.
    solver.parameters.linearization_level = 2
    seconds, status = timed(partial(solver.solve, model))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    length = round(solver.objective_value) if found else None
    return Run(seconds, length, status == cp_model.OPTIMAL)


def tour(weights: np.ndarray, seconds: float) -> Run:
    """Guided local search from Christofides' tour, which does better than the default start."""
    return _search(weights, 1, "CHRISTOFIDES", seconds)[0]


def makespan(weights: np.ndarray, robots: int, seconds: float) -> Run:
    """The longest of the closed routes from the first ``robots`` cities.

    The start matters much. The search runs from the best of its own starts, and again from its own
    single tour cut into equal parts. Each way has the whole time, and the better result counts.
    """
    direct, _ = _search(weights, robots, "GLOBAL_CHEAPEST_ARC", seconds)
    _, single = _search(weights, 1, "CHRISTOFIDES", _TOUR_SHARE * seconds)
    if not single:
        return direct
    parts = _cut(weights, single[0], robots)
    from_parts, _ = _search(weights, robots, parts, (1 - _TOUR_SHARE) * seconds)
    return min(direct, from_parts, key=lambda run: np.inf if run.length is None else run.length)


def _cut(weights: np.ndarray, tour: list[int], robots: int) -> Routes:
    """A tour's other cities in equal parts, cut and handed out for the least makespan."""
    cities = [city for city in tour if city >= robots]
    options = []
    for offset in range(len(cities)):
        turned = np.roll(cities, offset)
        along = np.append(0, weights[turned[:-1], turned[1:]].cumsum())
        cuts = along.searchsorted(along[-1] * np.arange(1, robots) / robots)
        parts = [part.tolist() for part in np.split(turned, cuts)]
        for shares in permutations(parts):
            routes = [[home, *share] for home, share in enumerate(shares)]
            options.append((max(route_lengths(weights, routes)), list(shares)))
    return min(options)[1]


def _search(
    weights: np.ndarray, robots: int, start: str | Routes, seconds: float
) -> tuple[Run, Routes]:
    """Search from a named first solution, or from given routes without their homes."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    homes = list(range(robots))
    manager = pywrapcp.RoutingIndexManager(len(weights), robots, homes, homes)
    model = pywrapcp.RoutingModel(manager)
    lengths = model.RegisterTransitMatrix(weights.tolist())  # no Python callback in the search
    model.SetArcCostEvaluatorOfAllVehicles(lengths)
    if robots > 1:
        model.AddDimension(lengths, 0, int(weights.max(axis=1).sum()), True, "length")
        model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(_SPAN_COST)
    options = pywrapcp.DefaultRoutingSearchParameters()
    guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.local_search_metaheuristic = guided
    options.time_limit.FromMilliseconds(round(1000 * seconds))
    began = time.perf_counter()
    if isinstance(start, str):
        options.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, start)
        solution = model.SolveWithParameters(options)
    else:
        model.CloseModelWithParameters(options)
        indices = [[manager.NodeToIndex(city) for city in route] for route in start]
        first = model.ReadAssignmentFromRoutes(indices, True)
        solution = model.SolveFromAssignmentWithParameters(first, options)
    elapsed = time.perf_counter() - began
    if solution is None:
        return Run(elapsed), []
    routes: Routes = [[] for _ in homes]
    for robot, route in enumerate(routes):
        index = model.Start(robot)
        while not model.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
    return Run(elapsed, max(route_lengths(weights, routes))), routes
