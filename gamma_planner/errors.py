"""The errors that the planner raises. Each message names the cause and stands on its own."""


class PlannerError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(PlannerError, ValueError):
    """A file, setting or request is not valid."""


class LimitError(InputError):
    """The input is larger than a stated limit."""


class UnknownNameError(InputError):
    """A request names a stop that does not exist."""


class NoPlanError(PlannerError):
    """The input is valid but allows no plan, as when the start or the end cannot be used."""


class CancelledError(PlannerError):
    """The request was cancelled before any plan existed."""
