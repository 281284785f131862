"""Definitions by exhaustion, which share no code with the planner."""

from itertools import combinations, pairwise, permutations

import numpy as np


def route_length(weights, route, closed):
    walk = [*route, route[0]] if closed else route
    return sum(weights[a][b] for a, b in pairwise(walk))


def together(cycle, members):
    """Whether the members that the cycle visits are one stretch of it."""
    inside = [vertex in members for vertex in cycle]
    return sum(a != b for a, b in zip(inside, inside[1:] + inside[:1], strict=True)) <= 2


def gamma_clusters(weights, gamma):
    """{members: (α, β)} for every set of 2 to n-1 vertices that is separated enough."""
    n, found = len(weights), {}
    for size in range(2, n):
        for members in combinations(range(n), size):
            others = [v for v in range(n) if v not in members]
            alpha = min(min(weights[a][b], weights[b][a]) for a in members for b in others)
            beta = max(weights[a][b] for a, b in permutations(members, 2))
            if alpha > beta and (beta == 0 or alpha / beta >= gamma):
                found[members] = alpha, beta
    return found


def shortest(weights, start, end, clusters=()):
    """The least length of a route that keeps the clusters. ``end`` is None for a free end."""
    weights = np.asarray(weights)
    last = [] if end in (None, start) else [end]
    inner = [v for v in range(len(weights)) if v not in (start, end)]
    routes = np.array([[start, *order, *last] for order in permutations(inner)])
    for members in clusters:
        inside = np.isin(routes, list(members))
        routes = routes[(inside != np.roll(inside, 1, axis=1)).sum(axis=1) <= 2]
    legs = weights[routes, np.roll(routes, -1, axis=1)]
    return (legs if end == start else legs[:, :-1]).sum(axis=1).min()


def random_weights(random, n, kind):
    """Small whole weights with many ties: on a grid, in clumps, or with no geometry."""
    if kind in ("symmetric", "asymmetric"):
        weights = random.integers(0, random.choice([4, 30, 1000]), (n, n))
        weights = np.minimum(weights, weights.T) if kind == "symmetric" else weights
    else:
        points = random.integers(0, 5, (n, 2))
        if kind != "grid":
            points += random.integers(0, 40, (4, 2))[random.integers(4, size=n)]
        weights = abs(points[:, None] - points).sum(axis=2)
        if kind == "uphill":
            weights += random.integers(0, 4, (n, n))
    np.fill_diagonal(weights, 0)
    return weights.astype(np.int64)


KINDS = ("grid", "clumps", "uphill", "symmetric", "asymmetric")


def scattered(seed, n):
    points = np.random.default_rng(seed).integers(0, 60, (n, 2))
    return abs(points[:, None] - points).sum(axis=2)


def random_nested(random, n):
    """Some nested or disjoint sets of the vertices."""
    order, spans = random.permutation(n).tolist(), []
    for a, b in np.sort(random.integers(0, n + 1, (3, 2))).tolist():
        if b - a > 1 and not any(a < c < b < d or c < a < d < b for c, d in spans):
            spans.append((a, b))
    return [tuple(sorted(order[a:b])) for a, b in spans]
