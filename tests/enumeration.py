"""Every set of sites with every assignment that its rule allows, for tests of the exact path."""

import itertools

import numpy as np
from problems import _losses_of_every_list, least_losses, losses_of, nearest_list, one_size_each

from podplan.model.assignment import FIXED, NEAREST


def every_option(problem, sites=None):
    """For each set of these sites within the budget: its cost, and its losses, a row per list."""
    instance = problem.instance
    sites = np.arange(len(instance.sites)) if sites is None else np.array(sites)
    for choice in itertools.product([False, True], repeat=len(sites)):
        opened = instance.already_open.copy()
        opened[sites[list(choice)]] = True
        cost = instance.costs.units[opened].sum()
        if cost > problem.max_budget or not one_size_each(problem, opened):
            continue
        if problem.rule == FIXED:
            yield cost, np.unique(_losses_of_every_list(problem, opened), axis=0)
        elif problem.rule == NEAREST:
            yield cost, losses_of(problem, nearest_list(problem, opened))[None]
        else:
            yield cost, least_losses(problem, opened)[None]
