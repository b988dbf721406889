"""Planning the search: a greedy first pass, then sweeps over all budgets with growing effort.

for effort = e, 2e, 4e, …:
    take budgets about one site apart, leaving out those that are proved
    give each a share of the effort, more where its gap is wide
    cut them into stretches of equal work, each a job for one thread
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import count

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.graph import Graph, only_sites, places_of
from podplan.engine.hints import Hint
from podplan.engine.listing import THINNED, site_budgets, site_worth, values_at
from podplan.engine.pipeline import Job
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.continuation import NO_DONORS, Route
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.parameters import SWEEP
from podplan.engine.search.stretch import Found, Stretch
from podplan.engine.tails import contenders
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.run import Run


class Sweeps:
    def __init__(
        self, run: Run, network: Network, workers: Workers, hints: Mapping[int, Hint]
    ) -> None:
        self._run, self._network, self._workers, self._hints = run, network, workers, hints
        self._problem, self._useful = run.problem, network.optional | network.graph.forced
        self._graph = (
            network.graph if self._useful.all() else only_sites(network.graph, self._useful)
        )
        self._costs, self._neighbours = network.graph.units[network.optional], Neighbours.none()
        self._bargains = _bargains(network)
        self._random = np.random.default_rng([run.options.seed, run.state.get("sweeps", 0)])
        # Of the stretches so far, in kernels' steps.
        self._planned = self._spent = 1

    def first_pass(self, on_plans: Callable[[], None] = lambda: None) -> None:
        """Open the most useful site again and again. `on_plans` comes before each checkpoint."""
        for plans in self._greedy(self._run.frontier.plans[-1], self._problem.max_budget):
            self._add(plans)
            on_plans()
            self._run.checkpoint()

    def _drop_from_all(self) -> None:
        """Under `nearest` the last overflows may end only if several sites open at once."""
        last, problem = self._run.frontier.plans[-1], self._problem
        if last.units + self._costs.max(initial=0) <= problem.max_budget:
            everything = Plan.nearest(problem, _largest_sizes(self._graph, self._useful))
            if everything.uncovered < last.uncovered:
                for plans in self._greedy(everything, last.units // 2):
                    self._add(plans)

    def _greedy(self, start: Plan, budget: int) -> Iterator[list[Plan]]:
        route = Route(
            budgets=np.array([budget]),
            spans=np.array([[0, self._problem.max_budget]]),
            worth=np.zeros(1),
            efforts=np.zeros(1, np.int64),
            crossings=np.full(1, NO_DONORS),
            donors=np.zeros((0, 0, 0), bool),
            bargains=self._bargains,
        )
        known = self._run.frontier.between(min(start.units, budget), self._problem.max_budget)
        stretch = self._stretch(start, known, self._problem.total_demand, 0, 0)
        pause = max(SWEEP.stretch_work, 500.0 * self._graph.demand.size)
        steps = stretch.search(route, self._graph, pause)
        while found := self._workers.call(partial(next, steps, None)):
            yield found[0]

    def jobs(self) -> Iterator[Job | None]:
        """For ever, with None after each sweep."""
        run = self._run
        if not self._network.overflows:
            self._neighbours = self._workers.call(
                partial(Neighbours.of, self._graph, self._workers.halt)
            )
        elif not self._network.directed and "effort" not in run.state:
            self._drop_from_all()
        available = run.options.time_limit * run.options.threads * SWEEP.work_per_second
        affordable = SWEEP.first_sweep * available / (run.frontier.plans[-1].sites + 1)
        effort = run.state.get(
            "effort", int(np.clip(affordable, SWEEP.least_effort, SWEEP.first_effort))
        )
        for sweeps in count(run.state.get("sweeps", 0) + 1):
            work = 0
            for job in self._sweep(effort):
                work += job.work
                yield job
            if 2 * work * SWEEP.sweeps < available:
                effort = min(2 * effort, SWEEP.last_effort)
            run.checkpoint(sweeps=sweeps, effort=effort)
            yield None

    def _sweep(self, effort: int) -> Iterator[Job]:
        if not len(self._costs):
            return
        frontier = self._run.frontier
        grid = site_budgets(frontier, self._costs)
        values, ends = values_at(frontier, grid), np.append(grid[1:] - 1, self._problem.max_budget)
        gaps = values - frontier.bounds_at(grid)
        stops = np.flatnonzero(values > frontier.bounds_at(ends))
        wide = max(np.quantile([0, *gaps[stops]], 0.9), 1e-9)
        shares = np.clip(2 * gaps / wide, SWEEP.least_share, 1)
        length = max(
            np.clip(SWEEP.stretch_work // effort, *SWEEP.stops),
            shares[stops].sum() / SWEEP.stretches,
        )
        longest = max(SWEEP.stops[1], 2 * len(stops) / SWEEP.stretches)
        loads = np.cumsum(np.maximum(shares[stops] / length, 1 / longest))
        cuts = np.flatnonzero(np.diff(np.floor(loads + self._random.random()))) + 1
        stretches = [stretch for stretch in np.split(stops, cuts) if len(stretch)]
        # Neighbours follow each other, so that what one finds is carried on by the next. Threads
        # work in lanes that lie far apart.
        threads, direction = self._workers.threads, self._random.choice([1, -1])
        per_lane = -(-len(stretches) // (1 if threads == 1 else 2 * threads)) or 1
        for k in np.argsort(np.arange(len(stretches)) % per_lane, kind="stable")[::direction]:
            own = stretches[k][::direction]
            yield self._job(grid, own, (effort * shares[own]).astype(np.int64), effort)

    def _job(self, grid: Ints, stops: Ints, efforts: Ints, effort: int) -> Job:
        """Reads the frontier now, so that the thread need not."""
        frontier, random = self._run.frontier, self._random

        def budget(stop: Ints) -> Ints:
            """Past the last there is room for any one site."""
            beyond = min(grid[-1] + self._costs.max(), self._problem.max_budget)
            return np.asarray(np.append(grid, beyond)[np.clip(stop, 0, len(grid))])

        budgets, spans = grid[stops], budget(stops[:, None] + np.array([-2, 2]))
        start = frontier.best(int(budget(stops[0] + random.integers(-1, 2))))
        low, high = budget(np.array([stops.min() - 2, stops.max() + 4]))
        known = frontier.between(min(low, start.units), high)
        worth, middle = site_worth(frontier, budgets), frontier.best(budgets[len(stops) // 2])
        crossings = self._crossings(efforts, middle)
        near = sorted(self._hints, key=lambda anchor: abs(anchor - middle.units))[:2]
        hints = [self._hints[anchor] for anchor in near]
        relaxed = [hints[random.integers(len(hints))].opened for _ in crossings if hints]
        others = stops[crossings, None] + np.outer(random.integers(-4, 5, len(crossings)), [1, 0])
        parents = [[frontier.best(b) for b in row] for row in budget(others).tolist()]
        narrow = bool(hints) and random.random() < 0.5
        stretch = self._stretch(start, known, middle.losses, worth.max(), effort)

        def search() -> Found:
            donors = np.array([[plan.opened for plan in row] for row in parents])
            if relaxed:
                donors = np.concatenate([np.array(relaxed)[:, None], donors], axis=1)
            rows = np.full(len(stops), NO_DONORS)
            rows[crossings] = np.arange(len(crossings))
            route = Route(budgets, spans, worth, efforts, rows, donors, self._bargains)
            shortlist = self._graph
            if narrow:
                kept = np.any([hint.promising for hint in hints] + [start.opened], axis=0)
                kept = (kept | donors.any(axis=(0, 1))) & self._useful
                shortlist = only_sites(shortlist, kept) if kept.any() else shortlist
            found = list(stretch.search(route, shortlist))
            return [plan for plans, _ in found for plan in plans], sum(work for _, work in found)

        planned = int(efforts.sum())

        def hand_in(found: Found) -> int:
            self._planned = self._planned // 2 + planned
            self._spent = self._spent // 2 + found[1]
            self._add(found[0])
            self._run.checkpoint()
            return found[1]

        return Job(search, hand_in, planned * self._spent // self._planned + 1)

    def _crossings(self, efforts: Ints, plan: Plan) -> Ints:
        """At which stops to cross with other plans: at all, unless that would take most time."""
        reach = len(self._graph.village_sites) / self._useful.sum()
        affordable = efforts.sum() / (SWEEP.crossing_work * reach * (plan.sites + 1))
        number = int(np.clip(affordable, 2, SWEEP.stops[1]))
        return np.unique(np.arange(number) * len(efforts) // number)

    def _add(self, plans: list[Plan]) -> None:
        for plan in plans:
            self._run.frontier.add(plan)

    def _stretch(
        self, start: Plan, known: list[Plan], losses: Ints, margin: float, effort: int
    ) -> Stretch:
        """The scenarios that are watched are those near the tail of `losses`."""
        fewest, most = SWEEP.watched if self._network.adapts else SWEEP.watched_with_one_list
        room = int(
            np.clip(
                effort * SWEEP.stops[1] // (2 * SWEEP.stretch_work) * SWEEP.watched[0], fewest, most
            )
        )
        # With one list, further scenarios cost next to nothing.
        margin = margin if self._network.adapts else np.inf
        watched, caps = self._sampled(contenders(self._problem, losses, margin, room), room)
        return Stretch(
            problem=self._problem,
            network=self._network,
            neighbours=self._neighbours,
            start=start,
            known=known,
            spacing=self._spacing(),
            watched=watched,
            caps=caps,
            seed=int(self._random.integers(2**62)),
            halt=self._workers.halt,
        )

    def _sampled(self, scenarios: Ints, most: int) -> tuple[Ints, Floats]:
        """With their largest weights: a systematic sample, if they are too many."""
        caps = self._problem.risk.caps[scenarios]
        if len(scenarios) <= most:
            return scenarios, caps
        marks = (np.arange(most) + self._random.random()) / most * caps.sum()
        picks = np.searchsorted(np.cumsum(caps)[:-1], marks)
        picked, times = np.unique(picks, return_counts=True)
        return scenarios[picked], times / most

    def _spacing(self) -> float:
        plans = self._run.frontier.plans
        if len(plans) <= max(SWEEP.listed_freely, len(self._useful) + 1):
            return 0.0
        self._run.note(THINNED)
        return (plans[0].uncovered - plans[-1].uncovered) / SWEEP.thinned_steps


def _largest_sizes(graph: Graph, sites: Bools) -> Bools:
    """Of these sites, the one with the most capacity at each place."""
    order = np.flatnonzero(sites)
    order = order[np.argsort(-graph.capacity[order], kind="stable")]
    largest = np.zeros(len(sites), bool)
    largest[order[np.unique(places_of(graph)[order], return_index=True)[1]]] = True
    return largest


def _bargains(network: Network) -> Ints:
    sites, units = np.flatnonzero(network.optional), network.graph.units
    cheapest = sites[np.argsort(units[sites], kind="stable")[: SWEEP.most_bargains]]
    usual = np.median(units[sites]) if len(sites) else 0
    return np.asarray(cheapest[units[cheapest] < SWEEP.bargain * usual])
