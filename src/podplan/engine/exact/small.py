"""The small components of a region that also has large ones, each solved exactly by itself.

Under fixed scenario weights and a rate λ on cost, components have nothing to do with each other.
Each takes the option with the greatest surplus: weighted people served − λ · cost.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.assigner import pack_all
from podplan.engine.assignment.flow import Flow
from podplan.engine.assignment.packing import Packing
from podplan.engine.exact.components import Components, rounding_error
from podplan.engine.exact.goals import Goal
from podplan.engine.exact.options import Options, OptionSearch
from podplan.engine.graph import Graph
from podplan.engine.listing import lower_hull
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.meter import NO_LIMIT, Meter
from podplan.engine.runtime.workers import SameThread
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE, Plan, in_turn
from podplan.model.problem import Problem

_UNSOLVED = -2


class Solved(NamedTuple):
    # By site: whether its component was solved.
    sites: Bools
    # No plan has a greater surplus in those components.
    surplus: float
    # The given plan, with the best options in those components.
    opened: Bools
    lists: Indexes
    steps: int
    # The edges of each solved component's upper hull of cost and people served, from (0, 0) on,
    # and the options at their ends. One more edge, which is free, makes up for rounding.
    costs: Ints
    gains: Floats
    corners: Options
    layout: Components


class SmallComponents(NamedTuple):
    problem: Problem
    graph: Graph
    # Each component's sites, which are at most MAX_SITES.
    parts: Sequence[Ints]

    def solve(self, plan: Plan, weights: Floats, rate: float, steps: int, halt: Ints) -> Solved:
        """A component that needs more than `steps` is left as it is in the plan."""
        problem, graph, parts = self
        search = OptionSearch(problem, graph, parts, SameThread(halt))
        everything, components = np.arange(len(parts)), search.components
        options, _, taken = search.find(
            weights, Goal.best(len(weights)), everything, NO_LIMIT, steps
        )
        demand = components.joined.total[options.components] @ weights
        surplus = demand - options.losses @ weights - rate * options.costs
        order = np.lexsort((options.costs, -surplus, options.components))
        best = order[np.unique(options.components[order], return_index=True)[1]]
        chosen = options.at(best)
        solved = np.isin(everything, chosen.components)

        sites = np.zeros(len(graph.capacity), bool)
        sites[components.joined.sites] = np.repeat(solved, np.diff(components.site_starts))
        opened = np.where(sites, search.opened(chosen), plan.opened)
        if problem.rule.adapts:
            lists = plan.assignment.astype(np.int32)
            tools = Packing.empty(graph), Flow.empty(graph), Meter.start(halt)
            pack_all(graph, *tools, opened, np.flatnonzero(sites), lists, steps)
        else:
            lists = plan.listed.astype(np.int32)[None]
            villages = components.villages[np.repeat(solved, np.diff(components.village_starts))]
            lists[0, villages] = search.sites_listed(chosen)
        # A village with no demand is in no component, yet the plan may have sent it to a site.
        lists[~np.append(opened, True)[lists]] = NOWHERE
        error = rounding_error(len(sites) + sum(graph.demand.shape)) * demand[best].sum()
        costs, gains, corners = _hull_edges(options, demand - options.losses @ weights)
        costs, gains = np.append(costs, 0), np.append(gains, error)
        return Solved(
            sites,
            float(surplus[best].sum() + error),
            opened,
            lists,
            taken,
            costs,
            gains,
            corners,
            components,
        )

    def improved(self, solved: Solved, plans: Sequence[Plan]) -> Iterator[tuple[Bools, Indexes]]:
        """Each plan's sites and list, with what it pays in the solved components spent at best.

        The plans rise in cost. Only a rule with one list gives any.
        """
        if self.problem.rule.adapts:
            return
        corners, components, units = solved.corners, solved.layout, self.graph.units
        costs, gains = solved.costs[:-1], solved.gains[:-1]
        order = np.argsort(
            np.where(costs > 0, -gains / np.maximum(costs, 1), -np.inf), kind="stable"
        )
        spent, done = np.cumsum(costs[order]), 0
        best, listed = np.zeros(len(units), bool), np.full(self.graph.demand.shape[1], _UNSOLVED)
        for opened, lists in in_turn(plans):
            while done < len(order) and spent[done] <= units @ (opened & solved.sites):
                option, c = order[done], corners.components[order[done]]
                sites = components.joined.sites[slice(*components.site_starts[c : c + 2])]
                villages = components.villages[slice(*components.village_starts[c : c + 2])]
                best[sites] = corners.masks[option] >> np.arange(len(sites)) & 1
                members = np.frombuffer(corners.lists[option], np.int8)
                listed[villages] = np.where(members == NOWHERE, NOWHERE, sites[members])
                done += 1
            listed_here = np.where(listed == _UNSOLVED, lists[:1], listed).astype(np.int32)
            yield np.where(solved.sites, best, opened), listed_here


def _hull_edges(options: Options, served: Floats) -> tuple[Ints, Floats, Options]:
    order = np.lexsort((-served, options.costs, options.components))
    costs, gains, ends = [order[:0]], [served[:0]], [order[:0]]
    for own in np.split(order, np.flatnonzero(np.diff(options.components[order])) + 1):
        own = own[served[own] > np.maximum.accumulate(np.append(-1, served[own]))[:-1]]
        corners = own[lower_hull(options.costs[own], -served[own])]
        ends.append(corners)
        costs.append(np.diff(options.costs[corners], prepend=0))
        gains.append(np.diff(served[corners], prepend=0))
    return np.concatenate(costs), np.concatenate(gains), options.at(np.concatenate(ends))
