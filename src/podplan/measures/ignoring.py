"""The plans that a planner would choose who took no hazard into account."""

from podplan.measures.own_sites import plan_for_sites
from podplan.model.arrays import Bools, Ints
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.hazards_view import problem_under
from podplan.model.options import SolveOptions
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.run import Run

# A search for a point of comparison may stop at this gap.
_CLOSE_ENOUGH = 0.005


class _Part(Clock):
    """Some seconds of another clock."""

    def __init__(self, clock: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._clock = clock

    def remaining(self) -> float:
        return min(super().remaining(), self._clock.remaining())


def can_ignore(problem: Problem) -> bool:
    """Not where some hazard is certain to strike, since no scenario is then without one."""
    return bool(problem.instance.hazards) and not problem.instance.outcomes[0].name


def frontier_ignoring(problem: Problem, clock: Clock, seconds: float, threads: int) -> Frontier:
    """Of the same question, had no hazard been given."""
    from podplan.engine import auto

    calm = problem_under(problem, 0)
    options = SolveOptions(
        risk=calm.risk.kind, alpha=calm.risk.alpha, assignment=calm.rule.value, threads=threads
    )
    run = Run(calm, options, _Part(clock, seconds), Frontier(calm))
    run.on_checkpoint = lambda: run.clock.finish() if run.frontier.gap() <= _CLOSE_ENOUGH else None
    auto.solve(run)
    return run.frontier


def under_hazards(problem: Problem, opened: Bools, near: Plan, halt: Ints) -> Plan:
    """These sites with the best lists for each hazard, so that only the choice of sites differs."""
    if problem.rule.directed and problem.can_overflow(opened):
        return plan_for_sites(problem, opened, near, halt)
    return Plan.nearest(problem, opened)
