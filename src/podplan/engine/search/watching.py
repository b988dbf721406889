"""Which scenarios a search follows: those in or near the tail, or a sample of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from podplan.engine.search.parameters import WATCHING
from podplan.engine.tails import contenders, tail_means
from podplan.model.arrays import Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem


class Watched(NamedTuple):
    scenarios: Ints
    # Each one's largest weight. In a sample, that includes the scenarios which it stands for.
    caps: Floats

    @classmethod
    def near_tail(
        cls, problem: Problem, losses: Ints, margin: float, most: int, random: np.random.Generator
    ) -> "Watched":
        """The tail of these losses, and if there is room, the scenarios within a margin of it."""
        return cls._sample(problem, contenders(problem, losses, margin, most), most, random, 1.0)

    @classmethod
    def widely(
        cls, problem: Problem, losses: Ints, margin: float, most: int, random: np.random.Generator
    ) -> "Watched":
        """For a tail that moves with the plan: all within the margin count, however many."""
        scenarios = contenders(problem, losses, margin, len(losses))
        if (outcome := problem.scenarios.outcome) is not None:
            # A systematic sample then gives each hazard its due.
            scenarios = scenarios[np.argsort(outcome[scenarios], kind="stable")]
        return cls._sample(problem, scenarios, most, random, problem.risk.caps[scenarios].sum())

    @classmethod
    def _sample(
        cls, problem: Problem, scenarios: Ints, most: int, random: np.random.Generator, total: float
    ) -> "Watched":
        caps = problem.risk.caps[scenarios]
        if len(scenarios) <= most:
            return cls(scenarios, caps)
        marks = (np.arange(most) + random.random()) / most * caps.sum()
        picks = np.searchsorted(np.cumsum(caps)[:-1], marks)
        picked, times = np.unique(picks, return_counts=True)
        return cls(scenarios[picked], times / most * total)

    def overlooked(self, plans: Sequence[Plan]) -> float:
        """The most by which one of these plans is worse than the watched scenarios make it look."""
        plans = [*plans[:: len(plans) // WATCHING.checked_plans + 1], plans[-1]]
        seen = tail_means(np.array([plan.losses[self.scenarios] for plan in plans]), self.caps)
        return float((np.array([plan.uncovered for plan in plans]) - seen).max())
