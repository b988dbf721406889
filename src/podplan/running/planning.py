"""One plan on request, for the commands, Python and the app: chosen, searched for, and tried."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from podplan.errors import InputError
from podplan.measures.evaluation import Evaluation
from podplan.measures.fresh import Evaluator
from podplan.measures.fresh_sample import Sample, can_draw
from podplan.messages.wording import percent
from podplan.model.arrays import Bools
from podplan.model.clock import Clock
from podplan.model.declaring import SECONDS, SITES, Topic, between, require_valid
from podplan.model.result import Result
from podplan.model.wishes import Limit, WishOptions
from podplan.outputs.choice import Choice, choose, taken_out
from podplan.reading.options import options_from
from podplan.running.deepening import deepened
from podplan.running.solving import Say, stopped_by_signals
from podplan.running.wishing import Effort, Wisher

SEARCH_SECONDS = 10.0
# With no wish, this share of the time goes to the best plan and its bound, and the rest to ties.
_DEPTH_SHARE = 0.85

# So many dearer budgets are searched for a coverage that the wishes fall short of.
_MORE_BUDGETS = 3
_PAGE_DIFFERS = (
    "This is the frontier's plan. The result's page shows plans with wishes: for one of those, "
    "give the same wishes again."
)

_wishes, _searching = Topic("Wishes"), Topic("Searching")


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Those of `plan` that `solve` has in another sense."""

    exclude: tuple[str, ...] = _wishes(
        (), "Rule this site out, and spend its money elsewhere. Repeatable.", "SITE", check=SITES
    )
    time_limit: float | None = _searching(
        None,
        "Search this one budget anew, for so many seconds. Default: 10 with any wish.",
        "SECONDS",
        check=SECONDS,
    )
    threads: int = _searching(1, "How many cores to use.", "N", check=between(1, 1024))

    def __post_init__(self) -> None:
        require_valid(self)


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """One of the first four says which plan. With none, it is for the money of the plan to keep."""

    budget: float | None = None
    coverage: float | None = None
    site_count: int | None = None
    sites: Bools | None = None
    without: Bools | None = None
    wishes: WishOptions = field(default_factory=WishOptions)
    search: SearchOptions = field(default_factory=SearchOptions)

    def with_options(self, given: Mapping[str, Any]) -> "PlanRequest":
        wishes, search = options_from(WishOptions, given), options_from(SearchOptions, given)
        return replace(self, wishes=wishes, search=search)

    @property
    def has_wishes(self) -> bool:
        return self.wishes != WishOptions() or bool(self.search.exclude)


def plan_for(
    result: Result, request: PlanRequest, say: Say, shown: Sequence[Choice] = ()
) -> Choice:
    """The frontier's plan, unless there are wishes or time to search.

    `shown` are the plans with wishes on the result's page. The same request gets the same plan.
    """
    ways: dict[str, Any] = {
        name: getattr(request, name) for name in ("budget", "coverage", "site_count", "sites")
    }
    if not (request.has_wishes or request.search.time_limit):
        choice = choose(result, **ways, without=request.without)
        return replace(choice, notes=(*choice.notes, *[_PAGE_DIFFERS] * bool(shown)))
    wisher = Wisher(result, request.wishes, request.search.exclude)
    if all(way is None for way in ways.values()):
        ways["budget"] = wisher.kept_budget
    start = choose(result, **ways)
    limit = limit_of(start, request.site_count)
    own = None if request.sites is None else start.row.plan.opened
    limits = wisher.limits(limit, in_sites=request.site_count is not None or own is not None)
    effort = Effort(request.search.time_limit or SEARCH_SECONDS, request.search.threads)
    same = [choice for choice in shown if wisher.made(choice, limits)]
    if same and own is None and not request.search.time_limit:
        choice = same[0]
    else:
        with searching(effort.seconds, say) as clock:
            rest = effort
            if not request.has_wishes and own is None:
                depth = Clock(_DEPTH_SHARE * effort.seconds, clock)
                start = choose(deepened(result, limit.units, depth, effort.threads), **ways)
                limits = (limit_of(start, request.site_count),)
                rest = replace(effort, seconds=(1 - _DEPTH_SHARE) * effort.seconds)
            choice = replace(wisher.search(start, limits, rest, clock, own), result=result)
    if request.coverage is not None:
        choice = covering(choice, request.coverage, wisher, effort, say)
    if request.without is None or not request.without.any():
        return choice
    return _without(choice, request, effort, say)


def covering(choice: Choice, coverage: float, wisher: Wisher, effort: Effort, say: Say) -> Choice:
    """Wishes give up some coverage, so the one that was asked for may take more money."""
    result, rows = choice.result, choice.result.frontier.rows()
    most = (1 - coverage) * choice.problem.risk.value(choice.problem.total_demand) * (1 + 1e-12)
    for _ in range(_MORE_BUDGETS):
        dearer = [row for row in rows if row.cost > choice.budget]
        if choice.row.uncovered <= most or not dearer:
            break
        row = next((row for row in dearer if row.uncovered + choice.given_up <= most), dearer[-1])
        start = Choice.of(result, row)
        limits = wisher.limits(limit_of(start, None), in_sites=False)
        with searching(effort.seconds, say) as clock:
            choice = wisher.search(start, limits, effort, clock)
    if choice.row.uncovered <= most:
        return choice
    missed = f"With these wishes, no plan was found that covers {percent(coverage)}."
    return replace(choice, notes=(*choice.notes, missed))


def limit_of(start: Choice, site_count: int | None) -> Limit:
    """Money that the frontier's plan leaves unspent is still there to spend."""
    instance = start.result.problem.instance
    if site_count is None:
        return Limit(instance.costs.within(start.budget), len(instance.sites))
    dearest = np.sort(instance.costs.units)[::-1][:site_count]
    return Limit(int(dearest.sum()), site_count)


@contextmanager
def searching(seconds: float, say: Say) -> Iterator[Clock]:
    from podplan.engine import warmup

    clock = Clock(seconds)
    with stopped_by_signals(clock):
        warmup.prepare(clock, say)
        yield clock
    if clock.interrupted:
        raise KeyboardInterrupt


def _without(choice: Choice, request: PlanRequest, effort: Effort, say: Say) -> Choice:
    """The other sites stay, and the villages are sent anew under the same wishes."""
    assert request.without is not None
    if request.wishes.phases:
        raise InputError("--without does not go with --phases: use --exclude")
    removed, ids = taken_out(choice, request.without), choice.problem.instance.sites.ids
    gone = (*request.search.exclude, *(ids[j] for j in np.flatnonzero(removed)))
    wisher = Wisher(choice.result, request.wishes, gone)
    limits, sites = (limit_of(choice, None),), choice.row.plan.opened & ~removed
    effort = replace(effort, seconds=effort.seconds / 4)
    with searching(effort.seconds, say) as clock:
        smaller = wisher.search(choice, limits, effort, clock, sites)
    return replace(smaller, removed=tuple(np.flatnonzero(removed).tolist()), before=choice.row)


class Trial:
    """Tries single plans of one result on fresh scenarios, which it draws only once."""

    def __init__(self, result: Result, evaluation: Evaluation | None, say: Say) -> None:
        self._result, self._evaluation, self._say = result, evaluation, say
        is_drawn = evaluation and evaluation.spread and not evaluation.file
        self._drawn = evaluation if is_drawn else None

    def tried(self, choice: Choice) -> tuple[Choice, Evaluation | None]:
        """The plan with its fresh figures, and the evaluation that says where those come from.

        A plan that was searched for is always tried. Another is tried only if the result's
        evaluation should have it and does not.
        """
        drawn = self._drawn
        if not choice.wished:
            comparable = drawn and drawn.assignment == self._result.problem.rule
            if not (drawn and comparable) or (drawn.uncrowded and choice.check_in(drawn)):
                return choice, self._evaluation
        if not (drawn or can_draw(self._result)):
            return choice, None
        check = self._evaluator.check_own(choice.row.plan)
        return replace(choice, check=check), self._evaluator.evaluation()

    @cached_property
    def _evaluator(self) -> Evaluator:
        sample = Sample.drawn(self._result, spread=self._drawn.spread if self._drawn else None)
        evaluator = Evaluator(self._result, sample, self._evaluation)
        evaluator.prepare(Clock(1), self._say)
        return evaluator
