"""Demand scenarios, and the paper's way to sample them (section 5.1)."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`demand[s, i]` is in whole people. Without `probabilities` all are equally likely."""

    names: tuple[str, ...]
    demand: Ints
    probabilities: Floats | None = None

    def __len__(self) -> int:
        return len(self.names)


def sample(
    population: Ints, count: int, spread: tuple[float, float], seed: int, *, fresh: bool = False
) -> Scenarios:
    """Demand is population × (1 ± common ± local), uniform, rounded and never negative.

    Each scenario has its own random stream, so a smaller sample, or one of the first villages
    only, is a corner of the larger one. `fresh` scenarios share no stream with ordinary ones.
    """
    common, local = spread
    demand = np.empty((count, len(population)), dtype=np.int64)
    for s in range(count):
        stream = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(fresh), s)))
        z = 2 * stream.random(1 + len(population)) - 1
        demand[s] = np.rint(np.maximum(1 + common * z[0] + local * z[1:], 0) * population)
    return Scenarios(tuple(f"s{s + 1}" for s in range(count)), demand)
