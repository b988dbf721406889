"""How far people walk, in minutes where reach is a time and else in km, and where else to."""

import math
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, Ints, sums_by
from podplan.model.detail import Detail
from podplan.model.instance import Instance
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes

_MOST_BANDS = 6
_MINUTES = (5, 10, 15, 20, 30, 60)


@dataclass(frozen=True, eq=False)
class Walks:
    """`people[k]` walk more than `ends[k - 1]` and at most `ends[k]`, one way."""

    ends: Floats
    people: Floats
    mean: float
    longest: float


def walk(instance: Instance, km: Floats) -> Floats:
    return km * (instance.minutes_per_km or 1)


def walks(instance: Instance, need: Floats, found: Detail) -> Walks:
    """Each village walks to its site on the plan's list. `need` is its mean demand."""
    listed = found.site != NOWHERE
    served = np.maximum(need - found.left_out, 0)[listed]
    length, ends = walk(instance, found.km[listed]), _ends(instance)
    people = sums_by(np.searchsorted(ends, length.round(9)), served, len(ends))
    mean = float((served * length).sum() / (served.sum() or 1))
    return Walks(ends, people, mean, float(length[need[listed] > 0].max(initial=0)))


def other_sites(instance: Instance, found: Detail) -> tuple[Ints, Floats]:
    """By village: the nearest open site in reach besides its own, or NOWHERE, and the km to it.

    The sites of a split place stand together, so they count as one.
    """
    reach, place = instance.reach, np.append(Wholes.of(instance.sites).index, NOWHERE)
    is_open = np.zeros(len(instance.sites), dtype=bool)
    is_open[found.opened] = True
    pairs = np.flatnonzero(is_open[reach.site])
    pairs = pairs[place[reach.site[pairs]] != place[found.site[reach.village[pairs]]]]
    pairs = pairs[np.argsort(reach.km[pairs], kind="stable")]
    village, first = np.unique(reach.village[pairs], return_index=True)
    site, km = np.full(len(found.site), NOWHERE), np.zeros(len(found.site))
    site[village], km[village] = reach.site[pairs[first]], reach.km[pairs[first]]
    return site, km


def _ends(instance: Instance) -> Floats:
    """Round numbers up to the longest walk in reach, so that all plans have the same bands."""
    longest = round(float(walk(instance, instance.reach.km.max(initial=0))), 9) or 1.0
    least = longest / _MOST_BANDS
    power = 10.0 ** math.floor(math.log10(least))
    steps = [digit * power for digit in (1, 2, 5, 10)]
    if instance.minutes_per_km and _MINUTES[0] <= 2 * least and least <= _MINUTES[-1]:
        steps = [*_MINUTES]
    step = next(step for step in steps if step >= least * (1 - 1e-12))
    ends = (step * np.arange(1, _MOST_BANDS + 2)).round(9)
    return np.asarray(ends[: np.searchsorted(ends, longest) + 1], dtype=float)
