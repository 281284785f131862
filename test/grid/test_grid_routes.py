"""Distances and paths, against breadth-first search."""

import numpy as np
import pytest

from gamma_planner.budget import Budget
from gamma_planner.grid import FloorCache
from gamma_planner.settings import Settings
from gamma_planner.tour.problem import UNREACHABLE
from support.maps import random_cells, random_map
from support.paths import PathChecker, steps_from


def floor_of(grid, radius=0.0):
    return FloorCache().floor(grid, None, Settings(robot_radius=radius))


def measure(floor, cells):
    return floor.distances(cells, Budget.of(60))


def true_distances(drivable, sources, targets):
    steps = np.array([steps_from(drivable, cell)[tuple(targets.T)] for cell in sources])
    return np.where(steps < 0, UNREACHABLE, steps)


def assert_shortest_paths(floor, checker, cells, distances):
    joined = np.flatnonzero(distances[0] != UNREACHABLE)
    legs = floor.paths(cells[joined])
    for a, b, leg in zip(joined[:-1], joined[1:], legs, strict=True):
        assert leg[[0, -1]].tolist() == cells[[a, b]].tolist()
        assert len(checker.driven(leg.tolist())) - 1 == distances[a, b]
        assert (leg[2:] != leg[:-2]).all(), "every point between the ends is a corner"


@pytest.mark.parametrize("seed", range(120))
def test_distances_and_paths_are_exact_on_noisy_maps(seed):
    rng = np.random.default_rng(seed)
    radius = rng.choice([0, 0, 1, 1.5, 2.3])
    noise = rng.choice([0, 0.01, 0.02] if radius else [0, 0.02, 0.1, 0.25, 0.4])
    grid = random_map(seed, rng.integers(12, 45, 2), boxes=seed % 9, noise=noise, unknown=noise / 4)
    checker, floor = PathChecker.of(grid, radius), floor_of(grid, radius)
    cells = random_cells(seed, checker.drivable, 20)
    distances = measure(floor, cells)
    assert distances.tolist() == true_distances(checker.drivable, cells, cells).tolist()
    assert_shortest_paths(floor, checker, cells, distances)
