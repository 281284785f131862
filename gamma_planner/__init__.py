"""Choose the order of a robot's stops on an occupancy map, with a proof of how good it is.

Names load on first use, so that the command line can answer ``--help`` without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "errors": ("CancelledError", "InputError", "NoPlanError", "PlannerError"),
    "formats": ("read_map", "read_stops"),
    "matrix_planner": ("solve",),
    "occupancy": ("OccupancyMap",),
    "places": ("Robot", "Stop"),
    "planner": ("cluster", "plan"),
    "results": ("Cluster", "Clustering", "Plan", "Progress", "Route", "Solution", "Visit"),
    "settings": ("Settings",),
}

__all__ = [
    "CancelledError",
    "Cluster",
    "Clustering",
    "InputError",
    "NoPlanError",
    "OccupancyMap",
    "Plan",
    "PlannerError",
    "Progress",
    "Robot",
    "Route",
    "Settings",
    "Solution",
    "Stop",
    "Visit",
    "cluster",
    "plan",
    "read_map",
    "read_stops",
    "solve",
]

if TYPE_CHECKING:
    from .errors import CancelledError, InputError, NoPlanError, PlannerError
    from .formats import read_map, read_stops
    from .matrix_planner import solve
    from .occupancy import OccupancyMap
    from .places import Robot, Stop
    from .planner import cluster, plan
    from .results import Cluster, Clustering, Plan, Progress, Route, Solution, Visit
    from .settings import Settings
else:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
