"""Progress from work that knows nothing of reports, but does keep an eye on its budget."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..budget import Budget


@dataclass(frozen=True, kw_only=True)
class TickingBudget(Budget):
    """Calls ``tick`` each time that it, or a share of it, is asked whether it is spent."""

    tick: Callable[[], None]

    @property
    def spent(self) -> bool:
        """Whether work must stop now."""
        self.tick()
        return super().spent

    def share(self, fraction: float) -> Budget:
        """A ticking budget of this fraction of what is left."""
        return replace(self, deadline=super().share(fraction).deadline)
