"""What a plan means for each site and each village, over all its scenarios."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.changes import Int32s
from podplan.model.hazards import Copies
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False, slots=True)
class FinalPlan(Plan):
    """A plan as it is handed out, from `measures.crowds`. `usual` is the list that is printed."""

    usual: Int32s


@dataclass(frozen=True, eq=False)
class Detail:
    """Loads are people sent, so they may pass a site's capacity. Means follow the probabilities."""

    # By open site.
    opened: Ints
    mean_load: Floats
    worst_load: Ints
    mean_served: Floats
    # By village: its site on the plan's one list, or NOWHERE, and the chance that it goes there.
    site: Ints
    km: Floats
    share: Floats
    left_out: Floats
    # By scenario.
    losses: Ints

    def by_real_village(self, copies: Copies) -> "Detail":
        """With hazards: those left out over all outcomes, and the sites of the first outcome."""
        site, km, share = (copies.under(values) for values in (self.site, self.km, self.share))
        return replace(self, site=site, km=km, share=share, left_out=copies.total(self.left_out))


def weights(scenarios: Scenarios) -> Floats:
    given = scenarios.probabilities
    odds = np.ones(len(scenarios)) if given is None else given
    return np.asarray(odds / odds.sum())


def mean_demand(scenarios: Scenarios) -> Floats:
    return np.asarray(np.einsum("s,si->i", weights(scenarios), scenarios.demand))


def detail(problem: Problem, plan: Plan, *, followed: bool = False) -> Detail:
    """A full site turns away the same share of every village that is sent to it.

    Where the stock runs short, every site serves the same share of those whom it has room for.

    With `followed`, the villages of a plan that adapts keep to its one list in every scenario.
    """
    instance, demand, odds = problem.instance, problem.scenarios.demand, weights(problem.scenarios)
    site, opened = usual_sites(problem, plan), np.flatnonzero(plan.opened)
    varies = problem.rule.adapts and not followed
    assignment = plan.assignment if varies else site[None]
    # Open sites are numbered from 1, which leaves 0 for NOWHERE: a site that holds nobody.
    number = np.zeros(len(instance.sites) + 1, dtype=np.int64)
    number[opened] = np.arange(1, len(opened) + 1)
    capacity = np.append(0, instance.capacity[opened])
    goes = np.broadcast_to(number[assignment], demand.shape)
    sent, left_out = np.zeros((len(demand), len(capacity)), dtype=np.int64), np.zeros(len(site))
    served, losses = np.zeros(sent.shape), problem.total_demand.copy()
    for s, (to, need) in enumerate(zip(goes, demand, strict=True)):
        sent[s] = np.bincount(to, need, minlength=len(capacity))
        room = np.minimum(sent[s], capacity)
        people = room.sum() if instance.stock is None else min(room.sum(), instance.stock)
        served[s], losses[s] = room * (people / max(room.sum(), 1)), losses[s] - people
        refused = (sent[s] - served[s]) / np.maximum(sent[s], 1)
        left_out += (odds[s] * refused)[to] * need
    listed, km = np.flatnonzero(site != NOWHERE), np.zeros(len(site))
    km[listed] = instance.reach.km[instance.reach.find(listed, site[listed])[0]]
    return Detail(
        opened=opened,
        mean_load=odds @ sent[:, 1:],
        worst_load=sent[odds > 0, 1:].max(axis=0),
        mean_served=odds @ served[:, 1:],
        site=site,
        km=km,
        share=odds @ (assignment == site) if varies else np.ones(len(site)),
        left_out=left_out,
        losses=losses,
    )


def usual_sites(problem: Problem, plan: Plan) -> Ints:
    """The plan's one list: each village's site, or NOWHERE."""
    if isinstance(plan, FinalPlan):
        return plan.usual.astype(np.int64)
    if problem.rule.adapts:
        return most_usual(problem, plan.opened, plan.changes.lists())
    return plan.listed


def most_usual(problem: Problem, opened: Bools, lists: NDArray[Any]) -> Ints:
    """By village: the open site in reach that it is most often sent to, and then the nearest.

    `lists` has a row per scenario, or one for all.
    """
    reach, odds = problem.instance.reach, weights(problem.scenarios)
    live = np.flatnonzero(opened[reach.site])
    village, site, chance = reach.village[live], reach.site[live], np.zeros(len(live))
    for goes, odd in zip(lists, odds if len(lists) > 1 else [1.0], strict=True):
        chance += odd * (goes[village] == site)
    order = np.lexsort((reach.km[live], -chance.round(12)))
    reached, first = np.unique(village[order], return_index=True)
    usual = np.full(lists.shape[1], NOWHERE)
    usual[reached] = site[order[first]]
    return usual
