"""Routes for problems with alternatives or several robots."""

from .solver import solve_fleet, warm_up
from .splitting import units

__all__ = ["solve_fleet", "units", "warm_up"]
