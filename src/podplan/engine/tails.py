"""The risk measure in floats, for many plans at once or inside a kernel. It only guides search."""

import numpy as np

from podplan.engine.basics import sort_falling
from podplan.engine.jit import inlined
from podplan.model.arrays import Floats, Ints


def tail_means(losses: Ints, caps: Floats) -> Floats:
    """For each row of losses, the most that Σ w·loss can be over 0 ≤ w ≤ caps, Σ w = 1."""
    order = np.argsort(-losses, axis=1)
    weights = np.diff(np.minimum(np.cumsum(caps[order], axis=1), 1), axis=1, prepend=0)
    return np.asarray((weights * np.take_along_axis(losses, order, axis=1)).sum(axis=1))


@inlined
def tail_mean(losses: Ints, caps: Floats, order: Ints) -> float:
    """`order` is any permutation, and is left sorted for the next call."""
    sort_falling(order, len(order), losses)
    left, total = 1.0, 0.0
    for s in order:
        weight = min(left, caps[s])
        total += weight * losses[s]
        left -= weight
    return total
