"""A checker of paths and distances that shares no code with the planner. Plain, and slow."""

import math
from itertools import pairwise

import numpy as np
from scipy import ndimage


def drivable_cells(cells, resolution, radius, *, threshold=65, allow_unknown=False):
    """The raster of cells that a robot of this radius may stand on."""
    cells = np.asarray(cells)
    drivable = cells < threshold
    if not drivable.all():
        drivable = ndimage.distance_transform_edt(drivable) * resolution > radius * (1 + 1e-6)
    return drivable if allow_unknown else drivable & (cells >= 0)


def steps_from(drivable, cell):
    """The raster of four-connected steps from a cell, by breadth-first search; -1 if no path."""
    width = drivable.shape[1] + 2
    unseen = np.pad(drivable, 1).ravel()
    steps = np.full(unseen.shape, -1)
    front, count = np.array([(cell[0] + 1) * width + cell[1] + 1]), 0
    while len(front):
        steps[front], unseen[front] = count, False
        around = (front[:, None] + [1, -1, width, -width]).ravel()
        front, count = np.unique(around[unseen[around]]), count + 1
    return steps.reshape(-1, width)[1:-1, 1:-1]


class PathChecker:
    """Checks paths of [x, y] points on one map. ``keepout`` is a raster of forbidden cells."""

    def __init__(self, cells, resolution, origin, radius, *, keepout=None, **rules):
        self.resolution, self.origin = resolution, origin
        self.drivable = drivable_cells(cells, resolution, radius, **rules)
        if keepout is not None:
            self.drivable &= ~np.asarray(keepout, dtype=bool)

    @classmethod
    def of(cls, grid, radius, **rules):
        """The checker of anything with ``cells``, ``resolution`` and ``origin``."""
        return cls(grid.cells, grid.resolution, grid.origin, radius, **rules)

    def cell(self, point):
        """The (row, column) of a point."""
        return tuple(math.floor(along + 0.001) for along in self._in_cells(point))

    def length(self, path, through=()):
        """Assert that ``path`` can be driven and passes ``through`` in order; return its metres."""
        for point in path:
            centred = all(abs(along % 1 - 0.5) < 0.01 for along in self._in_cells(point))
            assert centred, f"{point} is not the centre of a cell"
        driven = self.driven([self.cell(point) for point in path])
        position = 0
        for point in through:
            try:
                position = driven.index(self.cell(point), position)
            except ValueError:
                raise AssertionError(f"the path does not pass {point} in its turn") from None
        return max(len(driven) - 1, 0) * self.resolution

    def driven(self, corners):
        """Assert that straight drivable lines join these cells; return every cell on them."""
        cells = [tuple(corner) for corner in corners[:1]]
        for (row, column), (to_row, to_column) in pairwise(corners):
            assert row == to_row or column == to_column, f"the path leaves {row, column} at a slant"
            up, right = int(np.sign(to_row - row)), int(np.sign(to_column - column))
            count = abs(to_row - row) + abs(to_column - column)
            cells += [(row + up * i, column + right * i) for i in range(1, count + 1)]
        height, width = self.drivable.shape
        for row, column in cells:
            assert 0 <= row < height and 0 <= column < width, f"{row, column} is outside the map"
            assert self.drivable[row, column], f"{row, column} is not drivable"
        return cells

    def _in_cells(self, point):
        x, y, yaw = self.origin
        turned = complex(point[0] - x, point[1] - y) * complex(math.cos(yaw), -math.sin(yaw))
        return turned.imag / self.resolution, turned.real / self.resolution


def path_length(path, cells, resolution, origin, radius, *, through=(), **rules):
    """Check one path with a new ``PathChecker``, and return its metres."""
    return PathChecker(cells, resolution, origin, radius, **rules).length(path, through)
