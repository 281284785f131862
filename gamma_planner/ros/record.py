"""How planning has gone, for the log and for diagnostics."""

import logging

from ..results import Plan
from ..wording import counted, headline

_log = logging.getLogger(__name__)
_SKIPS_LOGGED = 10


class Record:
    """``last`` is the latest plan, and ``failure`` the reason if planning has failed since."""

    def __init__(self) -> None:
        self.last: Plan | None = None
        self.failure = ""
        self.plans = 0
        self.failures = 0

    def planned(self, plan: Plan, source: str) -> str:
        """Note a plan, and return a line about it."""
        self.last, self.failure = plan, ""
        self.plans += 1
        summary = f"{counted(len(plan.visits), 'stop')}, {headline(plan, 'm')}"
        if plan.skipped:
            summary += f"; {len(plan.skipped):,} skipped"
        _log.info("planned %s in %.2f s: %s", source, plan.timings.total, summary)
        for warning in plan.warnings:
            _log.warning("%s", warning)
        for stop in plan.skipped[:_SKIPS_LOGGED]:
            _log.warning("skipped %r (%s): %s", stop.name, stop.reason, stop.message)
        return summary

    def failed(self, reason: str, source: str) -> None:
        """Note that there is no plan."""
        self.failure = reason
        self.failures += 1
        _log.error("cannot plan %s: %s", source, reason)
