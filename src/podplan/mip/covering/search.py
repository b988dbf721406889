"""The search for one budget's best plan and bound. The package's header has the outline."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from podplan.mip.covering import prices
from podplan.mip.covering.cover import Cover
from podplan.mip.covering.models import Models
from podplan.mip.covering.neighbourhoods import Neighbourhoods
from podplan.mip.parameters import COVERING
from podplan.mip.process import SolverProcess
from podplan.mip.repair import Stop, built, measured, nearest_sites
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.run import Run

# The relative error of a long sum of floats, generously.
_ROUNDING = 1e-9


class Search:
    def __init__(self, run: Run, solver: SolverProcess, budget: int, seconds: float) -> None:
        self._run, self._problem, self._frontier = run, run.problem, run.frontier
        self._models, self._budget = Models(run, solver), budget
        self._end = run.clock.elapsed() + seconds
        self._weightings = self._weighting(self._best)[None]
        self._cover = Cover.of(run.problem, self._weightings)

    def solve(self) -> None:
        problem = self._problem
        self._keep(self._cover.sites[self._opened])
        unreached = problem.scenarios.demand[:, ~self._reached(problem.useful)].sum(axis=1)
        least = problem.risk.value(unreached)
        self._frontier.prove(problem.max_budget, least)
        if self._cover.reachable.any() and self._frontier.bound(self._budget) <= least:
            self._cover_everyone(self._least_with_one_missed(unreached))
        if self._done():
            return
        stop = self._after(COVERING.price_share)
        priced = prices.within_budget(self._cover, self._budget, self._best.uncovered, stop)
        self._prove(self._budget, priced.bound)
        if not self._grow_cores(priced):
            self._search_neighbourhoods(priced)

    def _cover_everyone(self, with_one_missed: float) -> None:
        """Seek the cheapest plan that serves all in reach, while that may be within the budget."""
        whole, opened = self._cover, self._opened
        cover = whole.within(np.ones_like(opened), whole.reachable)
        known = self._budget + 1 if cover.missed(opened).any() else int(cover.units @ opened)
        priced = prices.of_everyone(cover, known, self._after(COVERING.price_share))
        choices = _best_of_each_row(cover, priced.reduced)
        opened[choices[cover.missed(opened)]] = True
        bound, may_go_on = priced.bound, True
        for size in _core_sizes(opened := cover.trimmed(opened)):
            least = math.ceil(bound * (1 - _ROUNDING))
            self._prove(least - 1, with_one_missed)
            if least > self._budget:
                return
            self._keep(cover.sites[whole.trimmed(opened, self._budget)])
            self._keep(cover.sites[opened])
            if least >= (cost := cover.units @ opened) or not may_go_on or self._seconds(1) <= 0:
                return
            promising = (priced.bound + priced.reduced) * (1 - _ROUNDING) <= cost - 1
            core = _core(priced, promising, size) | opened
            core[choices] = True
            seconds = self._seconds(COVERING.everyone_share)
            solved = self._models.least_cost(cover.within(core), opened[core], seconds)
            found = opened if solved.sites is None else np.isin(cover.sites, solved.sites)
            if cover.units @ found < cost and not cover.missed(found).any():
                opened = cover.trimmed(found)
            bound = max(bound, min(solved.bound, _outside(priced, core)))
            may_go_on = solved.optimal and not core[promising].all()

    def _grow_cores(self, priced: prices.Prices) -> bool:
        """False if a core was too hard to solve."""
        affordable = self._cover.units <= self._budget
        sizes = _core_sizes(self._opened | (priced.shares > 0.5))
        size = next(sizes)
        while not self._done():
            promising = affordable & (priced.bound + priced.reduced < self._best.uncovered)
            core = _core(priced, promising, size) | self._opened
            part, seconds = self._cover.within(core), self._seconds(COVERING.core_share)
            solved = self._models.least_left_out(part, self._budget, self._opened[core], seconds)
            misjudged = solved.sites is not None and self._learn(self._keep(solved.sites))
            self._prove(self._budget, min(solved.bound, _outside(priced, core | ~affordable)))
            if not solved.optimal:
                return False
            if not misjudged:
                if core[promising].all():
                    break
                size = next(sizes)
        return True

    def _search_neighbourhoods(self, priced: prices.Prices) -> None:
        neighbourhoods, clock = Neighbourhoods(priced, self._run.options.seed), self._run.clock
        while not self._done() and self._opened.any():
            started, cover, opened = clock.elapsed(), self._cover, self._opened
            part, kept = neighbourhoods.next(cover, opened)
            budget = self._budget - int(cover.units @ kept)
            start = np.isin(part.sites, cover.sites[opened])
            seconds = min(COVERING.neighbourhood_limit, self._seconds(1))
            sites = self._models.least_left_out(part, budget, start, seconds).sites
            if sites is not None:
                self._learn(self._keep(np.append(cover.sites[kept], sites)))
            neighbourhoods.took(clock.elapsed() - started)

    def _learn(self, plan: Plan) -> bool:
        """If the models took the plan for better than it is, give them its tail too."""
        judged = (self._weightings @ plan.losses).max()
        full = len(self._weightings) >= COVERING.max_weightings
        if full or judged >= plan.uncovered * (1 - _ROUNDING):
            return False
        self._weightings = np.vstack([self._weightings, self._weighting(plan)])
        self._cover = Cover.of(self._problem, self._weightings)
        return True

    def _weighting(self, plan: Plan) -> Floats:
        """The scenarios' weights in the plan's risk measure."""
        return self._problem.risk.taken(plan.losses) / self._problem.risk.tail

    def _least_with_one_missed(self, unreached: Ints) -> float:
        """A bound on every plan that misses a village in need which some site could serve."""
        problem = self._problem
        left = self._reached(problem.useful) & ~self._reached(problem.useful & problem.forced)
        left &= problem.scenarios.demand[problem.risk.mass > 0].any(axis=0)
        losses = unreached[:, None] + problem.scenarios.demand[:, left]
        return float(measured(problem.risk, losses).min())

    def _reached(self, sites: Bools) -> Bools:
        """By village."""
        reach, count = self._problem.instance.reach, len(self._problem.instance.villages)
        return np.bincount(reach.village[sites[reach.site]], minlength=count) > 0

    @property
    def _best(self) -> Plan:
        return self._frontier.best(self._budget)

    @property
    def _opened(self) -> Bools:
        """By column, in the best plan."""
        return self._best.opened[self._cover.sites]

    def _keep(self, sites: Ints) -> Plan:
        problem, cover, opened = self._problem, self._cover, self._problem.forced.copy()
        opened[cover.sites[cover.trimmed(np.isin(cover.sites, sites))]] = True
        plan = built(problem, nearest_sites(problem, opened & problem.relevant))
        if self._frontier.add(plan):
            self._run.checkpoint()
        return plan

    def _prove(self, budget: int, bound: float) -> None:
        """A bound that a known plan refutes is the solver's error, and is dropped."""
        problem = self._problem
        # A bound is a difference of large sums, so its error goes by all demand and not by itself.
        value = problem.rounded_up(bound, _ROUNDING * float(problem.total_demand.max()))
        budget = min(budget, problem.max_budget)
        if budget >= 0 and value <= self._frontier.best(budget).uncovered:
            self._frontier.prove(budget, value)

    def _done(self) -> bool:
        return self._frontier.bound(self._budget) >= self._best.uncovered or self._seconds(1) <= 0

    def _seconds(self, share: float) -> float:
        """That share of the time that is left."""
        clock = self._run.clock
        return share * min(clock.remaining(), self._end - clock.elapsed())

    def _after(self, share: float) -> Stop:
        clock = self._run.clock
        end = clock.elapsed() + self._seconds(share)
        return lambda: clock.expired() or clock.elapsed() > end


def _core_sizes(opened: Bools) -> Iterator[int]:
    first = COVERING.first_core * max(1, int(opened.sum()))
    return (first * COVERING.core_growth**k for k in itertools.count())


def _core(priced: prices.Prices, promising: Bools, size: int) -> Bools:
    """The promising columns that the LP uses most, and then those of least reduced cost."""
    ranked = np.lexsort((priced.reduced, -priced.shares.round(2)))
    core = np.zeros_like(promising)
    core[ranked[promising[ranked]][:size]] = True
    return core


def _outside(priced: prices.Prices, core: Bools) -> float:
    """A bound on the plans that open a column outside the core."""
    return priced.bound + max(0.0, float(priced.reduced[~core].min(initial=np.inf)))


def _best_of_each_row(cover: Cover, reduced: Floats) -> Ints:
    order = np.argsort(reduced, kind="stable")
    ranks = np.argsort(order)[cover.matrix.indices]
    return np.asarray(order[np.minimum.reduceat(ranks, cover.matrix.indptr[:-1])])
