"""The search keeps every rule at every step, and finds the best routes of small problems."""

import math

import pytest

from gamma_planner.budget import Budget
from gamma_planner.chance import dice_for
from gamma_planner.compiled import COMPILED
from gamma_planner.fleet.anneal import Bench, anneal
from gamma_planner.fleet.carving import Carver
from gamma_planner.fleet.cycles import Cycles, Site, read_routes
from gamma_planner.fleet.greedy import first_routes
from gamma_planner.fleet.layout import Layout
from gamma_planner.fleet.recreate import Taste
from gamma_planner.fleet.search import Search, neighbours
from gamma_planner.fleet.subsets import best_routes
from gamma_planner.formats import read_tsplib
from gamma_planner.tour.problem import Problem, Terminals
from support.brute_fleet import checked_cost, random_problem, route_length

ENDLESS = Budget.of(math.inf)
needs_numba = pytest.mark.skipif(not COMPILED, reason="the search is too slow without numba")


def laid_out(seed, stops, **features):
    problem = random_problem(seed, stops, **features)
    clusters = (*problem.given, *problem.found)
    return problem, clusters, Layout.of(problem, clusters)


def opened(layout, seed):
    near = neighbours(layout.problem.weights, ENDLESS)
    search = Search(layout, near, first_routes(layout), seed)
    for _ in search.opening(ENDLESS):
        pass
    return search


@pytest.mark.parametrize("seed", range(60))
def test_every_step_keeps_the_rules_and_the_lengths(seed):
    problem, clusters, layout = laid_out(seed, (3, 8, 20, 70)[seed % 4])
    site = Site.of(layout, neighbours(problem.weights, ENDLESS))
    cycles, bench = Cycles.of(site, first_routes(layout)), Bench.of(site, dice_for(seed))
    for _ in range(20):
        anneal(site, cycles, bench, Taste(0.1, 1.0, 1.0), 1e9, 25 if COMPILED else 1)
        routes = read_routes(cycles.after, cycles.head)
        checked_cost(problem, routes, clusters)
        assert cycles.length.tolist() == [route_length(problem, *r) for r in enumerate(routes)]


@pytest.mark.parametrize("seed", range(20))
def test_routes_cut_from_one_tour_keep_the_rules(seed):
    problem, clusters, layout = laid_out(seed, (4, 25)[seed % 2], robots=2 + seed % 5)
    carver = Carver(layout, first_routes(layout), seed, ENDLESS)
    for turn in (0.0, 0.4, 0.999):
        routes = carver.routes(turn)
        assert checked_cost(problem, routes, clusters) == layout.rank(routes)[0]


@needs_numba
def test_the_opening_nearly_always_finds_the_optimum():
    hits = 0
    for seed in range(20):
        problem, clusters, layout = laid_out(seed, 11)
        best = checked_cost(problem, best_routes(layout, ENDLESS), clusters)
        cost = checked_cost(problem, opened(layout, seed).routes, clusters)
        assert cost >= best
        hits += cost == best
    assert hits >= 19


@needs_numba
@pytest.mark.parametrize("seed", range(3))
def test_the_opening_finds_the_published_optimum_of_39rat195(data, seed):
    instance = read_tsplib(data / "tsplib/39rat195.gtsp")
    weights = instance.weights.astype("int64")
    problem = Problem(weights, (Terminals(None, None),), groups=instance.groups)
    assert checked_cost(problem, opened(Layout.of(problem, ()), seed).routes, ()) == 854
