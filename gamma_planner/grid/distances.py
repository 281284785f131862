"""A table of exact distances between spots, which grows without repeating any work."""

from dataclasses import dataclass, field

import numpy as np

from ..budget import Budget
from ..tour.problem import UNREACHABLE
from .pivots import Links, PivotGraph
from .spreading import FAR, batch_size, shorten

_ROWS_AT_ONCE = 256  # bounds the temporary arrays


@dataclass(frozen=True, eq=False)
class DistanceTable:
    """The ``lengths`` between distinct ``spots``, and the pivots that each sees.

    A table never changes, so threads may share it.
    """

    spots: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    lengths: np.ndarray = field(default_factory=lambda: np.empty((0, 0), np.int32))
    links: Links = field(default_factory=Links.none)

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take."""
        return self.spots.nbytes + self.lengths.nbytes + self.links.nbytes

    def lacking(self, spots: np.ndarray) -> np.ndarray:
        """Those of ``spots`` that are not in the table, sorted, each once."""
        return np.array(sorted(set(spots.tolist()).difference(self.spots.tolist())), np.int64)

    def between(self, spots: np.ndarray) -> np.ndarray:
        """A new int64 matrix of the distances between spots of the table."""
        return self._select(self._indices(spots), np.int64)

    def restricted(self, spots: np.ndarray, graph: PivotGraph, budget: Budget) -> "DistanceTable":
        """The table of only those of its spots that are among ``spots``."""
        kept = np.intersect1d(self.spots, spots)
        lengths = self._select(self._indices(kept), np.int32)
        return DistanceTable(kept, lengths, graph.link(kept, budget))

    def extended(self, new: np.ndarray, graph: PivotGraph, budget: Budget) -> "DistanceTable":
        """The table with ``new`` spots too. Each is measured to those before it."""
        old, spots = len(self.spots), np.concatenate((self.spots, new))
        lengths = np.empty((len(spots), len(spots)), dtype=np.int32)
        lengths[:old, :old] = self.lengths
        lengths[old:] = FAR
        links = Links.joined([self.links, graph.link(new, budget, spots, lengths[old:])])
        step = batch_size(graph.links)
        for start in range(old, len(spots), step):
            budget.raise_if_cancelled()
            stop = min(start + step, len(spots))
            sources, targets = links.between(start, stop), links.between(0, stop)
            shorten(graph.links, sources, targets, lengths[start:stop], budget)
            rows = lengths[start:stop, :stop]
            rows[rows == FAR] = UNREACHABLE
            lengths[:start, start:stop] = rows[:, :start].T
        return DistanceTable(spots, lengths, links)

    def _indices(self, spots: np.ndarray) -> np.ndarray:
        order = self.spots.argsort()
        return order[self.spots[order].searchsorted(spots)]

    def _select(self, indices: np.ndarray, kind: type) -> np.ndarray:
        selected: np.ndarray = np.empty((len(indices), len(indices)), dtype=kind)
        for start in range(0, len(indices), _ROWS_AT_ONCE):
            band = slice(start, start + _ROWS_AT_ONCE)
            selected[band] = self.lengths.take(indices[band], axis=0).take(indices, axis=1)
        return selected
