"""Generated regions that are too large for brute force."""

import numpy as np
from problems import make_problem

from podplan.model.region import scatter
from podplan.model.scenarios import sample


def region(villages, km2, *, seed=0, scenarios=5, factor=3, cost=None, **more):
    """About 67 / km2 other villages are in reach of each."""
    points, population = scatter(villages, km2, seed)
    km = np.linalg.norm(points[:, None] - points, axis=2)
    reach = [np.flatnonzero(row <= 6 / 1.3) for row in km]
    demand = sample(population, scenarios, (0.5, 0.5), seed).demand
    walks = [row[sites] for row, sites in zip(km, reach, strict=True)]
    return make_problem(reach, demand, factor * population, cost, km=walks, **more)
