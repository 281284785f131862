"""The paper's theorem, lemmas and examples."""

import math
from functools import reduce
from itertools import permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from gamma_planner import InputError, Settings, cluster, paper, solve
from support import brute


def metric(seed, n):
    weights = brute.random_weights(np.random.default_rng(seed), n, "clumps")
    return weights, cluster(weights).clusters


@pytest.mark.parametrize("seed", range(25))
def test_clustering_costs_no_more_than_the_factor(seed):
    weights, clusters = metric(seed, 8)
    answer = solve(weights)
    factor = paper.approximation_factor(min((c.gamma for c in clusters), default=math.inf))
    assert answer.approximation_factor == factor
    assert answer.length <= factor * brute.shortest(weights, 0, 0)


def test_the_factor_is_quoted_only_where_its_conditions_hold():
    weights, _ = metric(0, 6)
    assert solve(weights).approximation_factor is not None
    assert solve(weights, clusters=[(0, 1)]).approximation_factor is None
    assert solve(weights, settings=Settings(end="free")).approximation_factor is None
    assert solve(weights + np.triu(weights)).approximation_factor is None
    assert solve([[0, 1, 9], [1, 0, 1], [9, 1, 0]]).approximation_factor is None


@pytest.mark.parametrize("seed", range(25))
def test_deforming_keeps_each_cluster_at_a_bounded_cost(seed):
    weights, clusters = metric(seed, 14)
    first = np.random.default_rng(seed).permutation(14).tolist()
    for one in clusters:
        tour = paper.deform(first, one.members)
        crossings = sum(
            (first[k - 1] in one.members) != (first[k] in one.members) for k in range(14)
        )
        extra = brute.route_length(weights, tour, True) - brute.route_length(weights, first, True)
        assert extra <= (crossings - 1) * one.beta
        assert [v for v in tour if v not in one.members] == [
            v for v in first if v not in one.members
        ]
    tour = reduce(paper.deform, [c.members for c in clusters], first)
    assert sorted(tour) == list(range(14))
    assert all(brute.together(tour, c.members) for c in clusters)


@pytest.mark.parametrize("seed", range(25))
def test_the_tree_tour_keeps_the_clusters(seed):
    weights, clusters = metric(seed, 20)
    tree = minimum_spanning_tree(weights + 1).sum() - 19
    assert brute.route_length(weights, paper.tree_tour(weights), True) <= 2 * tree
    tour = paper.tree_tour(weights, [c.members for c in clusters])
    assert tour[0] == 0 and sorted(tour) == list(range(20))
    assert all(brute.together(tour, c.members) for c in clusters)


@pytest.mark.parametrize(("k", "alpha", "beta"), [(2, 3, 2), (3, 5, 1), (6, 11, 10)])
def test_the_tightness_example_has_its_two_optima(k, alpha, beta):
    weights = paper.tightness_example(k, alpha, beta)
    plain, clustered = solve(weights, settings=Settings(use_clusters=False)), solve(weights)
    assert (plain.status, plain.length) == ("optimal", k * (2 * alpha + beta))
    assert (clustered.status, clustered.length) == (
        "optimal",
        k * (2 * alpha + 3 * beta) - 2 * beta,
    )
    gamma = alpha / beta
    assert clustered.length / plain.length < paper.tightness_ratio(gamma)
    assert paper.tightness_ratio(gamma) < paper.approximation_factor(gamma)


def test_search_space_of_four_equal_clusters():
    size = paper.search_space(100, [range(k, k + 25) for k in range(0, 100, 25)])
    assert f"{size:.2e} {size / paper.search_space(100):.2e}" == "1.39e+102 1.49e-56"


@pytest.mark.parametrize("seed", range(10))
def test_search_space_counts_the_orders(seed):
    family = brute.random_nested(np.random.default_rng(seed), 6)
    orders = ([*order, None] for order in permutations(range(6)))
    count = sum(all(brute.together(order, members) for members in family) for order in orders)
    assert paper.search_space(6, family) == count


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: paper.approximation_factor(1), "gamma is 1"),
        (lambda: paper.search_space(3, [(0, 1), (1, 2)]), r"\[0, 1\] and \[1, 2\] overlap"),
        (lambda: paper.search_space(3, [(0, 3)]), "holds 3"),
        (lambda: paper.deform([0, 0], [0]), "twice"),
        (lambda: paper.tightness_example(3, 1, 1), "alpha > beta"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
