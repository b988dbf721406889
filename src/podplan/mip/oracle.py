"""The questions that the methods ask of the model, and what may be concluded from the answers.

Every plan is recomputed from its assignments. Every bound comes from one kind of solve: the least
f2 within a budget, with nothing else fixed or limited.
"""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import NamedTuple

from podplan.errors import RunError
from podplan.mip import process, solvers
from podplan.mip.formulation import Formulation
from podplan.mip.parameters import REPAIR
from podplan.mip.program import Answer, Limit, Task
from podplan.mip.repair import completed
from podplan.mip.walks import shortened
from podplan.model.arrays import Bools, Floats
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.run import Run


class OutOfTime(Exception):
    """The run's clock has expired. It ends the `consult` block quietly."""


class Found(NamedTuple):
    """`optimal` is False when a time limit cut the search short."""

    plan: Plan
    optimal: bool


@contextmanager
def consult(run: Run) -> Iterator["Oracle"]:
    """One solver for a whole frontier."""
    with process.running(run.options.solver, run.options.threads) as solver, suppress(OutOfTime):
        yield Oracle(run, solver)


class Oracle:
    """Plans and bounds go into the run's frontier as they are found.

    `start` is a plan that meets the question's limits, and no answer is worse than it. `seconds`
    limits one solve; the run's clock limits them all.
    """

    def __init__(
        self, run: Run, solver: process.SolverProcess, closed: Bools | None = None
    ) -> None:
        self.run, self._solver, self._closed = run, solver, closed
        # The run whose bounds are withdrawn if the solver is caught out.
        self._users_run = run

    @cached_property
    def model(self) -> Formulation:
        options = self.run.options
        return Formulation(
            self.run.problem,
            options.formulation,
            whole=solvers.BY_NAME[options.solver].whole,
            closed=self._closed,
            check=self.check_clock,
        )

    @cached_property
    def least_budget(self) -> int:
        """The methods spend no effort on budgets below this one."""
        problem = self.run.problem
        asked = problem.instance.costs.within(self.run.options.min_cost or 0)
        return min(asked, problem.max_budget)

    def without(self, closed: Bools) -> "Oracle":
        """For the same run, on a smaller model in which these sites stay closed."""
        return Oracle(self.run, self._solver, closed) if closed.any() else self

    def about(self, part: Problem) -> "Oracle":
        """For a part of the problem, with a frontier of its own and the same clock."""
        oracle = Oracle(Run(part, self.run.options, self.run.clock, Frontier(part)), self._solver)
        oracle._users_run = self._users_run
        return oracle

    def least_uncovered(
        self,
        budget: int,
        start: Plan,
        *,
        limits: Sequence[Limit] = (),
        seconds: float = math.inf,
    ) -> Found:
        """min f2, with f1 ≤ budget."""
        frontier, model = self.run.frontier, self.model
        self.keep(start)
        answer = self._ask(model.f2, budget, limits, seconds, start)
        plans = [plan for plan in self._plans(answer, start) if plan.units <= budget]
        best = min(plans, key=lambda plan: (plan.uncovered, plan.units))
        if answer.status == "infeasible":
            raise self._wrong("called a problem infeasible that has a plan")
        if not limits and self._closed is None and math.isfinite(answer.bound):
            error = model.error(solvers.BY_NAME[self.run.options.solver])
            self.prove(budget, self.run.problem.rounded_up(answer.bound / model.scale, error))
            if answer.status == "optimal" and frontier.bound(budget) < best.uncovered:
                self.run.note(
                    f"With this many people and these weights, {self.run.options.solver} cannot "
                    "tell apart plans that differ very little, so some rows are not proved. "
                    "Of the solvers, cpsat is the most precise."
                )
        self.check_clock()
        return Found(best, answer.status == "optimal")

    def least_cost(self, uncovered: float, start: Plan, *, seconds: float = math.inf) -> Found:
        """min f1, with f2 ≤ uncovered. It guides a search, and no proof rests on it."""
        model = self.model
        answer = self._ask(model.f1, start.units, [model.leaving(uncovered)], seconds, start)
        plans = [plan for plan in self._plans(answer, start) if plan.uncovered <= uncovered]
        self.check_clock()
        best = min(plans, key=lambda plan: (plan.units, plan.uncovered))
        return Found(best, answer.status != "stopped")

    def relaxation(
        self,
        objective: Floats,
        budget: int,
        *,
        limits: Sequence[Limit] = (),
        seconds: float = math.inf,
    ) -> Floats | None:
        """An optimal solution of the LP relaxation, if one is found in time."""
        answer = self._ask(objective, budget, limits, seconds, None)
        self.check_clock()
        return answer.values if answer.status == "optimal" else None

    def keep(self, plan: Plan) -> None:
        if self.offer(self.run.frontier, plan):
            self._check_bounds()

    def offer(self, frontier: Frontier, plan: Plan) -> bool:
        """Add the plan, rid of needless walks, unless one as cheap is as good."""
        if frontier.best(plan.units).uncovered <= plan.uncovered:
            return False
        return frontier.add(shortened(frontier.problem, plan, self.hurried))

    def prove(self, budget: int, uncovered: float) -> None:
        self.run.frontier.prove(budget, uncovered)
        self._check_bounds()

    def hurried(self) -> bool:
        """Whether the repair of a plan must end now, with what it has."""
        if not self.run.clock.expired():
            return False
        instance, count = self.run.problem.instance, len(self.run.problem.scenarios)
        entries = count * len(instance.reach)
        return len(instance.villages) > REPAIR.quick_villages or entries > REPAIR.quick_entries

    def check_clock(self) -> None:
        if self.run.clock.expired():
            raise OutOfTime

    def _ask(
        self,
        objective: Floats,
        budget: int,
        limits: Sequence[Limit],
        seconds: float,
        start: Plan | None,
    ) -> Answer:
        """With no `start`, the question is about the relaxation."""
        self.check_clock()
        model, options, clock = self.model, self.run.options, self.run.clock
        task = Task(
            objective=objective,
            lower=model.lower,
            upper=model.upper,
            limits=(*model.within(budget), *limits),
            relaxed=start is None,
            start=model.encode(start, budget) if start else None,
            deadline=time.monotonic() + min(seconds, clock.remaining()),
            threads=options.threads,
            seed=options.seed % 2**30,
        )
        return self._solver.solve(model.program, task, clock)

    def _plans(self, answer: Answer, start: Plan) -> list[Plan]:
        if answer.values is None:
            return [start]
        plan = completed(self.run.problem, *self.model.decode(answer.values), stop=self.hurried)
        self.keep(plan)
        return [start, plan]

    def _check_bounds(self) -> None:
        frontier = self.run.frontier
        if any(frontier.bound(plan.units) > plan.uncovered for plan in frontier.plans):
            raise self._wrong("proved a bound that a plan refutes")

    def _wrong(self, what: str) -> RunError:
        """A solver that was wrong once is not believed on the rest."""
        self._users_run.frontier.bounds.clear()
        self._users_run.state.clear()
        return RunError(
            f"the solver {self.run.options.solver} {what}. The plans found are kept and its "
            "bounds are withdrawn. Try another --solver."
        )
