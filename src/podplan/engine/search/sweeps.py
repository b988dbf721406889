"""Planning the search after the first pass: sweeps over the budgets, with growing effort.

for effort = e, 2e, 4e, …:
    take budgets about one site apart, leaving out those that are proved
    give each a share of the effort, more where its gap is wide
    cut them into stretches of equal work, each a job for one thread
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count

import numpy as np

from podplan.engine.focus import Focus
from podplan.engine.graph import only_sites
from podplan.engine.hints import Hint
from podplan.engine.listing import site_budgets, site_worth, values_at
from podplan.engine.pipeline import Job
from podplan.engine.runtime.workers import Workers
from podplan.engine.search.continuation import NO_DONORS, Route
from podplan.engine.search.first_pass import FirstPass
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.parameters import SWEEP
from podplan.engine.search.searches import Searches
from podplan.engine.search.stretch import Found
from podplan.model.arrays import Ints
from podplan.model.plan import Plan


class Sweeps:
    def __init__(
        self, searches: Searches, workers: Workers, hints: Mapping[int, Hint], focus: Focus
    ) -> None:
        self._searches, self._workers, self._hints, self._focus = searches, workers, hints, focus
        self._run, self._problem, self._random = searches.run, searches.run.problem, searches.random
        self._graph, self._useful = searches.graph, searches.useful
        self._costs = self._graph.units[searches.network.optional]
        # The work that the latest stretches were planned to take, and that they took.
        self._planned = self._spent = 1

    def jobs(self) -> Iterator[Job | None]:
        """For ever, with None after each sweep."""
        run, searches = self._run, self._searches
        if not searches.network.overflows:
            searches.neighbours = self._workers.call(
                partial(Neighbours.of, self._graph, self._workers.halt)
            )
        elif "effort" not in run.state:
            FirstPass(searches, self._workers).drop_from_all()
        available = run.options.time_limit * run.options.threads * SWEEP.work_per_second
        first, last = map(run.frontier.best, self._focus)
        affordable = SWEEP.first_sweep * available / (last.sites - first.sites + 1)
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
        frontier, (low, high) = self._run.frontier, self._focus
        grid = site_budgets(frontier, self._costs)
        grid = np.union1d(grid, np.minimum([low, high], grid[-1]))
        values, ends = values_at(frontier, grid), np.append(grid[1:] - 1, self._problem.max_budget)
        gaps, inside = values - frontier.bounds_at(grid), (ends >= low) & (grid <= high)
        stops = np.flatnonzero(inside & (values > frontier.bounds_at(np.minimum(ends, high))))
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
        watched = self._searches.watched(middle.losses, worth.max(), effort)
        stretch = self._searches.stretch(start, known, watched)

        def search() -> Found:
            donors = np.array([[plan.opened for plan in row] for row in parents])
            if relaxed:
                donors = np.concatenate([np.array(relaxed)[:, None], donors], axis=1)
            rows = np.full(len(stops), NO_DONORS)
            rows[crossings] = np.arange(len(crossings))
            route = Route(budgets, spans, worth, efforts, rows, donors, self._searches.bargains)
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
            self._searches.keep(found[0])
            self._run.checkpoint()
            return found[1]

        return Job(search, hand_in, planned * self._spent // self._planned + 1)

    def _crossings(self, efforts: Ints, plan: Plan) -> Ints:
        """At which stops to cross with other plans: at all, unless that would take most time."""
        reach = len(self._graph.village_sites) / self._useful.sum()
        affordable = efforts.sum() / (SWEEP.crossing_work * reach * (plan.sites + 1))
        number = int(np.clip(affordable, 2, SWEEP.stops[1]))
        return np.unique(np.arange(number) * len(efforts) // number)
