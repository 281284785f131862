"""Routes for problems with alternatives or several robots."""

from .splitting import units

__all__ = ["units"]
