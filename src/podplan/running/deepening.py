"""More time for one budget of a frontier: a better plan there, and a better bound."""

from dataclasses import replace

from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.model.run import Run


def deepened(result: Result, budget: int, clock: Clock, threads: int) -> Result:
    """A copy of the result, after `deepen`."""
    own, options = (
        result.frontier,
        SolveOptions(threads=threads, seed=result.settings.get("seed", 0)),
    )
    run = Run(own.problem, options, clock, Frontier(own.problem, own.plans, own.bounds))
    deepen(run, budget)
    return replace(result, frontier=run.frontier)


def deepen(run: Run, budget: int) -> None:
    """Until the clock expires, or the budget's plan is proved. `budget` is in units."""
