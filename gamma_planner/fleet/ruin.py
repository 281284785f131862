"""Removal of stops that lie near each other, for insertion to put back in a better way."""

import numpy as np

from ..chance import pick, uniform
from ..compiled import inner
from .cycles import NONE, Cycles, Site, common_cluster, holds, remove
from .layout import ROOT

_MOST_STRINGS = 4
_LONGEST_STRING = 10
_SAME_ROUTE = 0.25
"""The chance that a neighbour on the route that was just cut starts the next string."""
_ANYWHERE = 0.1
"""The chance that the next string is cut anywhere, to make up for a change of balance."""

MOST_LOOSE = _MOST_STRINGS * _LONGEST_STRING


@inner
def any_stop(cycles: Cycles, dice: np.ndarray) -> int:
    """A visited stop, of which there must be one."""
    vertex = NONE
    while vertex == NONE:
        vertex = cycles.chosen[pick(dice, len(cycles.chosen))]
    return vertex


@inner
def stop_near(site: Site, cycles: Cycles, dice: np.ndarray, centre: int, robot: int) -> int:
    """A visited stop near ``centre``, for choice on another route than ``robot``'s; or NONE."""
    if uniform(dice) < _ANYWHERE:
        return cycles.chosen[pick(dice, len(cycles.chosen))]
    for index in range(site.near.shape[1]):
        other = site.near[centre, index]
        if _is_stop(site, cycles, other) and (
            cycles.robot[other] != robot or uniform(dice) < _SAME_ROUTE
        ):
            return other
    return NONE


@inner
def cut_strings(
    site: Site, cycles: Cycles, dice: np.ndarray, centre: int, loose: np.ndarray
) -> int:
    """Remove a few short strings of stops around ``centre``, a visited stop.

    Writes their jobs to ``loose`` in random order, and returns how many there are.
    """
    count, vertex, robot = 0, centre, cycles.robot[centre]
    longest = 1 + pick(dice, _LONGEST_STRING)
    for string in range(1 + pick(dice, _MOST_STRINGS)):
        if string:
            vertex = stop_near(site, cycles, dice, centre, robot)
        if vertex == NONE:
            break
        robot = cycles.robot[vertex]
        size = 1 + pick(dice, longest)
        for _ in range(pick(dice, size)):
            vertex = cycles.before[vertex]
        for _ in range(size):
            following = cycles.after[vertex]
            if _is_stop(site, cycles, vertex):
                remove(site, cycles, vertex)
                slot = pick(dice, count + 1)
                loose[count] = loose[slot]
                loose[slot] = site.job[vertex]
                count += 1
            vertex = following
    return count


@inner
def lift_run(
    site: Site, cycles: Cycles, dice: np.ndarray, vertex: int, most: int, run: np.ndarray
) -> int:
    """Remove a run of up to ``most`` stops that begins at ``vertex`` or at a cluster around it.

    The run is made of whole clusters and single stops that all have the same parent, so it can go
    back in one piece. It is written to ``run``, and its size is returned.
    """
    onward, back = cycles.after, cycles.before
    if uniform(dice) < 0.5:
        onward, back = back, onward
    cluster = site.leaf[vertex]
    while (
        cluster != ROOT and cycles.visited[cluster] < cycles.visited[ROOT] and uniform(dice) < 0.6
    ):
        while holds(site, cluster, back[vertex]) and site.job[back[vertex]] != NONE:
            vertex = back[vertex]
        cluster = site.parent[cluster]

    wanted = most if uniform(dice) < 0.3 else int(most ** uniform(dice))
    entered = common_cluster(site, back[vertex], vertex)
    spanned, size = site.leaf[vertex], 0
    for index in range(min(most, cycles.visited[ROOT] - 1)):
        run[index] = vertex
        left = common_cluster(site, vertex, onward[vertex])
        if left <= spanned:
            spanned, size = left, index + 1
        vertex = onward[vertex]
        if size >= wanted or left < entered or site.job[vertex] == NONE:
            break
    for index in range(size):
        remove(site, cycles, run[index])
    return size


@inner
def _is_stop(site: Site, cycles: Cycles, vertex: int) -> bool:
    return cycles.robot[vertex] != NONE and site.job[vertex] != NONE
