"""The exact path: proving a frontier, row by row, from the components' options.

    solve for fixed scenario weights, which bounds every budget           (pool, knapsack)
    while some row is not proved:
        find the weights that bound it best, and solve for those          (game)
        list every option that a better plan could use                    (reduced_costs, pool)
        choose one listed option per component, by the true risk          (labels)

Weights and values here are multiplied by the risk's tail, so a plan's value is a whole number and
"better" means "by at least 1".
"""

from collections.abc import Sequence

import numpy as np

from podplan.engine.assignment.recorder import Recorder
from podplan.engine.exact.components import rounding_error
from podplan.engine.exact.effort import Effort, OutOfEffortError
from podplan.engine.exact.game import play
from podplan.engine.exact.goals import Goal, RiskLimits
from podplan.engine.exact.knapsack import Knapsack, choose, staircase, tabulate
from podplan.engine.exact.labels import least_worst
from podplan.engine.exact.measure import Measure
from podplan.engine.exact.parameters import PROOF, STEPS
from podplan.engine.exact.pool import Pool
from podplan.engine.exact.reduced_costs import ReducedCosts
from podplan.engine.focus import Focus
from podplan.engine.graph import Graph
from podplan.engine.listing import evenly
from podplan.engine.runtime.workers import Workers
from podplan.model.arrays import Floats, Ints
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.run import Run
from podplan.model.support import Support

SUPPORT = Support((ADAPTIVE, FIXED, NEAREST), sizes=True, stock=True)


class ExactFrontier:
    """`parts` lists each component's sites, which are at most MAX_SITES."""

    def __init__(
        self,
        run: Run,
        graph: Graph,
        parts: Sequence[Ints],
        workers: Workers,
        focus: Focus | None = None,
    ) -> None:
        self._run, self._problem, self._risk = run, run.problem, run.problem.risk
        SUPPORT.require(run.problem, "The exact path")
        self._measure, self._effort = Measure(run.problem), Effort(workers)
        self._pool = Pool(run.problem, graph, parts, workers, self._effort)
        self._recorder = Recorder(run.problem)
        most = self._risk.tail * float(run.problem.total_demand.max())
        self._error = rounding_error(len(graph.capacity) + sum(graph.demand.shape)) * most
        self._focus, self._started = focus or Focus.of(run), False
        self.too_many_points = False

    def attempt(self, steps: int) -> bool:
        """Whether it got to the end before the clock expired or about `steps` were spent.

        The next attempt goes on from here, but repeats the search that was cut short.
        """
        self._effort.allow(steps)
        try:
            if not self._started:
                self._solve_weighted(self._measure.taken(self._problem.total_demand))
                self._started = True
            while not self.too_many_points and (budgets := self._unproved()):
                self._close_around(budgets[len(budgets) // 2])
        except OutOfEffortError:
            return False
        finally:
            self._recorder.check()
        return not self.too_many_points or self._run.frontier.gap() < PROOF.thinned_gap

    def _checkpoint(self) -> None:
        self._recorder.check()
        self._run.checkpoint()

    def _unproved(self) -> list[int]:
        table = self._focus.table(self._run.frontier)
        self._effort.spend(STEPS.row * len(table.ends))
        return list(table.ends[self._focus.gaps(table) > 0].tolist())

    def _proved(self, budget: int) -> bool:
        return self._run.frontier.bound(budget) >= self._run.frontier.best(budget).uncovered

    def _goal(self, budget: int) -> float:
        """The highest value that would beat the best plan known."""
        losses = self._run.frontier.best(budget).losses
        return float(self._risk.taken(losses) @ losses.astype(float)) - 1

    def _solve_weighted(self, weights: Floats) -> ReducedCosts:
        """Solve for fixed weights. That bounds every budget, and suggests a plan for each."""
        self._pool.add_best(weights)
        knapsack, frontier, effort = self._pool.knapsack, self._run.frontier, self._effort
        values = knapsack.losses @ weights
        # The tables go beyond the largest budget, so that the hull's slope is right up to it.
        tables = tabulate(knapsack, values, 2 * self._problem.max_budget, effort)
        costs, least = staircase(tables)
        effort.spend(STEPS.row * len(costs))
        reduced = ReducedCosts(knapsack, weights, costs, least, self._error)
        within = costs <= self._problem.max_budget
        costs, least = costs[within], least[within]
        self._prove(np.append(costs[1:] - 1, self._problem.max_budget), least)
        listed = evenly(self._run, least)
        self.too_many_points |= len(listed) < len(costs)
        choices, losses = choose(knapsack, values, tables, costs[listed], effort)
        estimates = self._measure.estimates(losses)
        for k in _spread_out(len(listed)):
            if estimates[k] < frontier.best(costs[listed[k]]).uncovered * (1 - 1e-13):
                self._adopt(choices[k])
        self._checkpoint()
        return reduced

    def _prove(self, budgets: Ints, least: Floats) -> None:
        """No plan within a budget has a value below the next whole number, rounding aside."""
        safe = np.maximum(np.ceil(least - self._error), 0) / self._risk.tail
        self._run.frontier.prove_all(budgets, safe)

    def _close_around(self, centre: int) -> None:
        """Find the best weights for one budget; then close it and all that they nearly prove."""
        frontier, expected = self._run.frontier, np.inf
        while True:
            losses, goal = frontier.best(centre).losses, self._goal(centre)
            knapsack, enough = self._pool.knapsack, goal + self._error
            outcome = play(knapsack, self._measure, centre, losses, enough, self._effort)
            # The pool now has the best options for the last weights. Stop unless new ones gain.
            if (
                outcome.bound
                > expected - PROOF.worth_solving * max(goal - expected, 0) - self._error
            ):
                break
            reduced, expected = self._solve_weighted(outcome.weights), outcome.bound
            if self._proved(centre):
                return
        near = {b for b in self._unproved() if self._affordable(reduced, b, centre)}
        goals = {budget: self._goal(budget) for budget in sorted(near | {centre})}
        self._pool.add(reduced.weights, Goal(reduced.lines(goals), self._risk_limits(goals)))
        for budget in goals:
            start = frontier.best(budget).units
            # A better plan that is found splits the row, and leaves a cheaper part to prove.
            while budget >= max(start, self._focus.low):
                self._close(reduced, budget)
                budget = frontier.best(budget).units - 1
            self._checkpoint()

    def _affordable(self, reduced: ReducedCosts, budget: int, centre: int) -> bool:
        """Slack that pays for more sites, or wastes much, lets in too many options."""
        most = reduced.price(budget) * budget / max(self._run.frontier.best(budget).sites, 1)
        if self._problem.rule.directed and not self._problem.rule.adapts:
            # Within a given slack there are far more lists than sets of sites.
            most = min(most, reduced.slack(centre, self._goal(centre)))
        return bool(reduced.slack(budget, self._goal(budget)) <= most)

    def _risk_limits(self, goals: dict[int, float]) -> RiskLimits:
        return RiskLimits(
            budgets=np.array([*goals]),
            limits=np.array([*goals.values()]) + self._error + 0.5,
            unreachable=self._pool.unreachable.astype(float),
            mass=self._risk.mass.astype(float),
            tail=float(self._risk.tail),
        )

    def _close(self, reduced: ReducedCosts, budget: int) -> None:
        """Find the optimum at a budget for which the pool holds every option that could matter."""
        frontier, measure, effort = self._run.frontier, self._measure, self._effort
        if self._proved(budget):
            return
        goal = self._goal(budget)
        core, items = reduced.core(self._pool.knapsack, budget, goal)
        outcome = play(
            core, measure, budget, frontier.best(budget).losses, goal + self._error, effort
        )
        tails, width = outcome.tails, PROOF.first_width
        if outcome.choice is not None:
            self._adopt_if_better(core, items, outcome.choice, budget)
        while outcome.bound <= (goal := self._goal(budget)) + self._error:
            goals = np.append(np.full(len(tails), goal), goal + self._error)
            weights = np.vstack([tails, outcome.weights])
            choice, certain = least_worst(core, weights, goals, budget, width, effort)
            if choice is not None:
                tail = measure.taken(core.losses[choice].sum(axis=0))
                known = (tails == tail).all(axis=1).any()
                tails = tails if known else np.vstack([tails, tail])
                if self._adopt_if_better(core, items, choice, budget) or not known:
                    continue
            if certain:
                break
            width *= PROOF.width_growth
            if width > PROOF.max_width:
                raise OutOfEffortError
        frontier.prove(budget, frontier.best(budget).uncovered)

    def _adopt_if_better(self, core: Knapsack, items: Ints, choice: Ints, budget: int) -> bool:
        value = self._measure.value(core.losses[choice].sum(axis=0))
        if better := value < self._run.frontier.best(budget).uncovered:
            self._adopt(np.append(items[choice], items[len(core.costs) :]))
        return better

    def _adopt(self, items: Ints) -> None:
        self._run.frontier.add(self._recorder.unchecked(*self._pool.choice(items)))


def _spread_out(count: int) -> list[int]:
    """0 … count − 1, such that a run that is stopped early has covered the range evenly."""
    strides = (64, 8, 1) if count > 512 else (1,)
    return list(dict.fromkeys(k for stride in strides for k in range(0, count, stride)))
