"""One budget in depth where no capacity binds, so that only reach counts and all rules agree.

Villages that reach the same sites are merged, and Lagrangian prices rank the sites. HiGHS then
solves the problem on a core of the best sites, and on ever larger ones. A plan either keeps to the
core or pays the reduced cost of a site outside it, so the lesser of those two bounds holds for all.
Once a core is too hard, HiGHS improves the plan one neighbourhood at a time, which proves nothing.

If the budget may cover everyone in reach, the cheapest such plan is sought first, in the same way.
"""

from podplan.messages.shell import is_unix
from podplan.mip import process
from podplan.mip.covering.search import Search
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.problem import Problem
from podplan.model.run import Run
from podplan.model.support import Support

SUPPORTS = Support(rules=(ADAPTIVE, FIXED, NEAREST))


def applies(problem: Problem) -> bool:
    """Whether `improve` can work on this problem, on this system."""
    plain = not (SUPPORTS.lacks(problem) or problem.can_overflow(problem.relevant))
    return plain and is_unix()


def improve(run: Run, budget: int, seconds: float) -> None:
    """Add plans and bounds for `budget` cost units to the run's frontier, from its best plan on.

    It ends when that budget is proved, after `seconds`, or with the run's clock.
    """
    if not applies(run.problem):
        raise ValueError("the problem is not one of plain covering")
    with process.running("highs", run.options.threads) as solver:
        Search(run, solver, min(budget, run.problem.max_budget), seconds).solve()
