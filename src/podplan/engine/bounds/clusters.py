"""Recursive spectral bisection of the sites, into clusters that share few villages.

Each cluster is then bounded by itself. Any cut gives a true bound; a light one gives a good one.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from podplan.engine.bounds.parameters import CLUSTERS
from podplan.engine.graph import Graph, pair_villages, places_of, subgraph, useful_sites
from podplan.model.arrays import Bools, Floats, Ints


class HaltedError(Exception):
    """The run's time was up before the cut was made."""


class Cluster(NamedTuple):
    sites: Ints
    villages: Ints
    graph: Graph
    # Where its pairs stand in the graph that was cut.
    pairs: Ints


def cut(
    graph: Graph,
    shares: Floats,
    promising: Bools,
    size: float,
    random: np.random.Generator,
    halt: Ints,
) -> list[Cluster]:
    """Bisect the promising sites until no part is above `size`. The others join a neighbour.

    Two sites are tied by the people whom both reach, as far as the relaxation chose the sites.
    """
    village, site = pair_villages(graph), graph.village_sites.astype(np.int64)
    pull = shares[site] + 0.02
    pull *= np.sqrt((1 + graph.demand.mean(axis=0))[village] / np.bincount(village, pull)[village])
    reach = csr_array((pull, (site, village)), shape=(len(shares), graph.demand.shape[1]))
    bulk = np.where(shares > 0.97, CLUSTERS.chosen, np.where(shares > 0.03, 1, 0.01))
    core = np.flatnonzero(promising & useful_sites(graph))
    labels = np.zeros(len(shares), np.int64)
    for label, part in enumerate(
        _parts(reach[core] @ reach[core].T, bulk[core], size, random, halt)
    ):
        labels[core[part]] = label + 1
    for _ in range(CLUSTERS.spreads):
        _check(halt)
        known, waiting = np.flatnonzero(labels), np.flatnonzero(labels == 0)
        if not len(known) or not len(waiting):
            break
        members = csr_array(
            (np.ones(len(known)), (known, labels[known])), (len(labels), labels.max() + 1)
        )
        ties = (reach[waiting] @ (reach.T @ members)).tocoo()
        # Of a site's ties to clusters, the strongest is written last.
        rising = np.argsort(ties.data, kind="stable")
        labels[waiting[ties.row[rising]]] = ties.col[rising]
    # A cluster can only choose among a place's sizes if it has them all.
    places = places_of(graph)
    np.maximum.at(labels, places, labels.copy())
    labels = labels[places]
    pairs = np.argsort(labels[site], kind="stable")
    groups = np.split(pairs, np.flatnonzero(np.diff(labels[site[pairs]])) + 1)
    return [
        Cluster(*subgraph(graph, village[own], site[own], places), own)
        for own in groups
        if len(own)
    ]


def _check(halt: Ints) -> None:
    if halt[0]:
        raise HaltedError


def _parts(
    ties: csr_array, bulk: Floats, size: float, random: np.random.Generator, halt: Ints
) -> list[Ints]:
    waiting, done = [np.arange(len(bulk))] if len(bulk) else [], []
    while waiting:
        _check(halt)
        sites = waiting.pop()
        own = ties[sites][:, sites]
        count, labels = connected_components(own, directed=False)
        if count > 1:
            pieces = np.split(
                sites[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1]
            )
        elif len(sites) > 1 and bulk[sites].sum() > size:
            left = _bisect(own, bulk[sites], _smoothest(own, random, halt), random)
            pieces = [sites[left], sites[~left]]
        else:
            done.append(sites)
            continue
        done += [piece for piece in pieces if bulk[piece].sum() <= size]
        waiting += [piece for piece in pieces if bulk[piece].sum() > size]
    return done


def _bisect(ties: csr_array, bulk: Floats, vectors: Floats, random: np.random.Generator) -> Bools:
    """The lightest even cut along some mixes of the smoothest eigenvectors."""
    pairs, count = ties.tocoo(), len(bulk)
    best, least = np.arange(count) == 0, np.inf
    for _ in range(CLUSTERS.directions):
        order = np.argsort(vectors @ random.normal(size=vectors.shape[1]))
        rank = np.argsort(order)
        start, end = rank[pairs.row], rank[pairs.col]
        crossing = np.bincount(start, pairs.data * np.sign(end - start), count).cumsum()[:-1]
        part = bulk[order].cumsum()[:-1] / bulk.sum()
        score = crossing / (part * (1 - part)) ** 2
        if score.min() < least:
            best, least = rank <= score.argmin(), score.min()
    return np.asarray(best)


def _smoothest(ties: csr_array, random: np.random.Generator, halt: Ints) -> Floats:
    scale = ties.sum(axis=1) ** -0.5
    normal = diags_array(scale) @ ties @ diags_array(scale)

    def times(vector: Floats) -> Floats:
        _check(halt)
        return np.asarray(normal @ vector)

    if len(scale) <= CLUSTERS.dense:
        vectors = np.linalg.eigh(normal.toarray())[1][:, -4:]
    else:
        try:
            operator = LinearOperator(normal.shape, times, dtype=float)
            vectors = eigsh(operator, 4, which="LA", v0=random.random(len(scale)), tol=1e-3)[1]
        except ArpackError:
            vectors = random.random((len(scale), 4))
    return np.asarray(vectors * scale[:, None])
