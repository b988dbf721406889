"""Sites and assignments, delta-encoded: a plan is kept as its changes to a neighbouring plan.

Neighbours on a frontier differ in a few sites, so all plans together take space in line with the
region and not with its square. Assignments are XOR-ed, so a change is undone by applying it again.
"""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools

NOWHERE = -1
Int32s = NDArray[np.int32]
# So many trees are kept decoded while plans are gone through, as their plans may alternate.
_DECODED_TREES = 6
_LANDMARK_SPACING = 32


class Shape(NamedTuple):
    """`lists` is the number of scenarios, or 1 if all follow the same list."""

    sites: int
    villages: int
    lists: int


@dataclass(frozen=True, eq=False, slots=True)
class Changes:
    """A node of a tree. A root has no parent, and changes the plan in which no site is open."""

    parent: "Changes | None"
    shape: Shape
    # j for a site that opens, and ~j for one that closes.
    flips: Int32s
    # A zlib stream of the steps from cell to cell, and then each cell's XOR. A cell is
    # village × lists + list, and holds its site + 1.
    packed: bytes

    @classmethod
    def root(cls, opened: Bools, lists: NDArray[Any]) -> "Changes":
        """`lists[k, i]` is village i's site in list k."""
        table = (lists.T + 1).ravel()
        cells = np.flatnonzero(table)
        shape = Shape(len(opened), lists.shape[1], len(lists))
        return cls(None, shape, np.flatnonzero(opened).astype(np.int32), _pack(cells, table[cells]))

    def then(self, flips: NDArray[Any], cells: NDArray[Any], xors: NDArray[Any]) -> "Changes":
        return Changes(self, self.shape, flips.astype(np.int32), _pack(cells, xors))

    def towards(
        self, own: tuple[Bools, NDArray[Any]], other: tuple[Bools, NDArray[Any]]
    ) -> "Changes":
        """A child with the `other` open sites and lists. `own` are this node's, decoded."""
        flipped = np.flatnonzero(own[0] != other[0])
        xors = ((own[1].T + 1) ^ (other[1].T + 1)).ravel()
        cells = np.flatnonzero(xors)
        return self.then(np.where(other[0][flipped], flipped, ~flipped), cells, xors[cells])

    def lineage(self) -> list["Changes"]:
        """This node and its ancestors, the root last."""
        nodes = [self]
        while nodes[-1].parent:
            nodes.append(nodes[-1].parent)
        return nodes

    def __reduce__(self) -> tuple[Any, ...]:
        """Some ancestors go first, or pickling and copying would recurse all the way to a root."""
        landmarks = self.lineage()[:0:-_LANDMARK_SPACING]
        return _restored, (landmarks, self.parent, self.shape, self.flips, self.packed)

    def opened(self) -> Bools:
        flips = np.concatenate([node.flips for node in self.lineage()])
        times = np.bincount(np.maximum(flips, ~flips), minlength=self.shape.sites)
        return np.asarray(times % 2 == 1)

    def lists(self) -> Int32s:
        decoded = _Decoded(self.shape, with_lists=True)
        decoded.move_to(self)
        return decoded.lists()


class _Decoded:
    """One node of a tree in full, which moves cheaply to a node nearby."""

    def __init__(self, shape: Shape, *, with_lists: bool) -> None:
        self.opened = np.zeros(shape.sites, bool)
        self._table = np.zeros((shape.villages * with_lists, shape.lists), np.int32)
        # The nodes that are applied, from the root on. A dict is an ordered set.
        self.applied: dict[Changes, None] = {}

    def move_to(self, node: Changes | None) -> None:
        missing = []
        while node and node not in self.applied:
            missing.append(node)
            node = node.parent
        while self.applied and next(reversed(self.applied)) is not node:
            self._toggle(self.applied.popitem()[0])
        for step in reversed(missing):
            self.applied[step] = None
            self._toggle(step)

    def lists(self) -> Int32s:
        return np.ascontiguousarray(self._table.T - np.int32(1))

    def _toggle(self, node: Changes) -> None:
        self.opened[np.maximum(node.flips, ~node.flips)] ^= True
        if self._table.size:
            steps, xors = np.frombuffer(zlib.decompress(node.packed), "<i4").reshape(2, -1)
            self._table.ravel()[np.cumsum(steps)] ^= xors


def decode_in_turn(nodes: Iterable[Changes], *, with_lists: bool) -> Iterator[tuple[Bools, Int32s]]:
    """Each node's sites and lists. For neighbours this is far quicker than decoding each anew."""
    roots: dict[Changes, Changes] = {}
    trees: dict[Changes, _Decoded] = {}
    for node in nodes:
        path = [node]
        while path[-1] not in roots and path[-1].parent:
            path.append(path[-1].parent)
        root = roots.get(path[-1], path[-1])
        roots.update(dict.fromkeys(path, root))
        trees[root] = tree = trees.pop(root, None) or _Decoded(node.shape, with_lists=with_lists)
        if len(trees) > _DECODED_TREES:
            del trees[next(iter(trees))]
        tree.move_to(node)
        yield tree.opened.copy(), tree.lists()


def _restored(_landmarks: list[Changes], *fields: Any) -> Changes:
    return Changes(*fields)


def _pack(cells: NDArray[Any], xors: NDArray[Any]) -> bytes:
    both = np.empty((2, len(cells)), "<i4")
    both[0], both[1] = cells, xors
    both[0, 1:] -= cells[:-1]
    return zlib.compress(both.tobytes(), 1)
