"""What a request is made of: stops and robots. Metres and radians, in the map's frame."""

from dataclasses import dataclass

from .errors import InputError
from .settings import finite

Point = tuple[float, float]
Place = str | Point
"""A stop's name, the text ``X,Y``, or a point."""


@dataclass(frozen=True)
class Stop:
    """A place to visit.

    Of the stops that share a ``group``, exactly one is visited. The stops that share a
    ``cluster`` are visited one after another. ``yaw`` is None where any heading will do.
    """

    name: str
    x: float
    y: float
    yaw: float | None = None
    group: str = ""
    cluster: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a stop's name is {self.name!r}; it must be text, and not empty")
        for key in ("x", "y") if self.yaw is None else ("x", "y", "yaw"):
            object.__setattr__(
                self, key, finite(f"{key} of stop {self.name!r}", getattr(self, key))
            )
        for key in ("group", "cluster"):
            if not isinstance(value := getattr(self, key), str):
                raise InputError(f"{key} of stop {self.name!r} is {value!r}; it must be text")


@dataclass(frozen=True)
class Robot:
    """One robot of a fleet. ``end`` is a place, ``start`` or ``free``; None takes the setting."""

    name: str
    start: Place
    end: Place | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a robot's name is {self.name!r}; it must be text, and not empty")
