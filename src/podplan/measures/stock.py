"""How a stock is shared among a plan's sites."""

import numpy as np

from podplan.model.arrays import Ints
from podplan.model.detail import Detail
from podplan.model.instance import Instance


def stock_shares(instance: Instance, found: Detail) -> Ints | None:
    """By open site, in whole people: in proportion to those whom it serves on average.

    No site gets more than it ever has use for, so the shares of a large stock leave some over.
    """
    if instance.stock is None:
        return None
    most = np.minimum(found.worst_load, instance.capacity[found.opened])
    shares, weight = most.astype(float), found.mean_served
    if most.sum() > instance.stock:
        capped = weight <= 0
        while not capped.all():
            left = instance.stock - most[capped].sum()
            shares = np.where(capped, most, left * weight / weight[~capped].sum())
            if not (shares > most).any():
                break
            capped |= shares > most
    whole: Ints = np.floor(shares).astype(np.int64)
    # The largest remainders get what rounding down leaves.
    whole[np.argsort(whole - shares, kind="stable")[: round((shares - whole).sum())]] += 1
    return whole
