"""Whether a plan that was made on one map can be driven on another."""

import numpy as np

from ..grid.drivable import Terrain
from .jobs import Outcome
from .world import Scene


def still_drivable(outcome: Outcome, scene: Scene) -> bool:
    """Whether every route is drivable in ``scene``."""
    planned = outcome.job.scene
    if planned == scene:
        return True
    if planned.frame != scene.frame:
        return False
    packed = Terrain.of(scene.map, scene.keepout, outcome.job.settings).drivable().view(np.uint8)
    for route in outcome.plan.routes:
        if not route.path:
            continue
        corners = np.array(route.path)
        steps = np.rint(np.hypot(*np.diff(corners, axis=0).T) / planned.map.resolution)
        along = np.concatenate(([0], np.cumsum(steps)))
        points = [np.interp(np.arange(along[-1] + 1), along, axis) for axis in corners.T]
        cells = scene.map.cells_at(np.column_stack(points))
        if (cells < 0).any() or (cells >= scene.map.cells.shape).any():
            return False
        rows, columns = cells.T
        if not (packed[rows, columns // 8] >> columns % 8 & 1).all():
            return False
    return True
