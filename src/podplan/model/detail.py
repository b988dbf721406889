"""What a plan means for each site and each village, over all its scenarios."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.plan import NOWHERE, Plan, loads
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Detail:
    """Loads are people sent, so they may pass a site's capacity."""

    # By open site.
    opened: Ints
    mean_load: Floats
    worst_load: Ints
    # By village. Its site is the likeliest one; NOWHERE only if no open site is in reach.
    site: Ints
    km: Floats
    left_out: Floats


def weights(scenarios: Scenarios) -> Floats:
    given = scenarios.probabilities
    odds = np.ones(len(scenarios)) if given is None else given
    return np.asarray(odds / odds.sum())


def detail(problem: Problem, plan: Plan) -> Detail:
    """A full site turns away the same share of every village that is sent to it."""
    assignment, odds = plan.assignment, weights(problem.scenarios)
    sent = loads(problem, assignment)
    # The last column is what NOWHERE, which is -1, picks.
    refused = np.ones((len(sent), sent.shape[1] + 1))
    refused[:, :-1] = np.maximum(sent - problem.instance.capacity, 0) / np.maximum(sent, 1)
    left_out = odds @ (np.take_along_axis(refused, assignment, axis=1) * problem.scenarios.demand)
    opened = np.flatnonzero(plan.opened)
    sent = sent[:, opened]
    site, km = _usual_sites(problem, plan, assignment, odds)
    return Detail(opened, odds @ sent, sent[odds > 0].max(axis=0), site, km, left_out)


def _usual_sites(problem: Problem, plan: Plan, sent: Ints, odds: Floats) -> tuple[Ints, Floats]:
    """Of a village's open sites in reach, the one it is most often sent to, then the nearest."""
    reach, villages = problem.instance.reach, sent.shape[1]
    scenario, village = np.nonzero(sent != NOWHERE)
    pair = reach.find(village, sent[scenario, village])[0]
    chance = np.bincount(pair, odds[scenario], minlength=len(reach)).round(12)
    live = np.flatnonzero(plan.opened[reach.site])
    live = live[np.lexsort((reach.km[live], -chance[live]))]
    reached, first = np.unique(reach.village[live], return_index=True)
    site, km = np.full(villages, NOWHERE), np.zeros(villages)
    site[reached], km[reached] = reach.site[live[first]], reach.km[live[first]]
    return site, km
