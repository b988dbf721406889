"""A frontier's plans as the arrays that an archive holds. See docs/formats.md."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from podplan.model.changes import Changes, Shape
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.storage.instances import Arrays

_NO_PARENT = -1


def encode(plans: Sequence[Plan]) -> Arrays:
    """The plans' changes and all their ancestors, each after its parent."""
    number: dict[Changes | None, int] = {None: _NO_PARENT}
    nodes: list[Changes] = []
    for plan in plans:
        new: list[Changes] = []
        node: Changes | None = plan.changes
        while node and node not in number:
            new.append(node)
            node = node.parent
        for step in reversed(new):
            number[step] = len(nodes)
            nodes.append(step)
    return {
        "plan_nodes": np.array([number[plan.changes] for plan in plans]),
        "losses": np.array([plan.losses for plan in plans]),
        "node_parents": np.array([number[node.parent] for node in nodes]),
        "node_lists": np.array([node.shape.lists for node in nodes]),
        "flips": np.concatenate([node.flips for node in nodes]),
        "flip_ends": np.cumsum([len(node.flips) for node in nodes]),
        "changes": np.frombuffer(b"".join(node.packed for node in nodes), dtype=np.uint8),
        "change_ends": np.cumsum([len(node.packed) for node in nodes]),
    }


def decode(problem: Problem, arrays: Arrays) -> Iterator[Plan]:
    instance, units = problem.instance, problem.instance.costs.units
    nodes: list[Changes] = []
    # By node: the number of open sites, and their cost.
    totals = {_NO_PARENT: (0, 0)}
    for parent, lists, flips, packed in zip(
        arrays["node_parents"].tolist(),
        arrays["node_lists"].tolist(),
        np.split(arrays["flips"], arrays["flip_ends"][:-1]),
        np.split(arrays["changes"], arrays["change_ends"][:-1]),
        strict=True,
    ):
        (sites, cost), signs = totals[parent], np.where(flips < 0, -1, 1)
        paid = int(signs @ units[np.maximum(flips, ~flips)])
        totals[len(nodes)] = sites + int(signs.sum()), cost + paid
        shape = Shape(len(instance.sites), len(instance.villages), lists)
        above = None if parent == _NO_PARENT else nodes[parent]
        nodes.append(Changes(above, shape, flips, packed.tobytes()))
    for node, losses in zip(arrays["plan_nodes"].tolist(), arrays["losses"], strict=True):
        yield Plan(nodes[node], *totals[node], losses, problem.risk.value(losses))


def decode_format_1(problem: Problem, arrays: Arrays) -> Iterator[Plan]:
    """It holds every plan in full."""
    units = problem.instance.costs.units
    site_type = "<i2" if len(units) < 2**15 else "<i4"
    packed = np.split(arrays["assignments"], arrays["assignment_ends"][:-1])
    for bits, losses, piece in zip(arrays["opened"], arrays["losses"], packed, strict=True):
        opened = np.unpackbits(bits, count=len(units)).astype(bool)
        lists = np.frombuffer(zlib.decompress(piece.tobytes()), site_type).reshape(len(losses), -1)
        changes, cost = Changes.root(opened, lists.astype(np.int32)), int(units[opened].sum())
        yield Plan(changes, int(opened.sum()), cost, losses, problem.risk.value(losses))
