"""TSPLIB and GTSPLIB files."""

import re
from dataclasses import dataclass

import numpy as np

from .files import FilePath, as_path, reading
from .tsplib_weights import METRICS, explicit_weights, metric_weights


@dataclass(frozen=True, eq=False)
class Instance:
    """A distance matrix, with the cities' positions and groups where its file has any."""

    name: str
    weights: np.ndarray
    points: np.ndarray | None
    groups: tuple[tuple[int, ...], ...]


def read_tsplib(path: FilePath, *, encoding: str | None = None) -> Instance:
    """Read a TSP, ATSP or GTSP instance."""
    with reading(as_path(path), 2**28) as file:
        text = file.read().decode(encoding or "latin-1")
    parts = re.split(r"(?m)^ *([A-Z_]+) *:?", text)
    keys = {key: value.strip() for key, value in zip(parts[1::2], parts[2::2], strict=True)}
    n, points = int(keys["DIMENSION"]), None
    if cities := keys.get("NODE_COORD_SECTION") or keys.get("DISPLAY_DATA_SECTION"):
        points = np.array(cities.split(), float).reshape(n, -1)[:, 1:]
    if "EDGE_WEIGHT_SECTION" in keys or points is None:
        entries = np.array(keys["EDGE_WEIGHT_SECTION"].split(), np.int64)
        weights = explicit_weights(entries, n, keys["EDGE_WEIGHT_FORMAT"])
    else:
        weights = metric_weights(points, METRICS[keys["EDGE_WEIGHT_TYPE"]][1])
    np.fill_diagonal(weights, 0)
    sets = keys.get("GTSP_SET_SECTION", "").split("-1")[:-1]
    groups = tuple(tuple(int(city) - 1 for city in one.split()[1:]) for one in sets)
    return Instance(keys.get("NAME", ""), weights, points, groups)
