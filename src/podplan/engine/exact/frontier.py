"""Proving a frontier, row by row, from the components' sets of sites.

Weights and values here are multiplied by the risk's tail, so a plan's value is a whole number and
"better" means "by at least 1".
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from podplan.engine.assignment.assigner import Assigner
from podplan.engine.exact.game import play
from podplan.engine.exact.labels import least_worst
from podplan.engine.exact.menu import Menu, OutOfEffortError, choose, staircase, tabulate
from podplan.engine.exact.pool import Pool
from podplan.engine.exact.weighing import Weighing
from podplan.engine.graph import Graph
from podplan.engine.listing import evenly
from podplan.engine.runtime.workers import Workers
from podplan.engine.tails import tail_means
from podplan.model.arrays import Floats, Ints
from podplan.model.run import Run

_MAX_WIDTH = 1 << 15
# A thinned frontier cannot be proved, and is done with once its gap is below this.
_THINNED_GAP = 1e-3


class ExactFrontier:
    def __init__(self, run: Run, graph: Graph, parts: Sequence[Ints], workers: Workers) -> None:
        self._run, self._workers = run, workers
        self._problem, self._risk = run.problem, run.problem.risk
        self._pool = Pool(graph, parts, run.problem.max_budget, workers)
        self._assigner = Assigner(run.problem, graph, parts, workers.halt)
        # Far above the rounding of the sums here, which have a few terms per site and scenario.
        terms = 16 * (len(graph.capacity) + len(graph.demand))
        self._error = terms * 2.0**-52 * self._risk.tail * float(run.problem.total_demand.max())
        self.too_many_points = False

    def attempt(self, steps: int) -> bool:
        """Whether it got to the end before the clock expired or about `steps` were spent."""
        self._pool.allow(steps)
        try:
            self._weigh(self._risk.taken(self._problem.total_demand).astype(float))
            while not self.too_many_points and (budgets := self._unproved()):
                self._close_around(budgets[len(budgets) // 2])
        except OutOfEffortError:
            return False
        return not self.too_many_points or self._run.frontier.gap() < _THINNED_GAP

    def _unproved(self) -> list[int]:
        table = self._run.frontier.table()
        return list(table.ends[table.bounds < table.values].tolist())

    def _proved(self, budget: int) -> bool:
        return self._run.frontier.bound(budget) >= self._run.frontier.best(budget).uncovered

    def _goal(self, budget: int) -> float:
        """The highest value that would beat the best plan known."""
        losses = self._run.frontier.best(budget).losses
        return float(self._risk.taken(losses) @ losses.astype(float)) - 1

    def _weigh(self, weights: Floats) -> Weighing:
        """Solve for fixed weights. That bounds every budget, and suggests a plan for each."""
        self._pool.add_best(weights)
        menu, frontier = self._pool.menu, self._run.frontier
        values = menu.changes @ weights
        # Past the limit too, so that the last budgets have the right price.
        tables = tabulate(menu, values, 2 * self._problem.max_budget)
        costs, least = staircase(tables)
        weighing = Weighing(menu, weights, costs, least, self._error)
        within = costs <= self._problem.max_budget
        costs, least = costs[within], least[within]
        ends = [*(costs[1:] - 1).tolist(), self._problem.max_budget]
        for end, value in zip(ends, (least / self._risk.tail).tolist(), strict=True):
            frontier.prove(end, self._problem.rounded_up(value, self._error / self._risk.tail))
        listed = evenly(self._run, least)
        self.too_many_points |= len(listed) < len(costs)
        choices, losses = choose(menu, values, tables, costs[listed])
        estimates = tail_means(losses, self._risk.caps)
        for k in _spread_out(len(listed)):
            if estimates[k] < frontier.best(costs[listed[k]]).uncovered * (1 - 1e-13):
                self._adopt(choices[k])
        self._run.checkpoint()
        return weighing

    def _close_around(self, focus: int) -> None:
        """Find the best weights for one budget; then close it and all that they nearly prove."""
        frontier, expected = self._run.frontier, np.inf
        while True:
            losses, goal = frontier.best(focus).losses, self._goal(focus)
            outcome = play(self._pool.menu, self._risk, focus, losses, goal + self._error)
            # With the best replies to the last weights in the pool, these may be no better.
            if outcome.bound > expected - 0.2 * max(goal - expected, 0) - self._error:
                break
            weighing, expected = self._weigh(outcome.weights), outcome.bound
            if self._proved(focus):
                return
        near = {b for b in self._unproved() if self._affordable(weighing, b)}
        goals = {budget: self._goal(budget) for budget in sorted(near | {focus})}
        self._pool.add_below(weighing.weights, weighing.lines(goals))
        for budget in goals:
            start = frontier.best(budget).units
            # A better plan that is found splits the row, and leaves a cheaper part to prove.
            while budget >= start:
                self._close(weighing, budget)
                budget = frontier.best(budget).units - 1
            self._run.checkpoint()

    def _affordable(self, weighing: Weighing, budget: int) -> bool:
        """Slack that pays for more sites, or wastes much, lets in too many sets."""
        plan = self._run.frontier.best(budget)
        site = weighing.price(budget) * budget / max(plan.opened.sum(), 1)
        return bool(weighing.slack(budget, self._goal(budget)) <= site)

    def _close(self, weighing: Weighing, budget: int) -> None:
        """Find the optimum at a budget for which the pool holds every set that could matter."""
        frontier, risk = self._run.frontier, self._risk
        if self._proved(budget):
            return
        goal = self._goal(budget)
        core, options = weighing.core(self._pool.menu, budget, goal)
        outcome = play(core, risk, budget, frontier.best(budget).losses, goal + self._error)
        tails, width = outcome.tails, 32
        if outcome.choice is not None:
            self._adopt_if_better(core, options, outcome.choice, budget)
        while outcome.bound <= (goal := self._goal(budget)) + self._error:
            goals = np.append(np.full(len(tails), goal), goal + self._error)
            weights, halt = np.vstack([tails, outcome.weights]), self._workers.halt
            task = partial(least_worst, core, weights, goals, budget, width, halt)
            choice, certain = self._workers.call(task)
            if choice is not None:
                tail = risk.taken(core.changes[choice].sum(axis=0))
                known = (tails == tail).all(axis=1).any()
                tails = tails if known else np.vstack([tails, tail])
                if self._adopt_if_better(core, options, choice, budget) or not known:
                    continue
            if certain:
                break
            width *= 8
            if width > _MAX_WIDTH or self._workers.stopped():
                raise OutOfEffortError
        frontier.prove(budget, frontier.best(budget).uncovered)

    def _adopt_if_better(self, core: Menu, options: Ints, choice: Ints, budget: int) -> bool:
        value = self._risk.value(core.changes[choice].sum(axis=0))
        if better := value < self._run.frontier.best(budget).uncovered:
            self._adopt(np.append(options[choice], options[len(core.costs) :]))
        return better

    def _adopt(self, options: Ints) -> None:
        opened = self._pool.opened(options)
        plan = self._workers.call(partial(self._assigner.exact, opened))
        # A halted assignment may be worse than the pool's, and nothing may be proved from it.
        if plan is None or self._workers.stopped():
            raise OutOfEffortError
        self._run.frontier.add(plan)


def _spread_out(count: int) -> list[int]:
    """0 … count − 1, such that a run that is stopped early has covered the range evenly."""
    strides = (64, 8, 1) if count > 512 else (1,)
    return list(dict.fromkeys(k for stride in strides for k in range(0, count, stride)))
