"""How `advise` spends its time on the frontier: the whole, then the budget that was asked for."""

from collections.abc import Callable
from dataclasses import dataclass

from podplan.engine.runtime.workers import Workers
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.run import Run
from podplan.running.deepening import deepen, for_seconds, solve_auto

# Of the time limit: for the whole frontier if one budget was asked for, and on top for the ties.
_WHOLE_SHARE, _TIES_SHARE = 0.7, 0.2
_FEWEST_TIE_SECONDS = 2.0
# In a run's state, once its ties are broken.
_TIES_BROKEN = "ties_broken"


@dataclass(frozen=True)
class Advised:
    """`asked` gives the budget that the planner asked for, in units, on the frontier as it is."""

    asked: Callable[[Frontier], int | None]
    step: Callable[[str], None]
    started: Callable[[Clock], None]

    def solve(self, run: Run) -> None:
        from podplan.engine import auto

        run.state.pop(_TIES_BROKEN, None)
        if self.asked(run.frontier) is not None:
            auto.solve(for_seconds(run, _WHOLE_SHARE * run.clock.limit - run.clock.elapsed()))
            if (budget := self.asked(run.frontier)) is not None and not run.frontier.proved():
                deepen(run, budget)
        if not (run.clock.expired() or run.frontier.proved()):
            solve_auto(run)

    def break_ties(self, run: Run) -> None:
        """Among plans that cover as many for the same money, take those with shorter walks."""
        if run.clock.interrupted or run.clock.finished or run.state.get(_TIES_BROKEN):
            return
        from podplan.engine import warmup
        from podplan.engine.wishes.ties import shorten_walks

        self.step("Among equally good plans, choosing those with the shortest walks.")
        seconds = max(_FEWEST_TIE_SECONDS, _TIES_SHARE * run.options.time_limit)
        clock, budget = Clock(seconds, run.clock), self.asked(run.frontier)
        self.started(clock)
        warmup.prepare(clock, self.step)
        first = None if budget is None else run.frontier.best(budget)
        with Workers(run.options.threads, clock) as workers:
            shorten_walks(run.frontier, workers, seconds, run.options.seed, first)
        run.state[_TIES_BROKEN] = not clock.interrupted
