"""How far the people who are served walk: in minutes where reach is a time, else in km."""

import math
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, sums_by
from podplan.model.detail import Detail
from podplan.model.instance import Instance
from podplan.model.plan import NOWHERE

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
