"""Dijkstra's shortest paths from many sources, each search ending at a cut-off.

    for each source:
        take the nearest node from a binary heap, unless it has been reached more cheaply since
        report it if it is a target; push each neighbour that it brings nearer, within the cut-off
        when the heap is empty, reset only the nodes that were touched

So a search costs what lies within the cut-off, however large the graph is.
"""

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from threading import local
from typing import Any

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.reach import require_few_pairs

# Sources for one call of the kernel: few enough to share the work evenly and heed Ctrl-C.
_BATCH = 64
# Each thread holds a distance for every node.
_MOST_THREADS = 8


@dataclass(frozen=True, eq=False)
class Graph:
    """The arcs from node v are `first[v]` to `first[v + 1]`. The targets come last."""

    first: Ints
    head: np.ndarray
    km: Floats
    targets: int

    @classmethod
    def of(cls, tail: Ints, head: Ints, km: Floats, nodes: int, targets: int) -> "Graph":
        order = np.argsort(tail, kind="stable")
        first = np.append(0, np.cumsum(np.bincount(tail, minlength=nodes)))
        return cls(first, head[order].astype(np.int32), km[order], targets)

    def __len__(self) -> int:
        return len(self.first) - 1


def shortest_paths(
    graph: Graph, sources: Ints, cutoff: float, threads: int | None = None
) -> tuple[Ints, Ints, Floats]:
    """Position among the sources, position among the targets, and km, of each pair in reach."""
    search, own = _compiled(), local()

    def batch(start: int) -> tuple[Ints, Ints, Floats]:
        if not hasattr(own, "space"):
            heap, room = len(graph.head) + 2, _BATCH * graph.targets
            own.space = np.full(len(graph), np.inf), np.empty(len(graph), dtype=np.int32)
            own.space += np.empty(heap), np.empty(heap, dtype=np.int32)
            own.pairs = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
        some, first_target = sources[start : start + _BATCH], len(graph) - graph.targets
        arcs = graph.first, graph.head, graph.km
        count = search(*arcs, first_target, some, float(cutoff), *own.space, *own.pairs)
        source, target, km = (column[:count] for column in own.pairs)
        return source + start, target.copy(), km.copy()

    found, total = [], 0
    pool = ThreadPoolExecutor(threads or min(_cores(), _MOST_THREADS))
    try:
        for pairs in pool.map(batch, range(0, max(len(sources), 1), _BATCH)):
            found.append(pairs)
            total += len(pairs[0])
            require_few_pairs(total, more=True)
    finally:
        pool.shutdown(cancel_futures=True)
    source, target, km = map(np.concatenate, zip(*found, strict=True))
    return source, target, km


def _search(
    first: Ints,
    head: Ints,
    km: Floats,
    first_target: int,
    sources: Ints,
    cutoff: float,
    best: Floats,
    touched: Ints,
    heap_km: Floats,
    heap_node: Ints,
    found_source: Ints,
    found_target: Ints,
    found_km: Floats,
) -> int:
    """The heap starts at 1, so that the children of k are 2k and 2k + 1."""
    found = 0
    for s in range(len(sources)):
        best[sources[s]] = heap_km[1] = 0.0
        touched[0] = heap_node[1] = sources[s]
        size = seen = 1
        while size:
            so_far, node = heap_km[1], heap_node[1]
            last_km, last_node = heap_km[size], heap_node[size]
            size -= 1
            child = 2
            while child <= size:
                child += child < size and heap_km[child + 1] < heap_km[child]
                if heap_km[child] >= last_km:
                    break
                heap_km[child >> 1], heap_node[child >> 1] = heap_km[child], heap_node[child]
                child *= 2
            heap_km[child >> 1], heap_node[child >> 1] = last_km, last_node
            if so_far > best[node]:
                continue
            if node >= first_target:
                found_source[found], found_target[found] = s, node - first_target
                found_km[found] = so_far
                found += 1
            for arc in range(first[node], first[node + 1]):
                further, neighbour = so_far + km[arc], head[arc]
                if further > cutoff or further >= best[neighbour]:
                    continue
                if best[neighbour] > cutoff:
                    touched[seen] = neighbour
                    seen += 1
                best[neighbour] = further
                size += 1
                k = size
                while k > 1 and heap_km[k >> 1] > further:
                    heap_km[k], heap_node[k] = heap_km[k >> 1], heap_node[k >> 1]
                    k >>= 1
                heap_km[k], heap_node[k] = further, neighbour
        for k in range(seen):
            best[touched[k]] = np.inf
    return found


@cache
def _compiled() -> Callable[..., int]:
    """Kept in PODPLAN_CACHE, else beside this file, else in the user's cache folder."""
    import numba
    from llvmlite import binding

    # The cache's files are named after the function. Nodes that share a disk must not share them.
    cpu = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    _search.__qualname__ = f"_search_{hashlib.sha256(cpu.encode()).hexdigest()[:12]}"
    config: Any = numba.config
    before = config.CACHE_DIR
    config.CACHE_DIR = os.environ.get("PODPLAN_CACHE") or before
    try:
        kernel: Callable[..., int] = numba.njit(nogil=True, cache=True)(_search)
    except RuntimeError:
        # There is nowhere to write.
        kernel = numba.njit(nogil=True)(_search)
    finally:
        config.CACHE_DIR = before
    return kernel


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
