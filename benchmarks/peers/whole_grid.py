"""Distances as a scipy user would find them. It shares no code with the planner's grid."""

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gamma_planner import OccupancyMap, Settings

_SOURCES_AT_ONCE = 20  # the answer has a row of every cell for each


def drivable(grid: OccupancyMap, settings: Settings) -> np.ndarray:
    """The raster of known cells that lie beyond the robot's radius from every obstacle."""
    clearance = ndimage.distance_transform_edt(grid.cells < settings.occupied_threshold)
    return (clearance * grid.resolution > settings.robot_radius * (1 + 1e-6)) & (grid.cells >= 0)


def distances(grid: OccupancyMap, cells: np.ndarray, settings: Settings) -> np.ndarray:
    """The steps between cells that paths join, by Dijkstra's method on every drivable cell."""
    floor = drivable(grid, settings)
    count = int(floor.sum())
    node = np.zeros(floor.shape, dtype=np.int32)
    node[floor] = np.arange(count)
    across, up = floor[:, :-1] & floor[:, 1:], floor[:-1] & floor[1:]
    tails = np.concatenate((node[:, :-1][across], node[:-1][up]))
    heads = np.concatenate((node[:, 1:][across], node[1:][up]))
    graph = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    graph += graph.T  # a directed search is the faster one
    stops = node[tuple(cells.T)]
    rows = [
        dijkstra(graph, indices=stops[first : first + _SOURCES_AT_ONCE])[:, stops]
        for first in range(0, len(stops), _SOURCES_AT_ONCE)
    ]
    return np.concatenate(rows).astype(np.int64)
