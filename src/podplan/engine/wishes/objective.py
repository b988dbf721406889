"""The problem and the wishes, as the read-only arrays that all threads of a search share.

A plan is better if it has, in this order of importance:

1. a smaller sum of the districts' squared shortfalls below the floor;
2. a smaller score: over all phases, the people left out plus the price of the walks, and then
   the price of each kept site that is dropped;
3. shorter walks.

Where scenarios have lists of their own, the score alone would send nobody anywhere in a scenario
outside the tail, to save the walk. So there a person left out counts as the longest walk.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.graph import Graph, pair_villages
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import weights
from podplan.model.problem import Problem
from podplan.model.wishes import KEEP_SHARE, Wishes

NONE = -1
# The price of the longest walk where walks only break ties.
TIE_WEIGHT = 1e-6


class Objective(NamedTuple):
    """There is one list for all scenarios, or one for each. A list's scenarios are its columns."""

    # Every pair in reach. On both sides, the nearest comes first.
    graph: Graph
    # By pair: its walk, as a share of the longest.
    walk: Floats
    # By list, village and column; and by list and village, weighted by the scenarios' chances.
    demand: Floats
    people: Floats
    # By scenario: its number in the problem, its chance, its mass in the risk measure, its total
    # demand, and the loss that the stock alone causes.
    order: Ints
    odds: Floats
    mass: Floats
    total: Floats
    shortfall: Floats
    tail: float
    # What the score charges for the risk measure, the mean loss, the longest walk and a dropped
    # site. The search charges `search_weight` for a walk, which is never 0.
    risk_weight: float
    mean_weight: float
    walk_weight: float
    search_weight: float
    drop_price: float
    # Scores that differ by less than this are equal.
    tolerance: float
    directed: bool
    overflows: bool
    # By site: whether the search may open and close it, whether it is to be kept, which required
    # group it is in or NONE, and the next size of its place, in a ring.
    movable: Bools
    kept: Bools
    group: Ints
    next_size: Ints
    # The sites to keep.
    kept_sites: Ints
    floor: float
    # By village, its district; and by district, its mean need.
    district: Ints
    need: Floats
    # The running sum of the villages' mean demand, for drawing one by its size.
    running: Floats

    @classmethod
    def of(cls, problem: Problem, wishes: Wishes, *, one_list: bool) -> "Objective":
        instance, risk, odds = problem.instance, problem.risk, weights(problem.scenarios)
        network, sites = Network.of(problem), len(instance.sites)
        longest = float(network.km.max(initial=0)) or 1.0
        # The tail then lies in the first columns as a rule, and the others can be passed over.
        order = np.argsort(-problem.total_demand * one_list, kind="stable")
        demand = problem.scenarios.demand[order].astype(float)
        demand = np.array(demand.T[None] if one_list else demand[:, :, None], order="C")
        people = np.einsum("kiw,kw->ki", demand, odds[order].reshape(len(demand), -1))
        walk_weight = wishes.per_km * longest
        mean_weight = walk_weight * (not one_list or bool(instance.hazards))
        tail_chance = float((odds[risk.mass > 0] / risk.caps[risk.mass > 0]).max())
        need = risk.value(problem.total_demand)
        kept = np.zeros(sites, bool) if wishes.kept is None else np.array(wishes.kept)
        group = np.full(sites, NONE)
        for number, members in enumerate(wishes.required):
            group[members] = number
        district = np.zeros(people.shape[1]) if wishes.district is None else wishes.district
        district = np.array(district, dtype=np.int64)
        return cls(
            graph=_nearest_first(network),
            walk=network.km / longest,
            demand=demand,
            people=people,
            order=order,
            odds=odds[order],
            mass=risk.mass[order].astype(float),
            total=problem.total_demand[order].astype(float),
            shortfall=problem.shortfall[order].astype(float),
            tail=float(risk.tail),
            risk_weight=max(0.0, 1 - mean_weight * tail_chance),
            mean_weight=mean_weight,
            walk_weight=walk_weight,
            search_weight=walk_weight or TIE_WEIGHT,
            drop_price=KEEP_SHARE * need,
            tolerance=1e-13 * max(need, 1e3),
            directed=problem.rule.directed,
            overflows=problem.can_overflow(wishes.allowed | instance.already_open),
            movable=wishes.allowed & ~instance.already_open,
            kept=kept,
            kept_sites=np.array(np.flatnonzero(kept)),
            group=group,
            next_size=_rings(np.arange(sites) if instance.place is None else instance.place),
            floor=float(wishes.floor),
            district=district,
            need=sums_by(district, people.sum(axis=0)),
            running=np.cumsum(people.sum(axis=0)),
        )


def _nearest_first(network: Network) -> Graph:
    graph = network.graph
    pairs = np.lexsort((network.km, graph.village_sites)).astype(np.int32)
    villages = pair_villages(graph)[pairs].astype(np.int32)
    return graph._replace(site_villages=villages, site_pairs=pairs)


def _rings(place: Ints) -> Ints:
    order = np.argsort(place, kind="stable")
    first = np.searchsorted(place[order], place[order])
    is_last = np.append(first[1:] != first[:-1], True)
    following = np.empty_like(order)
    following[order] = order[np.where(is_last, first, np.arange(len(order)) + 1)]
    return following
