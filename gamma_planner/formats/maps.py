"""ROS map files: a YAML file and the image that it names."""

import numpy as np

from ..occupancy import OccupancyMap
from .files import FilePath, as_path, reading


def read_map(path: FilePath, *, encoding: str | None = None) -> OccupancyMap:
    """Read a map as Nav2's map server does."""
    import yaml
    from PIL import Image

    path = as_path(path)
    with reading(path, 2**20) as file:
        keys = yaml.safe_load(file)
    with reading(path.parent / keys["image"], 2**30) as file:
        grey, alpha = np.asarray(Image.open(file).convert("LA"))[::-1].transpose(2, 0, 1)
    levels = np.arange(256)
    occupancy = levels / 255 if keys["negate"] else 1 - levels / 255
    free, occupied = keys["free_thresh"], keys["occupied_thresh"]
    table = np.full(256, -1.0)
    if keys.get("mode") == "scale":
        table = np.round(100 * (occupancy - free) / (occupied - free))
    table[occupancy >= occupied] = 100
    table[occupancy <= free] = 0
    cells = table.astype(np.int8)[grey]
    cells[alpha < 255] = -1
    return OccupancyMap(cells, float(keys["resolution"]), tuple(keys["origin"]))
