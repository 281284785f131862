"""Publishes a map file, latched, where no map server runs."""

from collections.abc import Sequence

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from ..errors import InputError
from ..formats import read_map
from .grids import grid_message
from .parameters import Option, Parameters
from .running import Process, run
from .topics import LATCHED

OPTIONS = {
    "map_file": Option("", "The map's YAML file", read_only=True),
    "frame_id": Option("map", "The map's frame", read_only=True),
}


def _publish(process: Process) -> int:
    node, parameters = process.node, Parameters(process.node, OPTIONS)
    if not parameters["map_file"]:
        raise InputError("map_file is empty; it must name a map's YAML file")
    header = Header(stamp=node.get_clock().now().to_msg(), frame_id=parameters["frame_id"])
    message = grid_message(read_map(parameters["map_file"]), header)
    node.create_publisher(OccupancyGrid, "map", LATCHED).publish(message)
    process.spin()
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Keep the map published until interrupted."""
    return run("map_publisher", _publish, argv)
