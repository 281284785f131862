"""Proof by the integer program, which is solved again each time that it finds a subtour."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..budget import Budget
from ..tour.program import SolverError
from ..tour.pulp_solver import IntegerSolver
from .cuts import broken_cuts
from .layout import Routes
from .model import Model

_MOST_COLUMNS = 8_000
"""A larger program would not be solved, and writing it down would take time from the search."""


@dataclass(frozen=True)
class Verdict:
    """The best ``routes`` that the program knows, and a ``bound`` on the cost, clusters included."""

    routes: Routes
    bound: int


def prove(
    model: Model,
    routes: Routes,
    solver: IntegerSolver,
    budget: Budget,
    meanwhile: Callable[[], None] | None = None,
) -> Verdict:
    """Find the best routes, or show that ``routes`` are. Raises SolverError."""
    network, bound = model.network, model.bound
    problem = network.layout.problem
    cost = problem.cost(routes)
    columns = model.columns_below(cost)
    while bound < cost and len(columns) <= _MOST_COLUMNS and not budget.spent:
        program = model.program(columns)
        answer = solver.solve(program, budget, below=cost, meanwhile=meanwhile)
        if answer.values is None:
            return Verdict(routes, cost if answer.proven else bound)
        values = np.zeros(len(network.cost))
        values[columns] = answer.values
        cuts = broken_cuts(network, values, Budget.of(np.inf))
        if not cuts:
            found = network.routes(values)
            if problem.cost(found) >= cost:
                raise SolverError(f"{solver.describe()} gave no proof: it rounds these lengths")
            return Verdict(found, problem.cost(found) if answer.proven else bound)
        if answer.proven:
            bound = max(bound, int(np.ceil((program.cost @ answer.values) * (1 - 1e-7) - 1e-4)))
        model.add(cuts)
    return Verdict(routes, min(bound, cost))
