"""Best-first branch and bound on the sites, over the Lagrangian relaxation.

    while the open node with the highest bound is above what is enough:
        open one site in one child and close it in the other, and improve both children's prices

The site is chosen by pseudocosts, and sites that cannot pay are closed by their reduced costs. The
top open node is a true bound whenever the search stops.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.bounds.parameters import BRANCHING
from podplan.engine.bounds.relaxation import (
    CLOSED,
    FREE,
    NO_BUDGET,
    OPEN,
    Relaxation,
    States,
    evaluate,
)
from podplan.engine.bounds.subgradient import subgradient_steps
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.jit import halted, inlined, inner, kernel
from podplan.model.arrays import Floats

_NO_SITE = -1


class BranchingTree(NamedTuple):
    """By node. A node that has been split gives its place to its first child."""

    bounds: Floats
    # The site to decide next, and how far the relaxation chose it.
    sites: Indexes
    shares: Floats
    states: States
    prices: Floats
    earning_bounds: Floats
    rates: Floats
    # The nodes in use, as a heap; then the free ones.
    heap: Indexes
    # The pseudocosts, by site and decision: the sum of the falls in the bound per share, and
    # their number. A last row holds those of all sites.
    falls: Floats
    tries: Floats
    # The shares at the best leaf, or at the root.
    lead: Floats

    @classmethod
    def for_(cls, dual: Relaxation) -> "BranchingTree":
        sites = len(dual.states)
        room = max(
            2, min(BRANCHING.max_nodes, BRANCHING.tree_bytes // (dual.prices.nbytes + 9 * sites))
        )
        return cls(
            bounds=np.empty(room),
            sites=np.empty(room, np.int32),
            shares=np.empty(room),
            states=np.empty((room, sites), np.int8),
            prices=np.empty((room, *dual.prices.shape)),
            earning_bounds=np.empty((room, sites)),
            rates=np.empty(room),
            heap=np.arange(room, dtype=np.int32),
            falls=np.zeros((sites + 1, 3)),
            tries=np.zeros((sites + 1, 3)),
            lead=np.zeros(sites),
        )


@kernel
def branch_and_bound(dual: Relaxation, tree: BranchingTree, enough: float, effort: int) -> float:
    """The relaxation's bound over whole choices of sites, or `enough` if it is below that."""
    last = dual.now.work + effort
    bound = subgradient_steps(dual, BRANCHING.root, enough)
    copy(tree.lead, dual.mean_shares)
    count = _add(dual, tree, 0, bound, enough)
    while count and tree.bounds[tree.heap[0]] > enough:
        node = tree.heap[0]
        site, share, bound = tree.sites[node], tree.shares[node], tree.bounds[node]
        if dual.now.work > last or count + 2 > len(tree.heap) or halted(dual.halt):
            return float(bound)
        count = _pop(tree, count)
        if site == _NO_SITE:
            # A leaf gets more rounds. If no site is fractional then, its bound is final.
            _restore(dual, tree, node)
            bound = min(bound, subgradient_steps(dual, BRANCHING.leaf, enough))
            if _branching_site(dual, tree) != _NO_SITE:
                count = _add(dual, tree, count, bound, enough)
            elif bound > enough:
                enough = bound
                copy(tree.lead, dual.mean_shares)
            continue
        # The parent's place stays the last free one until both children have read it.
        for decision in (OPEN, CLOSED):
            _restore(dual, tree, node)
            _decide(dual, site, decision)
            below = min(bound, subgradient_steps(dual, BRANCHING.branch, enough))
            part = max(0.05, 1 - share if decision == OPEN else share)
            for row in (site, np.int32(len(dual.states))):
                tree.falls[row, decision] += (bound - max(below, enough)) / part
                tree.tries[row, decision] += 1
            _free_first(tree, count, node, decision == CLOSED)
            count = _add(dual, tree, count, below, enough)
    return enough


@inlined
def _decide(dual: Relaxation, site: int, decision: int) -> None:
    """Opening a site closes the other sizes of its place."""
    dual.states[site], other = decision, dual.layout.graph.next_size[site]
    while decision == OPEN and other != site:
        dual.states[other], other = CLOSED, dual.layout.graph.next_size[other]


@inlined
def _free_first(tree: BranchingTree, count: int, node: int, wanted: bool) -> None:
    """Of the first two free places, put this node's first or second."""
    if (tree.heap[count] == node) != wanted and (not wanted or tree.heap[count + 1] == node):
        tree.heap[count], tree.heap[count + 1] = tree.heap[count + 1], tree.heap[count]


@inner
def _add(dual: Relaxation, tree: BranchingTree, count: int, bound: float, enough: float) -> int:
    """Store the state in hand in the first free place, unless it is done with."""
    if bound <= enough:
        return count
    _fix_by_reduced_cost(dual, evaluate(dual) - enough)
    node = tree.heap[count]
    tree.bounds[node], tree.rates[node] = bound, dual.now.rate
    tree.sites[node] = site = _branching_site(dual, tree)
    tree.shares[node] = dual.mean_shares[site]
    copy(tree.states[node], dual.states)
    copy(tree.earning_bounds[node], dual.earning_bounds)
    for s in range(len(dual.prices)):
        copy(tree.prices[node, s], dual.prices[s])
    at = count
    while at and tree.bounds[tree.heap[(at - 1) >> 1]] < bound:
        tree.heap[at], at = tree.heap[(at - 1) >> 1], (at - 1) >> 1
    tree.heap[at] = node
    return count + 1


@inlined
def _pop(tree: BranchingTree, count: int) -> int:
    """The top node becomes the first free place."""
    count -= 1
    moved, tree.heap[count], at = tree.heap[count], tree.heap[0], 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += (
            child + 1 < count and tree.bounds[tree.heap[child + 1]] > tree.bounds[tree.heap[child]]
        )
        if tree.bounds[tree.heap[child]] <= tree.bounds[moved]:
            break
        tree.heap[at], at = tree.heap[child], child
    if count:
        tree.heap[at] = moved
    return count


@inner
def _restore(dual: Relaxation, tree: BranchingTree, node: int) -> None:
    dual.now.rate = tree.rates[node]
    copy(dual.states, tree.states[node])
    copy(dual.earning_bounds, tree.earning_bounds[node])
    for s in range(len(dual.prices)):
        copy(dual.prices[s], tree.prices[node, s])
        for i in range(dual.prices.shape[1]):
            dual.momentum[s, i] = 0.0


@inlined
def _fix_by_reduced_cost(dual: Relaxation, room: float) -> None:
    """Deciding a site against its margin lowers the last evaluation by at least that margin."""
    for j in range(len(dual.states)):
        margin = dual.earning_bounds[j] - dual.now.rate * dual.layout.graph.units[j]
        if dual.states[j] == FREE and margin <= -room and margin < 0:
            dual.states[j] = CLOSED


@inlined
def _branching_site(dual: Relaxation, tree: BranchingTree) -> int:
    best, most = _NO_SITE, 0.0
    # Under a budget, a site that is just short of fully open cannot be afforded at all.
    low, high = (
        (BRANCHING.decided, 1 - BRANCHING.decided)
        if dual.budget == NO_BUDGET
        else (BRANCHING.decided / 10, 1 - 1e-9)
    )
    for j in range(len(dual.states)):
        share = dual.mean_shares[j]
        if dual.states[j] == FREE and low < share < high and dual.layout.copies[j] == 1:
            score = share * (1 - share) * _pseudocost(tree, j, OPEN) * _pseudocost(tree, j, CLOSED)
            if score > most:
                best, most = j, score
    return best


@inlined
def _pseudocost(tree: BranchingTree, site: int, decision: int) -> float:
    """Expected from earlier decisions on this site; optimistic at first, so that each is tried."""
    usual = (tree.falls[-1, decision] + 1) / (tree.tries[-1, decision] + 1)
    return float((tree.falls[site, decision] + usual) / (tree.tries[site, decision] + 0.5))
