"""The waypoint file that Nav2's RViz panel loads."""

import math

from ..results import Route
from .files import FilePath, replacing


def write_waypoints(path: FilePath, route: Route) -> None:
    """Save the goals of ``route``, in order. The panel ignores each one's ``name``."""
    import yaml

    waypoints = {}
    for number, goal in enumerate(route.goals()):
        half = (goal.yaw or 0.0) / 2
        waypoints[f"waypoint{number}"] = {
            "name": goal.name,
            "pose": [float(goal.x), float(goal.y), 0.0],
            "orientation": [math.cos(half), 0.0, 0.0, math.sin(half)],
        }
    with replacing(path) as file:
        file.write(yaml.safe_dump({"waypoints": waypoints}, sort_keys=False).encode())
