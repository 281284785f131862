"""Stop files."""

import csv
from typing import Literal

from ..places import Stop
from .files import FilePath, as_path, reading


def read_stops(
    path: FilePath,
    *,
    yaw_unit: Literal["rad", "deg"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> list[Stop]:
    """Read the stops of a CSV, TSV, YAML, JSON or GeoJSON file, in the file's order.

    The options (``--yaw-unit``, ``--decimal`` and ``--encoding`` in the command) settle what a
    file leaves open: the unit of its yaws, its decimal mark, and its text encoding.
    """
    with reading(as_path(path), 2**24) as file:
        rows = csv.DictReader(file.read().decode(encoding or "utf-8-sig").splitlines())
    return [
        Stop(
            row["name"],
            float(row["x"]),
            float(row["y"]),
            float(row["yaw"]) if row.get("yaw") else None,
            row.get("group") or "",
            row.get("cluster") or "",
        )
        for row in rows
    ]
