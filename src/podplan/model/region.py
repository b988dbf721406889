"""A generated stand-in for the paper's private data: 500 villages in 32 communities."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from podplan.model.arrays import Floats, Ints

# fmt: off
COMMUNITY_SIZES = (21, 23, 12, 16, 18, 16, 14, 14, 15, 14, 19, 21, 17, 16, 18, 10,
                   11, 20, 31, 9, 20, 15, 18, 9, 13, 12, 14, 13, 11, 12, 10, 18)
PAPER_SIZES = (21, 44, 56, 72, 90, 106, 120, 163, 182, 203, 254, 264,
               275, 295, 326, 355, 388, 410, 436, 449, 472, 482, 500)
# fmt: on
VILLAGES = sum(COMMUNITY_SIZES)
# With these, and this detour, a frontier has the paper's 0.5 to 0.6 points a village.
DETOUR = 1.3
KM2_PER_VILLAGE = 30.0
_MEDIAN_POPULATION = 650
_LOG_SPREAD = 0.8
_SEED = 2021


@dataclass(frozen=True, eq=False)
class Region:
    """Generated villages; `points` are (x_km, y_km) and communities count from 1."""

    ids: tuple[str, ...]
    points: Floats
    population: Ints
    community: Ints


def paper_region(size: int = VILLAGES) -> Region:
    """The first `size` villages. Each of PAPER_SIZES ends with a whole community."""
    points, population = scatter(VILLAGES, KM2_PER_VILLAGE, _SEED)
    left, order = np.arange(VILLAGES), []
    for count in COMMUNITY_SIZES:
        # Growing from one corner keeps every prefix in one piece.
        centre = points[left[np.argmin(np.hypot(*points[left].T))]]
        left = left[np.argsort(np.hypot(*(points[left] - centre).T), kind="stable")]
        order.append(left[:count])
        left = left[count:]
    chosen = np.concatenate(order)[:size]
    community = np.repeat(np.arange(1, len(COMMUNITY_SIZES) + 1), COMMUNITY_SIZES)[:size]
    ids = tuple(f"v{i + 1:03}" for i in range(len(chosen)))
    return Region(ids, points[chosen], population[chosen], community)


def scatter(count: int, km2_per_village: float, seed: int) -> tuple[Floats, Ints]:
    """Uniform points in a square, with log-normal populations."""
    # Only uniform draws: numpy may change its other distributions between releases.
    uniform = np.random.default_rng(seed).random((count, 3))
    normal = np.array([NormalDist().inv_cdf(u) for u in uniform[:, 2]])
    population = np.rint(_MEDIAN_POPULATION * np.exp(_LOG_SPREAD * normal)).astype(np.int64)
    return np.round(uniform[:, :2] * math.sqrt(count * km2_per_village), 3), population
