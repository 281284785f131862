"""Zero-half cuts, which include the blossoms and combs of the travelling salesman problem.

Take some subtour inequalities, some degree equations, and a bound on each edge that they count an
odd number of times. If the right-hand sides add up to an odd number, so do the slacks of any tour,
and so they are at least 1. Choices whose slacks are less in the linear program's solution are
found by Gaussian elimination modulo 2, tightest rows first (Caprara and Fischetti's cuts).
"""

import numpy as np

from .subtours import Support

_VIOLATION = 0.02
_SETS_PER_NODE = 8
_CANDIDATES = 150


def parity_cuts(
    support: Support, edges: np.ndarray, values: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Rows (k, m) over ``edges`` and their lower limits, which every tour meets but not ``values``."""
    k = support.node_count
    a, b = support.node[support.edges[:, support.fractional]]
    x = support.values[support.fractional]
    sets, slacks = support.tight_sets(_SETS_PER_NODE * k)
    sets, slacks = np.vstack((np.ones(k, dtype=bool), sets)), np.append(0.0, slacks)
    nodes = np.arange(k)[:, None]
    counted = np.vstack(((a == nodes) ^ (b == nodes), sets[:, a] & sets[:, b], np.eye(len(x), dtype=bool)))
    weights = np.concatenate((np.zeros(k), slacks, np.minimum(x, 1 - x)))
    sides = (counted * x).sum(axis=1) + weights
    sides[-len(x) :] = x > 0.5
    first_edge = len(weights) - len(x)

    noise = random.random(len(weights)) * NOISE
    noise[:first_edge] *= (weights[:first_edge] > 0)
    order = np.argsort(weights + noise, kind="stable")
    chosen = _circuits(counted, order.tolist())
    totals = (chosen * weights).sum(axis=1)
    even = (chosen & (sides.round() % 2 == 1)).sum(axis=1) % 2 == 0
    totals += even * np.where(chosen[:, first_edge:], abs(1 - 2 * x), 1).min(axis=1)
    set_counts = chosen[:, k:first_edge].sum(axis=1)
    ranked = np.lexsort((set_counts, totals.round(1)))
    chosen = chosen[ranked[totals[ranked] < 1 - _VIOLATION][:_CANDIDATES]]
    return _rows(chosen[:, :k], chosen[:, k:first_edge], sets, support.node, edges, values)

NOISE = 0.05

def _circuits(vectors: np.ndarray, order: list[int]) -> np.ndarray:
    """For each row that the earlier ones in ``order`` add up to modulo 2: it and those rows."""
    count = len(vectors)
    packed = np.packbits(vectors, axis=1)
    basis: dict[int, int] = {}
    seen, circuits = set(), []
    for index in order:
        if (key := packed[index].tobytes()) in seen:
            continue
        seen.add(key)
        # The high bits are the vector, and the low bits say which rows it is the sum of.
        row = int.from_bytes(key, "big") << count | 1 << index
        while (top := row.bit_length()) in basis:
            row ^= basis[top]
        if top > count:
            basis[top] = row
        else:
            circuits.append(row.to_bytes(count // 8 + 1, "little"))
    bits = np.frombuffer(b"".join(circuits), dtype=np.uint8).reshape(-1, count // 8 + 1)
    return np.unpackbits(bits, axis=1, count=count, bitorder="little").view(bool)


def _rows(
    handles: np.ndarray,
    picks: np.ndarray,
    sets: np.ndarray,
    node: np.ndarray,
    edges: np.ndarray,
    values: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Twice the sum of the slacks, at least 2, for each choice of degree equations and ``sets``.

    Only whole numbers decide a row, so it is valid whatever the rounding errors that chose it.
    """
    used = np.flatnonzero(picks.any(axis=0))
    picks, members = picks[:, used], sets[used][:, node]
    first, second = members[:, edges[0]], members[:, edges[1]]
    inside, border = first & second, (first ^ second).view(np.int8)
    sizes, proper = members.sum(axis=1), ~members.all(axis=1)
    odd = handles[:, node[edges[0]]] ^ handles[:, node[edges[1]]]
    rows = np.zeros(odd.shape, dtype=np.int16)
    for cut, index in zip(*np.nonzero(picks), strict=True):
        odd[cut] ^= inside[index]
        rows[cut] += border[index]
    upper = odd & (values > 0.5)
    even = np.flatnonzero(((picks * (sizes - proper)).sum(axis=1) + upper.sum(axis=1)) % 2 == 0)
    upper[even, np.where(odd[even], abs(values - 0.5), 1).argmin(axis=1)] ^= True
    valid = ~(upper & ~odd).any(axis=1)
    rows += 2 * odd.view(np.int8) - 4 * upper.view(np.int8)
    limits = 2 + 2 * (picks & proper).sum(axis=1) - 2 * upper.sum(axis=1)
    positive = np.flatnonzero(values)
    violations = valid * (limits - (rows[:, positive] * values[positive]).sum(axis=1)) / 2
    depths = violations / np.sqrt(1 + np.count_nonzero(rows, axis=1))
    best = np.argsort(-depths, kind="stable")
    best = best[violations[best] > _VIOLATION][:MOST]
    return rows[best], limits[best]

MOST = 40
