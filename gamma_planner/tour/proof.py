"""Prove that no tour is shorter than the search's best, or find the one that is.

1. The linear program with subtour cuts is solved over all edges, by pricing. An edge whose reduced
   cost would take a tour past the best one is then gone for good.
2. Zero-half cuts raise the bound, and more edges go. The solutions guide the search.
3. The integer solver gets what is left. Each subtour in its answer is cut, and it runs again.
"""

import time
from collections.abc import Sequence

import numpy as np

from ..compiled import COMPILED
from .cycle import Span, tolerance
from .edge_program import EdgeProgram
from .parity import parity_cuts
from .pulp_solver import IntegerSolver
from .relaxation import LpSolution
from .search import Pacer, Search
from .subtours import EPSILON, Support
from .supervisor import POLL_SECONDS

_MOST_EDGES = 60_000  # with more left after pricing, the search needs to find a better tour first
_PATIENCE = 6  # rounds of cuts within which the gap must shrink...
_PROGRESS = 0.05  # ...by this share
_CBC_OPTIONS = ("-preprocess", "off", "-heuristics", "off")
_SOLVER_ALONE = 1 / 3  # of the time left; after that, the search goes on beside the solver
_SPARE_KICKS = 100 if COMPILED else 1
STATS: dict = {}


class Proof:
    """``bound`` holds for the tours that keep the ``spans``, and is the best length once proven.

    ``spare`` is a search that ran beside the integer solver. How far it got depends on the clock,
    so the proof does not use it: it is for when time runs out.
    """

    def __init__(self, search: Search, spans: Sequence[Span], pacer: Pacer, seed: int) -> None:
        self._search, self._spans, self._pacer = search, spans, pacer
        self._cycle = search.cycle
        self._random = np.random.default_rng(seed)
        self.bound = 0
        self.spare: Search | None = None

    @property
    def complete(self) -> bool:
        """Whether the search's best tour is proven."""
        return self.bound >= self._search.length

    def run(self, solver: IntegerSolver) -> None:
        """Go as far as the budget allows. Raises SolverError if the integer solver fails."""
        STATS.clear(); t=time.process_time(); STATS["ub0"]=self._search.length
        program = self._relax()
        STATS["t1"]=round(time.process_time()-t,3); STATS["b1"]=self.bound
        if program is None:
            return
        STATS["m1"]=program.edges.shape[1]
        t=time.process_time()
        more = self._tighten(program)
        STATS["t2"]=round(time.process_time()-t,3); STATS["b2"]=self.bound; STATS["ub2"]=self._search.length;STATS["m2"]=program.lp.matrix.shape, program.lp.matrix.nnz
        if more:
            t=time.monotonic()
            self._branch(program, solver)
            STATS["t3"]=round(time.monotonic()-t,3)

    def _raise_bound(self, bound: float) -> None:
        """``bound`` holds for the edges left, and the others are in no tour shorter than the best."""
        length = self._search.length
        self.bound = max(self.bound, length if bound > length else self._cycle.round_up(bound))
        self._pacer.tick()

    def _room(self, bound: float) -> float:
        """The most that an edge of a better tour can add to ``bound``."""
        length = self._search.length
        return length - self._cycle.grain - bound + tolerance(length)

    def _relax(self) -> EdgeProgram | None:
        """The program on every edge that a better tour could use; None if that is the end."""
        search, n = self._search, len(self._cycle)
        tour, vertices = search.tour, np.arange(n)
        nearby = np.repeat(vertices, 4), search.near[:, :4].ravel()
        program = EdgeProgram(self._cycle, self._spans, np.hstack(((tour, np.roll(tour, 1)), nearby)))
        while (solution := program.lp.solve(self._pacer.budget)) is not None:
            STATS["r1"]=STATS.get("r1",0)+1
            self._pacer.tick()
            if self._cut_subtours(program, Support(n, program.edges, solution.values)):
                continue
            edges, reduced = program.priced(solution, -EPSILON * program.lp.scale, n * n)
            if len(reduced):
                program.add_edges(edges[:, np.argsort(reduced, kind="stable")[:n]])
                continue
            return self._complete_edges(program, solution)
        return None

    def _complete_edges(self, program: EdgeProgram, solution: LpSolution) -> EdgeProgram | None:
        # Reduced costs within the solver's tolerance of 0 may still be negative.
        bound = solution.bound + program.priced(solution, 0.0, 2**62)[1].sum()
        self._raise_bound(bound)
        kicks = 0
        while not self.complete and not self._pacer.budget.spent:
            self._guide(program, solution, kicks)
            edges, _ = program.priced(solution, self._room(bound), _MOST_EDGES)
            if edges.shape[1] <= _MOST_EDGES:
                program.add_edges(edges)
                return None if self.complete else program
            kicks = 2 * kicks + len(self._cycle)
        return None

    def _tighten(self, program: EdgeProgram) -> bool:
        """Cut for as long as it pays. True if the integer solver has to finish."""
        n, bounds = len(self._cycle), []
        while (solution := program.lp.solve(self._pacer.budget)) is not None:
            STATS["r2"]=STATS.get("r2",0)+1
            self._raise_bound(solution.bound)
            if self.complete:
                return False
            support = Support(n, program.edges, solution.values)
            if (tour := support.tour()) is not None:
                self._search.offer(tour)
            elif len(bounds) % 4 == 3:
                self._guide(program, solution, n * len(bounds) // 16)
            if self.complete:
                return False
            bounds.append(solution.bound)
            room = self._room(solution.bound)
            stalled = len(bounds) > _PATIENCE and bounds[-1] - bounds[-_PATIENCE] < _PROGRESS * room
            program.drop_idle_cuts(solution)
            values = self._reduce(program, solution, room, eager=stalled)
            if stalled:
                return True
            cut = self._cut_subtours(program, support)
            if support.fractional.any():
                rows, limits = parity_cuts(support, program.edges, values, self._random)
                if len(rows):
                    program.add_cuts(rows, limits)
        return not self._pacer.budget.spent

    def _cut_subtours(self, program: EdgeProgram, support: Support) -> bool:
        sets = support.subtours()
        if len(sets):
            program.add_subtours(sets)
        return len(sets) > 0

    def _reduce(
        self, program: EdgeProgram, solution: LpSolution, room: float, *, eager: bool
    ) -> np.ndarray:
        """Fix the edges that a better tour must or cannot have. Returns the values of those left."""
        needed = (solution.reduced < -room) & (program.lp.low == 0)
        if needed.any():
            program.lp.fix_high(needed)
        keep = (solution.reduced <= room) | (program.lp.low == 1)
        if keep.mean() > (0.999 if eager else 0.9):
            return solution.values
        program.keep_edges(keep)
        return solution.values[keep]

    def _guide(self, program: EdgeProgram, solution: LpSolution, kicks: int) -> None:
        ranks = np.where(solution.values > EPSILON, -solution.values, solution.reduced)
        self._search.prefer(program.edges, ranks)
        self._search.pull(program.edges, solution.values, kicks, self._pacer)

    def _branch(self, program: EdgeProgram, solver: IntegerSolver) -> None:
        search, budget, n = self._search, self._pacer.budget, len(self._cycle)
        patient = budget.share(_SOLVER_ALONE)

        def meanwhile() -> None:
            if patient.spent:
                self.spare = self.spare or search.fork()
                self.spare.kick(_SPARE_KICKS, self._pacer)
            else:
                self._pacer.tick()
                budget.cancel.wait(POLL_SECONDS)

        while not self.complete:
            STATS["r3"]=STATS.get("r3",0)+1
            answer = solver.solve(
                program.integer(),
                budget,
                below=search.length - self._cycle.grain + 1,
                meanwhile=meanwhile,
                cbc_options=_CBC_OPTIONS,
            )
            if answer.values is not None:
                support = Support(n, program.edges, answer.values)
                if (tour := support.tour()) is not None:
                    search.offer(tour)
                self._cut_subtours(program, support)
                search.pull(program.edges, answer.values, n, self._pacer)
            if not answer.proven:
                return
            self._raise_bound(np.inf if answer.values is None else program.lp.cost @ answer.values)


def warm_up(search: Search) -> None:
    """Compile or load the kernels, and the linear solver."""
    tour = search.tour
    program = EdgeProgram(search.cycle, (), np.array((tour, np.roll(tour, 1))))
    Support(len(tour), program.edges, program.lp.high)
