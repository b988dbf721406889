"""Improving the whole frontier: a greedy first pass, then walks over stretches of budgets."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from podplan.engine.graph import Graph, only_sites, useful_sites
from podplan.engine.hints import Hint
from podplan.engine.listing import THINNED, gap_at, site_worth, typical_cost
from podplan.engine.runtime.rng import new_rng
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.layout import COST
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.trip import Trip
from podplan.engine.search.walks import Route
from podplan.engine.tails import contenders
from podplan.model.arrays import Floats, Ints
from podplan.model.plan import Plan
from podplan.model.run import Run

_WATCHED = 16
_TRIP_WORK = 100_000_000
# In a stretch, counted by their needs: the fewest and the most.
_STOPS = (4, 24)
_LISTED_FREELY = 600
_THINNED_STEPS = 1500
Found = tuple[list[Plan], int]


class Search:
    def __init__(self, run: Run, graph: Graph, workers: Workers, hints: Mapping[int, Hint]) -> None:
        self._run, self._graph, self._workers, self._hints = run, graph, workers, hints
        self._problem, self._useful = run.problem, useful_sites(graph)
        self._neighbours = Neighbours.none()
        if not can_overflow(graph):
            self._neighbours = workers.call(partial(Neighbours.of, graph, workers.halt))
        self._wide_gap = 1.0
        self._random = np.random.default_rng([run.options.seed, run.state.get("sweeps", 0)])

    def first_pass(self) -> None:
        """Open the most useful site again and again."""
        frontier, top = self._run.frontier, self._problem.max_budget
        watched = self._watched(self._problem.total_demand, 0, _WATCHED)
        trip = self._trip(self._graph, frontier.plans[0], *watched)()
        stride, cost = 6 * typical_cost(frontier, 0), -1
        while cost < trip.layout.counts[COST] and not self._workers.stopped():
            cost = int(trip.layout.counts[COST])
            route = Route(
                budgets=np.array([min(top, cost + stride)]),
                spans=np.array([[0, top]]),
                worth=np.zeros(1),
                donors=np.zeros((1, 0, len(self._useful)), bool),
                efforts=np.zeros(1, np.int64),
            )
            self._keep(self._workers.call(partial(trip.follow, route, [frontier.best(cost)], 0.0)))

    def sweep(self, effort: int) -> int:
        """Spend so much work at each open budget, in steps of one site. Returns the total."""
        work = 0
        for plans, spent in self._workers.stream(self._trips(effort)):
            work += spent
            self._keep(plans)
        self._run.checkpoint(sweeps=self._run.state.get("sweeps", 0) + 1)
        return work

    def stops(self) -> list[int]:
        """Budgets about one site apart, up to the last plan's and one more, unless proved."""
        frontier, top = self._run.frontier, self._problem.max_budget
        budgets, budget = [], 0
        while True:
            stride = typical_cost(frontier, budget)
            if frontier.bound(budget + stride - 1) < frontier.best(budget).uncovered:
                budgets.append(budget)
            if budget == top or budget > frontier.plans[-1].units:
                return budgets
            budget = min(top, budget + stride)

    def _needs(self, budgets: Ints) -> Floats:
        """The part of the full effort that each budget gets: less where its gap is narrow."""
        gaps = [gap_at(self._run.frontier, budget) for budget in budgets.tolist()]
        return np.asarray(np.clip(2 * np.array(gaps) / self._wide_gap, 0.1, 1))

    def _keep(self, plans: list[Plan]) -> None:
        for plan in plans:
            self._run.frontier.add(plan)
        self._run.checkpoint()

    def _trips(self, effort: int) -> Iterator[Callable[[], Found]]:
        stops = np.array(self.stops(), dtype=np.int64)
        gaps = [gap_at(self._run.frontier, budget) for budget in stops.tolist()]
        self._wide_gap = max(np.quantile([0, *gaps], 0.9), 1e-9)
        # Stretches of equal work, so that no thread waits behind another's long one.
        length = np.clip(_TRIP_WORK // effort, *_STOPS)
        loads = np.cumsum(np.maximum(self._needs(stops) / length, 1 / _STOPS[1]))
        cuts = np.flatnonzero(np.diff(np.floor(loads + self._random.random()))) + 1
        stretches = [stretch for stretch in np.split(stops, cuts) if len(stretch)]
        # Neighbours follow each other, so that what one finds is carried on by the next.
        lanes, direction = min(4, self._workers.threads**2), self._random.choice([1, -1])
        order = np.argsort(
            np.arange(len(stretches)) % -(-len(stretches) // lanes or 1), kind="stable"
        )
        for k in order[::direction]:
            yield self._task(stretches[k][::direction].copy(), effort)

    def _task(self, budgets: Ints, effort: int) -> Callable[[], Found]:
        """Reads the frontier now, so that the thread need not."""
        frontier, top = self._run.frontier, self._problem.max_budget
        site, middle = typical_cost(frontier, budgets.max()), int(budgets[len(budgets) // 2])
        spans = np.clip(budgets[:, None] + [-2 * site, 2 * site], 0, top).astype(np.int64)
        worth = np.array([site_worth(frontier, budget) for budget in budgets.tolist()])
        start = frontier.best(max(0, budgets[0] + site * int(self._random.integers(-1, 2))))
        low, high = frontier.best(min(spans.min(), start.units)).units, spans.max() + 2 * site
        known = [plan for plan in frontier.plans if low <= plan.units <= high]
        hints = [self._hints[b] for b in sorted(self._hints, key=lambda b: abs(b - middle))[:2]]
        donors = np.array(
            [
                [hints[self._random.integers(len(hints))].opened if hints else start.opened]
                + [
                    frontier.best(max(0, b + k * site)).opened
                    for k in (self._random.integers(-4, 5), 0)
                ]
                for b in budgets.tolist()
            ]
        )
        donors = (donors | (self._graph.units == 0)) & self._useful
        route = Route(
            budgets, spans, worth, donors, (effort * self._needs(budgets)).astype(np.int64)
        )
        kept = np.any([hint.promising for hint in hints] + [plan.opened for plan in known], axis=0)
        narrow = bool(hints) and self._random.random() < 0.5 and (kept & self._useful).any()
        most = _WATCHED * max(1, min(8, effort // (2 * _TRIP_WORK // _STOPS[1])))
        watched = self._watched(frontier.best(middle).losses, worth.max(), most)
        spacing = self._spacing()
        make = self._trip(self._graph, start, *watched)

        def task() -> Found:
            trip = make(shortlist=only_sites(self._graph, kept)) if narrow else make()
            return trip.follow(route, known, spacing), trip.work

        return task

    def _trip(self, shortlist: Graph, start: Plan, watched: Ints, caps: Floats) -> partial[Trip]:
        rng = new_rng(int(self._random.integers(2**62)))
        return partial(
            Trip,
            problem=self._problem,
            graph=self._graph,
            shortlist=shortlist,
            neighbours=self._neighbours,
            start=start,
            watched=watched,
            caps=caps,
            rng=rng,
            halt=self._workers.halt,
        )

    def _watched(self, losses: Ints, margin: float, most: int) -> tuple[Ints, Floats]:
        """The scenarios to follow and their largest weights: an even sample, if there are many."""
        scenarios = contenders(self._problem, losses, margin, most)
        caps = self._problem.risk.caps[scenarios]
        if len(scenarios) <= most:
            return scenarios, caps
        marks = (np.arange(most) + self._random.random()) / most * caps.sum()
        picks = np.searchsorted(np.cumsum(caps)[:-1], marks)
        picked, times = np.unique(picks, return_counts=True)
        return scenarios[picked], times / most

    def _spacing(self) -> float:
        plans = self._run.frontier.plans
        if len(plans) <= max(_LISTED_FREELY, len(self._useful) + 1):
            return 0.0
        self._run.note(THINNED)
        return (plans[0].uncovered - plans[-1].uncovered) / _THINNED_STEPS


def can_overflow(graph: Graph) -> bool:
    """Whether some site cannot hold the peak demand of all in its reach."""
    sums = np.append(0, np.cumsum(graph.demand.max(axis=0)[graph.site_villages], dtype=float))
    return bool((np.diff(sums[graph.site_start]) > graph.capacity).any())
