"""More time for one budget of a frontier: a better plan there, and a better bound."""

from dataclasses import replace

from podplan.errors import RunError
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.model.run import Run

# Where no capacity binds, the engine searches first, and HiGHS then improves its plan and bound.
# That pays only with so many seconds, as the solver's process takes a moment to start.
_ENGINE_SHARE, _FEWEST_SECONDS = 0.55, 3.0


def deepened(result: Result, budget: int, clock: Clock, threads: int) -> Result:
    """A copy of the result, after `deepen`."""
    own, seed = result.frontier, result.settings.get("seed", 0)
    options = SolveOptions(threads=threads, seed=seed, time_limit=clock.limit)
    run = Run(own.problem, options, clock, Frontier(own.problem, own.plans, own.bounds))
    deepen(run, budget)
    return replace(result, frontier=run.frontier)


def deepen(run: Run, budget: int) -> None:
    """Until the clock expires, or the budget's plan is proved. `budget` is in units."""
    from podplan.engine import auto
    from podplan.mip import covering

    if covering.applies(run.problem) and run.clock.remaining() > _FEWEST_SECONDS:
        auto.deepen(for_seconds(run, _ENGINE_SHARE * run.clock.remaining()), budget)
        # A crash of the solver costs only its part of the time.
        try:
            covering.improve(run, budget, run.clock.remaining())
        except RunError as error:
            run.note(f"HiGHS could not go on with this budget: {error}")
    if not run.clock.expired():
        auto.deepen(for_seconds(run, run.clock.remaining()), budget)


def solve_auto(run: Run) -> None:
    """The engine, and for a range of cost that is a single budget, `deepen`."""
    from podplan.engine import auto

    least, problem = run.options.min_cost, run.problem
    if least is not None and problem.instance.costs.within(least) >= problem.max_budget:
        deepen(run, problem.max_budget)
    else:
        auto.solve(run)


def for_seconds(run: Run, seconds: float) -> Run:
    """The same run, with a part of its time."""
    seconds = max(seconds, 1e-3)
    options = replace(run.options, time_limit=seconds)
    return replace(run, options=options, clock=Clock(seconds, run.clock))
