"""The plans with wishes that `advise` shows on its page, and its hint where there are none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from podplan.measures.spacing import coarse_to_fine
from podplan.measures.walks import walks
from podplan.model.clock import Clock
from podplan.model.detail import detail, mean_demand
from podplan.model.result import Result
from podplan.model.wishes import Limit, WishOptions
from podplan.outputs.assumptions import distance, is_priced
from podplan.outputs.choice import Choice, choose
from podplan.outputs.language import ENGLISH
from podplan.running.planning import limit_of
from podplan.running.wishing import Effort, Wisher

_MOST_STOPS = 24
# Round numbers, so that two results that are compared have budgets in common.
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
_HINTED_WEIGHT, _HINT_SECONDS = 0.05, 2.0
# A hint is given if the walks get shorter by this share.
_WORTH_HAVING = 0.15


def wished_stops(
    result: Result, wisher: Wisher, effort: Effort, clock: Clock, *, in_sites: bool
) -> Iterator[Choice]:
    """For round budgets or site counts along the frontier, as many as the time allows."""
    in_sites = in_sites or not is_priced(result)
    first, *_, last = (*result.frontier.rows(), result.frontier.rows()[-1])
    end = last.sites - first.sites if in_sites else last.cost
    sizes = [step * 10.0**power for power in range(-2, 16) for step in _ROUND]
    sizes = [round(size, 3) for size in sizes if size < end and not (in_sites and size % 1)]
    starts: dict[Limit, tuple[Choice, bool]] = {}
    for size in (0, *sizes, end):
        count = int(size) if in_sites else None
        if in_sites and first.sites > result.problem.instance.already_open.sum():
            start, count = choose(result, budget=last.cost * size / (end or 1)), None
        else:
            start = choose(result, budget=None if in_sites else size, site_count=count)
        if wisher.fits(limit := limit_of(start, count)):
            starts.setdefault(limit, (start, count is not None))
    limits = [*starts]
    order = coarse_to_fine(
        [limit.units for limit in limits], [starts[limit][0].row.uncovered for limit in limits]
    )
    chosen = [limits[k] for k, _ in zip(order if limits else (), range(_MOST_STOPS), strict=False)]
    each = replace(effort, seconds=effort.seconds / max(1, len(chosen)))
    for limit in chosen:
        if clock.expired():
            return
        start, counted = starts[limit]
        choice = wisher.search(start, wisher.limits_within(limit, in_sites=counted), each, clock)
        yield replace(choice, notes=())


def telling_plan(result: Result) -> Choice:
    """The cheapest that gains three quarters of what money can."""
    _, _, values, _ = result.frontier.table()
    row = int(np.argmax(values <= values[-1] + (values[0] - values[-1]) / 4))
    return Choice.of(result, result.frontier.rows()[row])


def walk_hint(shown: Choice, site_count: int | None, threads: int, whole: Clock) -> str:
    """What a small walk weight would give for this plan. Empty if that is little."""
    result, problem = shown.result, shown.problem
    if not (shown.row.sites and problem.instance.reach.km.any()):
        return ""
    wisher = Wisher(result, WishOptions(walk_weight=_HINTED_WEIGHT))
    effort, clock = Effort(_HINT_SECONDS, threads), Clock(2 * _HINT_SECONDS, whole)
    shorter = wisher.search(shown, (limit_of(shown, site_count),), effort, clock)
    need, instance = mean_demand(problem.scenarios), problem.instance
    before, after = (
        walks(instance, need, detail(problem, each.row.plan)).mean for each in (shown, shorter)
    )
    if after >= (1 - _WORTH_HAVING) * before:
        return ""
    more = shorter.row.uncovered - shown.row.uncovered
    price = f"{ENGLISH.people(more)} more" if more >= 0.5 else "nobody more"
    return (
        f"With --walk-weight 5%, the mean walk to {ENGLISH('count.sites', shown.row.sites)} falls "
        f"from {distance(instance, before, ENGLISH)} to {distance(instance, after, ENGLISH)}, "
        f"with {price} left out."
    )
