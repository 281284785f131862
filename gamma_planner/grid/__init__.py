"""From an occupancy map to drivable cells, and the distances and paths between them.

Cells are (row, column), and lengths are four-connected steps. Data flows through the modules in
this order: ``drivable`` and ``keepout``, ``runs``, then ``snapping`` and ``placing`` for points,
or ``pivots``, ``distances`` and ``paths`` for routes. ``floor`` and ``cache`` hold the results.
"""

from .cache import FloorCache
from .floor import Floor, warm_up
from .placing import Placement

__all__ = ["Floor", "FloorCache", "Placement", "warm_up"]
