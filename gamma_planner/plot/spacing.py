"""Finds room on the page for labels, so that none hides another. Lengths are points."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

# East first, then the other sides, then the corners.
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_COST_OF_A_LATER_PLACE = 0.5


class Spacing:
    """A page in squares of one point: those that are taken, and those better left clear."""

    def __init__(self, width: float, height: float) -> None:
        self._taken = np.zeros((int(width) + 1, int(height) + 1), bool)
        self._busy = np.zeros_like(self._taken)

    def take(self, centre: np.ndarray, width: float, height: float) -> None:
        """Keep every later label out of a rectangle."""
        self._taken[self._window(centre, width, height)] = True

    def avoid(self, points: np.ndarray) -> None:
        """Prefer places that cover few of these points (n, 2)."""
        squares = points[((points >= 0) & (points < self._busy.shape)).all(axis=1)].astype(int)
        self._busy[squares[:, 0], squares[:, 1]] = True

    def avoid_line(self, corners: np.ndarray) -> None:
        """Prefer places off this line."""
        for a, b in pairwise(corners):
            self.avoid(np.linspace(a, b, int(np.abs(b - a).max()) + 2))

    def find(
        self, anchor: np.ndarray, width: float, height: float, gaps: Sequence[float]
    ) -> np.ndarray | None:
        """Take the clearest free rectangle one of ``gaps`` from ``anchor``, and give its centre."""
        half = np.array([width, height]) / 2
        best, least = None, np.inf
        places = ((gap, np.array(side)) for gap in gaps for side in _SIDES)
        for rank, (gap, side) in enumerate(places):
            cost = rank * _COST_OF_A_LATER_PLACE
            if cost >= least:
                break
            centre = anchor + side * (half + gap)
            window = self._window(centre, width, height)
            on_page = (centre >= half).all() and (centre + half < self._taken.shape).all()
            if on_page and not self._taken[window].any():
                cost += np.count_nonzero(self._busy[window])
                if cost < least:
                    best, least = centre, cost
        if best is not None:
            self.take(best, width, height)
        return best

    @staticmethod
    def _window(centre: np.ndarray, width: float, height: float) -> tuple[slice, ...]:
        return tuple(
            slice(max(0, round(middle - size / 2)), max(0, round(middle + size / 2)))
            for middle, size in zip(centre.tolist(), (width, height), strict=True)
        )
