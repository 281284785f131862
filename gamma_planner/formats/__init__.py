"""Files in and out: maps, stops, TSPLIB instances and Nav2 waypoints."""

from .files import replacing
from .maps import read_map
from .stops import read_stops
from .tsplib import Instance, read_tsplib
from .waypoints import write_waypoints

__all__ = ["Instance", "read_map", "read_stops", "read_tsplib", "replacing", "write_waypoints"]
