"""How good a frontier is. Points are rows of (cost, uncovered), in any order; less is better."""

import numpy as np
from numpy.typing import ArrayLike

from podplan.model.arrays import Floats


def hypervolume(points: ArrayLike, reference: ArrayLike) -> float:
    """The area that the points dominate, up to the reference point."""
    corner = _points(reference)[0]
    cost, uncovered = np.minimum(_undominated(points), corner).T
    return float(np.diff(cost, append=corner[0]) @ (corner[1] - uncovered))


def point_count(points: ArrayLike) -> int:
    """How many distinct points no other dominates."""
    return len(_undominated(points))


def additive_epsilon(a: ArrayLike, b: ArrayLike) -> float:
    """The least ε such that each point of b has one of a that is at most ε more in both figures."""
    a = _points(a)
    return _worst_best([a - point for point in _points(b)])


def multiplicative_epsilon(a: ArrayLike, b: ArrayLike) -> float:
    """As `additive_epsilon`, with a factor. 0 over 0 counts as 1, and more over 0 as infinity."""
    a, b = _points(a), _points(b)
    if (a < 0).any() or (b < 0).any():
        raise ValueError("the multiplicative ε-indicator needs figures that are 0 or more")
    with np.errstate(divide="ignore", invalid="ignore"):
        return _worst_best([np.where(a == point, 1.0, a / point) for point in b])


def scaled_epsilon(a: ArrayLike, b: ArrayLike) -> float:
    """`additive_epsilon`, with each figure as a share of its range over b's undominated points."""
    best = _undominated(b)
    ranges = np.ptp(best, axis=0)
    ranges[ranges == 0] = 1
    return additive_epsilon(_points(a) / ranges, best / ranges)


def _worst_best(excesses: list[Floats]) -> float:
    nearest = [excess.max(axis=1).min(initial=np.inf) for excess in excesses]
    return float(max(nearest, default=-np.inf))


def _undominated(points: ArrayLike) -> Floats:
    rows = _points(points)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    least_before = np.minimum.accumulate(np.append(np.inf, rows[:, 1]))[:-1]
    return np.asarray(rows[rows[:, 1] < least_before])


def _points(points: ArrayLike) -> Floats:
    rows = np.asarray(points, dtype=np.float64)
    if (rows.size and rows.shape[-1:] != (2,)) or not np.isfinite(rows).all():
        raise ValueError("points must be finite pairs of (cost, uncovered)")
    return rows.reshape(-1, 2)
