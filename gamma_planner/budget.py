"""The time that a request may take, and the caller's way to stop it sooner."""

import threading
import time
from dataclasses import dataclass, field

from .errors import CancelledError


class OutOfTimeError(Exception):
    """Ends a stage of a solve that cannot finish. It never reaches the caller."""


@dataclass(frozen=True)
class Budget:
    """A ``deadline`` on the ``time.monotonic`` clock, and an event that cancels."""

    deadline: float
    cancel: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def of(cls, seconds: float, cancel: threading.Event | None = None) -> "Budget":
        """A budget that starts now."""
        return cls(time.monotonic() + seconds, cancel or threading.Event())

    @property
    def remaining(self) -> float:
        """Seconds left; none once cancelled."""
        return 0.0 if self.cancel.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        """Whether work must stop now."""
        return self.remaining == 0.0

    def share(self, fraction: float) -> "Budget":
        """A budget of this fraction of what is left, cancelled by the same event."""
        return Budget.of(self.remaining * fraction, self.cancel)

    def keeping(self, seconds: float) -> "Budget":
        """A budget that ends this much sooner, cancelled by the same event."""
        return Budget(self.deadline - seconds, self.cancel)

    def raise_if_cancelled(self) -> None:
        """For the stages before a plan exists, which only a cancel stops."""
        if self.cancel.is_set():
            raise CancelledError("the request was cancelled before a plan existed")
