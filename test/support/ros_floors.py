"""The maps and stops of the node's tests. Cells are a metre wide, so the radius plays no part."""

import numpy as np

from .maps import ascii_map, marks, open_map

# h is home. The short way from a to b is the door D; s is sealed in.
_ROOMS = """
    ..............###
    .......#......#s#
    .......#......###
    .......#.........
    .....a.D.b.......
    .......#.........
    h..c...#....d...e
"""
ROOMS = ascii_map(_ROOMS)
DOOR_SHUT = ascii_map(_ROOMS.replace("D", "#"))
AT = marks(_ROOMS)
HALL = open_map(200, 200)


def stops(names):
    """The marks of ROOMS with these one-letter names."""
    return {name: AT[name] for name in names}


def scattered(count, seed=0, size=200, prefix="p"):
    """Named stops on different cells of an open square."""
    cells = np.random.default_rng(seed).choice(size * size, count, replace=False).tolist()
    return {f"{prefix}{i}": (c % size + 0.5, c // size + 0.5) for i, c in enumerate(cells)}


# No machine proves this tour within a test's patience.
HARD = scattered(1200)
UNHURRIED = {"time_limit": 600.0, "use_clusters": [False]}

# Pairs of alternatives in the hall's west half, whose linear program leaves a gap for CBC to close.
PAIRS = scattered(32, size=100)
