"""Where to bound next: at the widest gap, with more effort at each visit."""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from podplan.engine.bounds.anchor import Anchor, Curve, Findings
from podplan.engine.bounds.relaxation import Pace
from podplan.engine.graph import Graph
from podplan.engine.hints import Hint
from podplan.engine.listing import lower_hull, site_worth
from podplan.engine.runtime.workers import Workers
from podplan.engine.tails import contenders
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.run import Run

_PACES = Pace(30, 0.3, 0.02), Pace(120, 0.2, 0.004), Pace(300, 0.2, 0.001), Pace(600, 0.2, 1e-4)
_FIRST_BRANCHING_LEVEL = 2
_LAST_LEVEL = 12
_RUNNERS_UP = 8
_WORK_PER_ANCHOR = 1_000_000
# Scenarios × pairs in one relaxation, at 8 bytes each.
_MAX_ENTRIES = 100_000_000
# For branching, at its first level and how it grows: the work, and the sites in doubt in a cluster.
_EFFORT, _EFFORT_GROWTH = 1e7, 2.5
_CLUSTER, _CLUSTER_GROWTH = 6, 1.35
# A gap counts for this much less with every visit, so that a stubborn row cannot take all the time.
_PATIENCE = 0.8
# An anchor stands for the rows at which its line is within this part of the gap.
_NEAR = 0.08
# An anchor under way will also narrow the rows this many times further off, to about this part.
_WAKE, _EXPECTED = 6, 0.7
# One anchor can take ten times as long as the next.
_SPARE_ANCHORS = 3
# With this few sites, a row is quickly decided by itself.
_FEW_SITES = 6


class Bounds:
    def __init__(self, run: Run, graph: Graph, workers: Workers) -> None:
        self._run, self._problem, self._graph, self._workers = run, run.problem, graph, workers
        self.hints: dict[int, Hint] = {}
        self._rates: dict[int, Floats] = {}
        self._curves: list[Curve] = []
        # The lowest and highest budget that an anchor stood for, and the level of its effort.
        self._visits: list[list[int]] = list(run.state.get("visits", []))
        self._random = np.random.default_rng([run.options.seed, len(self._visits)])
        self._spent = 0
        # By anchor that another thread has in hand: the lowest and highest budget in its wake.
        self._under_way: deque[tuple[int, int]] = deque()
        # Far above the rounding of sums with a term per village, site and scenario.
        terms = sum(graph.demand.shape) + len(graph.capacity)
        self._error = (1e-11 + terms * 2.0**-46) * float(run.problem.total_demand.max())

    def survey(self) -> None:
        """A first, cheap bound for every budget."""
        self._take(iter(partial(self._next_anchor, 0), None))

    def advance(self, work: int) -> int:
        """Go on for about this much work. Returns the work done."""
        self._spent = 0
        self._take(iter(lambda: self._next_anchor() if self._spent < work else None, None))
        return self._spent

    def _take(self, anchors: Iterator[Anchor]) -> None:
        tasks = (partial(_solved, anchor) for anchor in anchors)
        for budget, findings in self._workers.stream(tasks, _SPARE_ANCHORS):
            self._under_way.popleft()
            self._spent += findings.work + _WORK_PER_ANCHOR
            if findings.plan:
                self._run.frontier.add(findings.plan)
            self.hints[budget], self._rates[budget] = findings.hint, findings.rates
            self._curves += self._publish(findings.curves)
            self._run.checkpoint(visits=list(self._visits))

    def refresh(self) -> None:
        """State the bounds for the rows as they are now."""
        self._curves = self._publish(self._curves)

    def _publish(self, curves: list[Curve]) -> list[Curve]:
        """Returns the curves that are the best somewhere."""
        frontier = self._run.frontier
        _, ends, _, known = frontier.table()
        values = np.array([np.zeros(len(ends)), *(np.interp(ends, *c, right=0) for c in curves)])
        most = values.max(axis=0)
        for k in np.flatnonzero(most > known - 1)[::-1]:
            frontier.prove(int(ends[k]), self._problem.rounded_up(most[k], self._error))
        return [curves[k - 1] for k in np.unique(values.argmax(axis=0)) if k]

    def _next_anchor(self, last_level: float = np.inf) -> Anchor | None:
        frontier = self._run.frontier
        costs, ends, values, bounds = frontier.table()
        gaps, levels = values - bounds, np.zeros(len(costs), np.int64)
        for low, high, level in self._visits:
            visited = levels[np.searchsorted(ends, low) : np.searchsorted(ends, high, "right")]
            np.maximum(visited, level + 1, out=visited)
        gaps *= levels <= last_level
        urgency = gaps * _PATIENCE**levels
        for low, high in self._under_way:
            urgency[(low <= ends) & (ends <= high)] *= _EXPECTED
        row = int(np.argmax(urgency))
        if gaps[row] <= 0:
            return None
        level, corners = int(levels[row]), lower_hull(costs, values)
        hull = np.interp(ends, costs[corners], values[corners])
        # A price on cost cannot see above the hull, so such a row needs its own budget.
        alone = values[row] - hull[row] >= gaps[row] / 2
        alone |= np.count_nonzero(frontier.plans[row].opened * self._graph.units) <= _FEW_SITES
        alone = bool(alone and level >= _FIRST_BRANCHING_LEVEL) or row == len(costs) - 1
        tolerance = max(_NEAR * min(gaps[row], 0.02 * values[0]), values[0] * 0.004 * 0.25**level)
        near = np.array([row]) if alone else _near_tangent(ends, hull, row, tolerance)
        low, high = int(costs[near].min()), int(ends[near].max())
        self._visits = [v for v in self._visits if v[0] < low or v[1] > high or v[2] > level]
        self._visits.append([low, high, level])
        wake = ends[near if alone else _near_tangent(ends, hull, row, _WAKE * tolerance)]
        self._under_way.append((wake.min(), wake.max()))
        return self._anchor(int(ends[row]), float(gaps[row]), min(level, _LAST_LEVEL), alone)

    def _anchor(self, budget: int, gap: float, level: int, alone: bool) -> Anchor:
        frontier, graph = self._run.frontier, self._graph
        plan, worth = frontier.best(budget), site_worth(frontier, budget)
        scenarios = contenders(self._problem, plan.losses, worth, _RUNNERS_UP if level else 0)
        scenarios = scenarios[: max(1, _MAX_ENTRIES // len(graph.village_sites))]
        nearest = min(self._rates, key=lambda other: abs(other - budget), default=None)
        depth = level - _FIRST_BRANCHING_LEVEL
        return Anchor(
            problem=self._problem,
            graph=graph._replace(demand=graph.demand[scenarios]),
            scenarios=scenarios,
            budget=budget,
            plan=plan,
            scale=4 * worth + min(gap, 0.01 * frontier.plans[0].uncovered),
            rates=np.full(graph.demand.shape[1], 0.5) if nearest is None else self._rates[nearest],
            pace=_PACES[min(level, len(_PACES) - 1)],
            effort=int(_EFFORT * _EFFORT_GROWTH**depth * (4 if alone else 1)) if depth >= 0 else 0,
            cluster_size=None if alone else _CLUSTER * _CLUSTER_GROWTH**depth,
            seed=int(self._random.integers(2**62)),
            halt=self._workers.halt,
        )


def _solved(anchor: Anchor) -> tuple[int, Findings]:
    return anchor.budget, anchor.solve()


def _near_tangent(budgets: Ints, hull: Floats, row: int, tolerance: float) -> Bools:
    """The rows at which the hull is within the tolerance of its tangent at one row."""
    low, high = max(row - 1, 0), min(row + 1, len(hull) - 1)
    slope = (hull[high] - hull[low]) / max(budgets[high] - budgets[low], 1)
    return np.asarray(hull - hull[row] - slope * (budgets - budgets[row]) <= tolerance)
