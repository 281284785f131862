"""The solver gives way at its limit: it compiles nothing late, and its long steps come in parts."""

import json

import numpy as np
import pytest

from gamma_planner import Settings, solve
from gamma_planner.budget import Budget
from gamma_planner.compiled import COMPILED
from gamma_planner.tour import cutting, search, single, teeth
from gamma_planner.tour.cycle import Cycle
from gamma_planner.warmup import warm_up
from support import brute
from support.kernels import compiled_versions, in_new_process

PATIENT = Settings(time_limit=600)


def new_search(n):
    cycle = Cycle(brute.scattered(0, n), np.zeros(n, dtype=bool), ())
    fresh = search.Search(cycle, (), np.arange(n), 0)
    fresh.aim(np.zeros(n))
    return fresh


def test_a_descent_in_short_calls_ends_on_the_same_tour(monkeypatch):
    tours = []
    for most in (3, 10**9):
        monkeypatch.setattr(search, "_MOVES_A_CALL", most)
        fresh = new_search(60)
        fresh.descend(search.Pacer(Budget.of(600)))
        tours.append(fresh.tour.tolist())
    assert tours[0] == tours[1] != list(range(60))


def test_a_cancel_ends_a_descent_after_one_call(monkeypatch):
    budget, descend, left = Budget.of(600), search.moves.descend, []

    def cancelling(*arguments):
        budget.cancel.set()
        left.append(descend(*arguments)[1])
        return 0, left[-1]

    monkeypatch.setattr(search, "_MOVES_A_CALL", 3)
    monkeypatch.setattr(search.moves, "descend", cancelling)
    new_search(60).descend(search.Pacer(budget))
    assert len(left) == 1 and left[0] > 0


@pytest.mark.parametrize("flips", [0, 2_000])
def test_a_proof_holds_however_little_the_teeth_may_move(flips, monkeypatch):
    weights = brute.scattered(2, 70)
    length = solve(weights, settings=PATIENT).length
    monkeypatch.setattr(teeth, "_MOST_FLIPS", flips)
    answer = solve(weights, settings=PATIENT)
    assert (answer.status, answer.length) == ("optimal", length)


def test_short_of_time_the_first_round_gives_a_bound(monkeypatch):
    fresh, budget = new_search(60), Budget.of(600)
    proof = cutting.Cutting(fresh, (), search.Pacer(budget, budget.cancel.set), 0)
    monkeypatch.setattr(cutting, "_LEISURE", 0)
    with pytest.raises(cutting.OutOfTimeError):
        proof.price()
    best = solve(fresh.cycle.weights, settings=Settings(use_clusters=False, time_limit=600)).length
    assert single._nearest_bound(fresh.cycle.weights, single.Terminals(0, 0)) < proof.plain_bound
    assert proof.plain_bound <= best


def test_being_short_of_time_changes_no_proven_plan(monkeypatch):
    weights = brute.scattered(1, 70)
    calm = solve(weights, settings=PATIENT)
    monkeypatch.setattr(cutting, "_LEISURE", 0)
    hurried = solve(weights, settings=PATIENT)
    assert (hurried.order, hurried.lower_bound) == (calm.order, calm.lower_bound)


@pytest.mark.skipif(not COMPILED, reason="numba is not in use")
def test_no_tour_compiles_after_warm_up():
    warmed, used = json.loads(in_new_process(__file__).stdout)
    assert warmed == used
    assert warmed["_slide"] == warmed["chain"] == 1


if __name__ == "__main__":
    warm_up(maps=False, fleets=False)
    before = compiled_versions("tour", "clustering")
    for seed, kind in enumerate(brute.KINDS):
        for end in (0, None, 5):
            weights = brute.random_weights(np.random.default_rng(seed), 24, kind)
            solve(weights, robots=[(0, end)], settings=Settings(time_limit=1))
    solve(brute.scattered(0, 120), settings=PATIENT)
    print(json.dumps([before, compiled_versions("tour", "clustering")]))
