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
SEED = 2021


@dataclass(frozen=True, eq=False)
class Region:
    """Generated villages; `points` are (x_km, y_km) and communities count from 1."""

    ids: tuple[str, ...]
    points: Floats
    population: Ints
    community: Ints


def paper_region(
    size: int = VILLAGES, *, km2_per_village: float = KM2_PER_VILLAGE, seed: int = SEED
) -> Region:
    """The first `size` villages. Each of PAPER_SIZES ends with a whole community.

    Above 500 villages the region is a larger square, in which the communities' sizes repeat.
    """
    total = max(size, VILLAGES)
    points, population = scatter(total, km2_per_village, seed)
    sizes = np.tile(COMMUNITY_SIZES, math.ceil(total / VILLAGES))
    community = np.repeat(np.arange(1, len(sizes) + 1), sizes)[:size]
    chosen = _by_community(points, np.bincount(community)[1:])
    ids = tuple(f"v{i + 1:0{len(str(total))}}" for i in range(size))
    return Region(ids, points[chosen], population[chosen], community)


def _by_community(points: Floats, sizes: Ints) -> Ints:
    """Villages in order. A community is the free village nearest to a corner, and its neighbours.

    Growing from one corner keeps every prefix in one piece.
    """
    from_corner = np.hypot(*points.T)
    outwards = np.argsort(from_corner, kind="stable")
    rising = from_corner[outwards]
    free, order, first = np.ones(len(points), dtype=bool), [], 0
    for count in sizes:
        while not free[outwards[first]]:
            first += 1
        centre, width = points[outwards[first]], rising[-1] / math.sqrt(len(points))
        while True:
            # Whoever is within `width` of the centre is in this ring around the corner.
            ring = outwards[first : np.searchsorted(rising, rising[first] + width, "right")]
            ring = ring[free[ring]]
            km = np.hypot(*(points[ring] - centre).T)
            if (km <= width).sum() >= count:
                break
            width *= 2
        order.append(ring[np.argsort(km, kind="stable")[:count]])
        free[order[-1]] = False
    return np.concatenate(order)


def scatter(count: int, km2_per_village: float, seed: int) -> tuple[Floats, Ints]:
    """Uniform points in a square, with log-normal populations."""
    # Only uniform draws: numpy may change its other distributions between releases.
    uniform = np.random.default_rng(seed).random((count, 3))
    normal = np.array([NormalDist().inv_cdf(u) for u in uniform[:, 2]])
    population = np.rint(_MEDIAN_POPULATION * np.exp(_LOG_SPREAD * normal)).astype(np.int64)
    return np.round(uniform[:, :2] * math.sqrt(count * km2_per_village), 3), population
