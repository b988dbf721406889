"""Demand scenarios, and the paper's distribution of them (section 5.1)."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.even import even_uniforms

# Random samples use the streams 0 and 1.
_EVEN_STREAM = 2
# With these, `implied_totals` is right to about half a percent and takes milliseconds.
_TOTALS, _DRAWN_PLACES, _LOCAL_STEPS = 8192, 32, 32


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`demand[s, i]` is in whole people. Without `probabilities` all are equally likely."""

    names: tuple[str, ...]
    demand: Ints
    probabilities: Floats | None = None
    # By scenario: its position in `Instance.outcomes`. None without hazards.
    outcome: Ints | None = None
    # The real villages' need in past seasons, or the table, that these scenarios were made from.
    seasons: "Scenarios | None" = None

    def __len__(self) -> int:
        return len(self.names)


def sample(
    population: Ints, count: int, spread: tuple[float, float], seed: int, *, fresh: bool = False
) -> Scenarios:
    """Demand is population × (1 ± common ± local), uniform, rounded and never negative.

    Each scenario has its own random stream, so a smaller sample, or one of the first villages
    only, is a corner of the larger one. `fresh` scenarios share no stream with ordinary ones.
    """
    demand = np.empty((count, len(population)), dtype=np.int64)
    for s in range(count):
        stream = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(fresh), s)))
        z = 2 * stream.random(1 + len(population)) - 1
        demand[s] = np.rint(_factor(spread, z[0], z[1:]) * population)
    return Scenarios(_names(count), demand)


def even_sample(population: Ints, count: int, spread: tuple[float, float], seed: int) -> Scenarios:
    """The same distribution, covered evenly: the common factor first, then places by size."""
    stream = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_EVEN_STREAM,)))
    z = 2 * even_uniforms(count, 1 + len(population), stream) - 1
    demand = np.empty((count, len(population)), dtype=np.int64)
    by_size = np.argsort(-population, kind="stable")
    demand[:, by_size] = np.rint(_factor(spread, z[:, :1], z[:, 1:]) * population[by_size])
    return Scenarios(_names(count), demand)


def implied_totals(population: Ints, spread: tuple[float, float]) -> Floats:
    """Equally likely totals of demand, so many that they stand for the distribution itself.

    The largest places are drawn. The sum of the others is normal, given the common factor.
    """
    stream = np.random.default_rng(0)
    people = np.sort(population)[::-1].astype(float)
    large, small = people[:_DRAWN_PLACES], people[_DRAWN_PLACES:]
    common = _midpoints(_TOTALS)[:, None]
    totals = _factor(spread, common, stream.uniform(-1, 1, (_TOTALS, len(large)))) @ large
    factors = _factor(spread, common, _midpoints(_LOCAL_STEPS))
    noise = factors.std(axis=1) * np.linalg.norm(small) * stream.standard_normal(_TOTALS)
    return np.asarray(totals + factors.mean(axis=1) * small.sum() + noise)


def _factor(spread: tuple[float, float], common: Floats, local: Floats) -> Floats:
    """Demand per head, for draws from −1 to 1."""
    return np.maximum(1 + spread[0] * common + spread[1] * local, 0)


def _midpoints(count: int) -> Floats:
    return np.asarray((2 * np.arange(count) + 1) / count - 1)


def _names(count: int) -> tuple[str, ...]:
    return tuple(f"s{s + 1}" for s in range(count))
