"""The connected components of the graph of villages and open sites."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from podplan.model.arrays import Bools, Ints
from podplan.model.problem import Problem


def labelled(problem: Problem, pairs: Ints) -> tuple[Ints, Ints]:
    """A number for each village and each site, equal for those that these pairs in reach join."""
    instance, villages = problem.instance, len(problem.instance.villages)
    edges = instance.reach.village[pairs], villages + instance.reach.site[pairs]
    graph = coo_array((np.ones(len(pairs)), edges), (villages + len(instance.sites),) * 2)
    labels = connected_components(graph, directed=False)[1].astype(np.int64)
    return labels[:villages], labels[villages:]


def split(problem: Problem, opened: Bools) -> list[Ints]:
    """The pairs in reach of each component, the smallest component first."""
    site = problem.instance.reach.site
    pairs = np.flatnonzero(opened[site])
    label = labelled(problem, pairs)[1][site[pairs]]
    order = np.argsort(label, kind="stable")
    groups = np.split(pairs[order], np.flatnonzero(np.diff(label[order])) + 1)
    return sorted(groups, key=len) if len(pairs) else []
