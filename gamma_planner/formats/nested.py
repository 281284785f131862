"""Stops from YAML or JSON: the poses in the tree, wherever they are.

Whatever stands among the stops and is not one is reported, so that no stop is lost in silence.
"""

import re

from .entries import Entry, Value, check_count
from .poses import is_pose, number_list, read_pose, scalar_fields
from .quantities import is_number
from .text import Source, shown
from .tree import Node
from .vocabulary import field

_NOT_STOPS = frozenset(
    {"footprint", "polygon", "polygons", "obstacle", "obstacles", "covariance", "header"}
)
_PANEL_KEY = re.compile(r"waypoint\d+")


def read_nested(source: Source, root: Node) -> list[Entry]:
    """The stops under ``root``, in the file's order."""
    if root.get("image").text and root.get("resolution").text:
        raise source.error(None, "this is a map's YAML file, not a stop file")
    entries = _Search(source).stops(root, "", top=True)
    if not entries and not _is_empty_list(root):
        raise source.error(
            None,
            "found no stops; a stop is a list such as [x, y] or [x, y, yaw], or has keys x and y",
        )
    return entries


def _is_empty_list(node: Node) -> bool:
    lists = [child for key, child in node.entries.items() if field(key).lists_stops]
    return node.value in ([], {}) or any(not child.value for child in lists)


def _has_poses(node: Node) -> bool:
    return is_pose(node) or any(map(_has_poses, (*node.items, *node.entries.values())))


class _Search:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._count = 0

    def stops(self, node: Node, key: str, *, top: bool = False) -> list[Entry]:
        """The stops in ``node``. At the ``top``, or under ``waypoints``, a list is expected."""
        if columns := self._columns(node):
            return self._list(columns, key)
        expects_list = top or field(key).lists_stops
        if is_pose(node) and not (expects_list and _is_collection(node)):
            if field(key).lists_stops and len(number_list(node)) > 3:
                cause = f"{shown(key)} is one long list of numbers; give each stop its own [x, y]"
                raise self._source.error(node.line, cause)
            return [self._stop(node, key)]
        return self._list(node, key) if node.items else self._mapping(node, key)

    def _stop(self, node: Node, key: str) -> Entry:
        meaning = field(key)
        entry = read_pose(self._source, node, meaning if meaning.role == "pose" else field(""))
        assert entry is not None
        self._count += 1
        check_count(self._source, node.line, self._count)
        if entry.name is None and (label := key.strip() or _identifier(node)):
            entry.name = Value(node.line, label)
        if entry.w_first is not None and _PANEL_KEY.fullmatch(key) and node.get("pose").items:
            entry.w_first = True
        return entry

    def _list(self, node: Node, key: str) -> list[Entry]:
        entries: list[Entry] = []
        stray = None
        for item in node.items:
            parts = number_list(item)
            if len(parts) > 2 and parts[0].text and not is_number(parts[0].text):
                entries.append(self._stop(Node(item.line, parts[1:]), parts[0].text))
                continue
            found = self.stops(item, "")
            entries += found
            if not found and not _is_empty_list(item):
                stray = stray or item
        if entries and stray:
            cause = "this item is among stops, but is not [x, y] and has no keys x and y"
            if any(map(is_pose, node.items)):
                raise self._source.error(stray.line, cause)
            self._source.warn("stray", stray.line, f"{cause}; it is left out")
        return self._with_unit(entries, key)

    def _mapping(self, node: Node, key: str) -> list[Entry]:
        children = {
            name: child for name, child in node.entries.items() if name.lower() not in _NOT_STOPS
        }
        lists = {
            name: child
            for name, child in children.items()
            if field(name).lists_stops and not number_list(child)[:3] and _has_poses(child)
        }
        found = {name: self.stops(child, name) for name, child in (lists or children).items()}
        entries = [entry for some in found.values() for entry in some]
        among_stops = any(some and is_pose(children[name]) for name, some in found.items())
        among_stops |= bool(entries) and field(key).lists_stops
        left_out = [
            name
            for name, child in node.entries.items()
            if not found.get(name)
            and (_has_poses(child) or (among_stops and not _is_setting(name, child, found)))
        ]
        self._report(node, left_out, [name for name, some in found.items() if some])
        if entries:
            self._share(node, entries)
        return self._with_unit(entries, key)

    def _report(self, node: Node, left_out: list[str], sections: list[str]) -> None:
        if left_out:
            line = node.entries[left_out[0]].line
            self._source.warn("left out", line, f"left out, as no stops: {_some(left_out)}")
        if len(sections) > 1 and not all(is_pose(node.entries[name]) for name in sections):
            message = f"the stops of {_some(sections)} are all read, as one list"
            self._source.warn("sections", node.line, message)

    def _share(self, node: Node, entries: list[Entry]) -> None:
        """Hand down the frame and the units that a mapping states for all the stops in it."""
        shared = {
            name: child
            for name, child in node.entries.items()
            if field(name).role in ("frame", "unit", "yaw_unit") or name == "header"
        }
        values = scalar_fields(self._source, Node(node.line, shared))
        if (units := node.get("units")).entries and not is_pose(units):
            for name, unit in units.entries.items():
                role = "yaw_unit" if field(name).role in ("yaw", "orientation") else "unit"
                values[role] = Value(unit.line, unit.text)
        for entry in entries if values else ():
            entry.take_units(values)
            entry.frame = entry.frame or values.get("frame")

    def _with_unit(self, entries: list[Entry], key: str) -> list[Entry]:
        """Apply the unit of a key such as ``waypoints_mm``."""
        if field(key).lists_stops and (unit := field(key).unit):
            for entry in entries:
                entry.take_units({"unit": Value(entry.line, unit)})
        return entries

    def _columns(self, node: Node) -> Node | None:
        """As a list of stops, a mapping that has a list of x and a list of y."""
        lists = {name: child for name, child in node.entries.items() if child.items}
        axes = [child for name, child in lists.items() if field(name).role in ("x", "y")]
        if len(axes) < 2:
            return None
        count = len(axes[0].items)
        check_count(self._source, node.line, count)
        lists = {name: child for name, child in lists.items() if field(name).role}
        for name, child in lists.items():
            if len(child.items) != count:
                cause = f"{shown(name)} has {len(child.items)} values where x or y has {count}"
                raise self._source.error(child.line, cause)
        shared = {
            name: child
            for name, child in node.entries.items()
            if child.text and field(name).role in ("frame", "unit", "yaw_unit")
        }
        rows = (
            shared | {name: one.items[at] for name, one in lists.items()} for at in range(count)
        )
        return Node(node.line, [Node(axes[0].items[at].line, row) for at, row in enumerate(rows)])


def _is_collection(node: Node) -> bool:
    """Whether a mapping that could be one stop is rather several, one of them called ``goal``."""
    if any(field(name).role in ("x", "y") and child.text for name, child in node.entries.items()):
        return False
    others = [child for name, child in node.entries.items() if field(name).role != "orientation"]
    return sum(map(_has_poses, others)) > 1


def _is_setting(name: str, node: Node, stops: dict[str, list[Entry]]) -> bool:
    """Whether a value among the stops is plainly not one: a frame, a unit or a list of names."""
    if field(name).role in ("frame", "unit", "yaw_unit") or name.lower() in _NOT_STOPS:
        return True
    return bool(node.items) and all(item.text in stops for item in node.items)


def _identifier(node: Node) -> str:
    """What names a stop in a list that has no ``name``: its id, or a key such as ``location``."""
    texts = [(field(key), child) for key, child in node.entries.items() if not is_pose(child)]
    for role in ("pose", "id"):
        for meaning, child in texts:
            if meaning.role == role and child.text:
                return child.text
    return ""


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(shown, names[:5])) + more
