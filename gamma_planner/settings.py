"""The planner's settings: the one source of the flags, ROS parameters and their ranges."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from .errors import InputError


@dataclass(frozen=True)
class Range:
    """The numbers from ``low`` to ``high``; without ``low`` itself if ``open_below``."""

    low: float
    high: float
    open_below: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high and not (self.open_below and value == self.low)

    def __str__(self) -> str:
        if self.open_below:
            return f"above {self.low:,} and at most {self.high:,}"
        return f"from {self.low:,} to {self.high:,}"


def _setting(default: Any, description: str, allowed: Range | None = None) -> Any:
    return field(default=default, metadata={"description": description, "range": allowed})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to plan. Lengths are metres and times are seconds.

    >>> Settings(gamma=1.0)
    Traceback (most recent call last):
    gamma_planner.errors.InputError: gamma is 1.0; it must be a number above 1 and at most 1,000,000
    """

    gamma: float = _setting(
        1.000001, "Least separation α/β of a cluster", Range(1, 1_000_000, open_below=True)
    )
    use_clusters: bool = _setting(True, "Visit the stops of each Γ-cluster one after another")
    refine: bool = _setting(
        False, "Go on from the clustered tour to the shortest tour without Γ-clusters"
    )
    time_limit: float = _setting(
        10.0, "Seconds for the whole request", Range(0, 86_400, open_below=True)
    )
    robot_radius: float = _setting(0.22, "Metres to keep from obstacles", Range(0, 100))
    snap_distance: float = _setting(
        0.5, "Metres that a stop may move to reach drivable floor", Range(0, 100)
    )
    occupied_threshold: int = _setting(65, "Least cell value that is an obstacle", Range(1, 100))
    allow_unknown: bool = _setting(False, "Drive through unknown cells")
    end: str = _setting("start", "Where the route ends: start, free, a stop's name, or X,Y")
    solver: str = _setting("cbc", "Integer solver: cbc, or any solver that PuLP has installed")
    cbc_path: str = _setting("", "The CBC program; found by itself when empty")
    seed: int = _setting(0, "Seed of the local search", Range(0, 2**31 - 1))

    def __post_init__(self) -> None:
        for setting in fields(self):
            kind: type = type(setting.default)
            value = getattr(self, setting.name)
            check_value(setting.name, value, kind, setting.metadata["range"])
            object.__setattr__(self, setting.name, kind(value))
        for name in ("end", "solver"):
            if not getattr(self, name).strip():
                default = getattr(Settings, name)
                raise InputError(f"{name} is empty; it must be a name, such as {default!r}")


def check_value(name: str, value: Any, kind: type, allowed: Range | None) -> None:
    """Refuse a value that is not of this kind, or is a number outside ``allowed``."""
    if allowed is None:
        valid = isinstance(value, kind)
        wanted = "true or false" if kind is bool else "text"
    else:
        number = isinstance(value, Integral if kind is int else Real)
        valid = number and not isinstance(value, bool) and value in allowed
        wanted = f"a {'whole ' if kind is int else ''}number {allowed}"
    if not valid:
        raise InputError(f"{name} is {value!r}; it must be {wanted}")


def finite(name: str, value: Any) -> float:
    """``value`` as a float, or an error that calls it ``name``."""
    try:
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError(f"{name} is {value!r}; it must be a finite number")
