"""CVaR and its scenario weights in floats. A bound may use any 0 ≤ w ≤ caps with Σ w ≤ 1."""

import numpy as np

from podplan.engine.parameters import AUTO
from podplan.engine.runtime.basics import sort_falling
from podplan.engine.runtime.jit import inlined
from podplan.model.arrays import Floats, Ints
from podplan.model.problem import Problem

# This key is in a run's state once the worst scenarios are known to depend much on the plan.
SHIFTING = "shifting_tail"


def tail_means(losses: Ints | Floats, caps: Floats) -> Floats:
    """For each row of losses, the most that Σ w·loss can be over 0 ≤ w ≤ caps, Σ w = 1."""
    order = np.argsort(-losses, axis=1)
    weights = np.diff(np.minimum(np.cumsum(caps[order], axis=1), 1), axis=1, prepend=0)
    return np.asarray((weights * np.take_along_axis(losses, order, axis=1)).sum(axis=1))


def tail_weights(losses: Ints | Floats, caps: Floats) -> Floats:
    """The weights that give that most."""
    order, weights = np.argsort(-losses, kind="stable"), np.empty(len(caps))
    weights[order] = np.diff(np.minimum(np.cumsum(caps[order]), 1), prepend=0)
    return weights


def search_weights(losses: Ints, caps: Floats) -> Floats:
    """The mean of the tails' weights of some plans, a row each, and a little for every scenario."""
    tails = np.mean([tail_weights(row, caps) for row in losses], axis=0)
    return np.asarray((1 - AUTO.off_tail) * tails + AUTO.off_tail * caps / caps.sum())


def contenders(problem: Problem, losses: Ints, margin: float, most: int) -> Ints:
    """The tail, worst first; then, up to `most` in all, the scenarios within a margin of it."""
    order = np.lexsort((-problem.total_demand, -losses))
    order = order[problem.risk.mass[order] > 0]
    tail = int(np.searchsorted(np.cumsum(problem.risk.mass[order]), problem.risk.tail)) + 1
    near = int((losses[order] >= losses[order[tail - 1]] - margin).sum())
    return order[: max(tail, min(near, most))]


@inlined
def tail_mean(losses: Floats, caps: Floats, order: Ints) -> float:
    """`order` is any permutation, and is left sorted for the next call."""
    sort_falling(order, len(order), losses)
    left, total = 1.0, 0.0
    for s in order:
        weight = min(left, caps[s])
        total += weight * losses[s]
        left -= weight
    return total
