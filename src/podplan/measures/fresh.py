"""Trying plans on scenarios that they were not chosen for. The open sites stay.

Under `adaptive` the villages are sent to them anew in each scenario, as in the model's second
stage. Under `fixed` and `nearest` they keep to one list, which is settled before any fresh
scenario is seen.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count

import numpy as np

from podplan.engine.runtime.workers import Workers
from podplan.measures.crowds import printed_lists
from podplan.measures.evaluation import Check, Evaluation, Ignoring, OwnList, identity
from podplan.measures.following import ListFollower
from podplan.measures.fresh_sample import Sample
from podplan.measures.hazards import hash_of, means_by_outcome, standing
from podplan.measures.ignoring import can_ignore, frontier_ignoring, under_hazards
from podplan.measures.intervals import Estimate, difference, estimate
from podplan.measures.own_sites import plan_for_sites
from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST, Rule
from podplan.model.clock import Clock
from podplan.model.hazards_view import under
from podplan.model.plan import Plan, opened_in_turn
from podplan.model.result import Result
from podplan.model.risk import Risk
from podplan.reading.site_choices import one_size_each

__all__ = ["Evaluator", "Sample", "WithGrace"]

# Checking gets this long even if reading took all the time, so that every run gets somewhere.
_GRACE_SECONDS = 1.5
# Each pass over the frontier has this many times the plans of the last. With more, fewer villages
# move in all; with fewer, a run that is cut short has covered the budgets more evenly.
_PASS_GROWTH = 8
# Plans × villages × scenarios, up to which a whole frontier's villages are sent anew thoroughly.
_MOST_THOROUGHLY = 30_000_000
# The longest that the plans which ignore the hazards are sought, and then tried.
_IGNORING_SECONDS = 8.0
_OTHER_RULE = {
    ADAPTIVE: "were sent anew in each scenario",
    FIXED: "kept to each plan's one list",
    NEAREST: "went to the nearest open site",
}


class Evaluator:
    """Gathers checks. Those of an `earlier` evaluation stay, if its scenarios and rule are these.

    A check that its clock cuts short is dropped, and its method returns None.
    """

    def __init__(
        self,
        result: Result,
        fresh: Sample,
        earlier: Evaluation | None = None,
        *,
        rule: str | None = None,
    ) -> None:
        own, scenarios = result.problem, fresh.scenarios
        self._result, self._fresh, self._rule = result, fresh, Rule(rule or own.rule)
        self._identity, self._digest = identity(result), fresh.digest()
        risk = Risk.of(own.risk.kind, own.risk.alpha, scenarios)
        self._problem = replace(own, scenarios=scenarios, risk=risk, rule=self._rule)
        self._mean = Risk.of("mean", 0, scenarios)
        self._follower, self._following = ListFollower(self._problem), threading.Lock()
        self._plans: dict[float, Check] = {}
        self._lists: dict[str, OwnList] = {}
        self._ignoring: dict[float, Ignoring] = {}
        if earlier and (earlier.sample, earlier.assignment) == (self._digest, self._rule):
            self._ignoring = {each.budget: each for each in earlier.ignoring}
            self._plans = {check.cost: check for check in earlier.plans}
            self._lists = {own_list.name: own_list for own_list in earlier.lists}

    @property
    def checked(self) -> int:
        """How many of the frontier's plans."""
        return len(self._plans)

    def prepare(self, clock: Clock, say: Callable[[str], None], *, own_lists: bool = False) -> None:
        """Compile the engine if it will be used. Following a plan's list does not use it."""
        if self._rule.adapts or own_lists or can_ignore(self._problem):
            from podplan.engine import warmup

            warmup.prepare(clock, say)

    def check_frontier(self, clock: Clock, threads: int = 1) -> None:
        """As many plans as the time allows, and at least one, spread over all budgets."""
        plans = self._result.frontier.plans
        order = coarse_to_fine([plan.units for plan in plans], [plan.uncovered for plan in plans])
        waiting = [plans[k] for k in order if not self._is_checked(plans[k])]
        if self._rule.adapts:
            self._check_on_threads(waiting, clock, threads)
        else:
            self._check_in_passes(waiting, clock)
        if not self._plans:
            # Though cut short, its figure is one that can be reached, and `least` is true.
            self._plans[0.0] = self._tried(plans[0], np.ones(1, dtype=np.int64))[0]

    def check_ignoring(self, clock: Clock, threads: int = 1, first: Iterable[Plan] = ()) -> None:
        """What the money of the frontier's plans buys if the hazards are ignored, if there are any.

        It takes the plans `first`, and then as many as the time allows, spread over all budgets.
        """
        own, plans = self._result.problem, self._result.frontier.plans
        order = coarse_to_fine([plan.units for plan in plans], [plan.uncovered for plan in plans])
        first = [*first]
        known = all(self._cost(plan) in self._ignoring for plan in first or plans)
        if known or not can_ignore(own) or clock.expired():
            return
        seconds = min(_IGNORING_SECONDS, clock.remaining() / 2)
        calm, trying = frontier_ignoring(own, clock, seconds, threads), Clock(_IGNORING_SECONDS)
        with Workers(1, clock) as workers:
            for plan in [*first, *(plans[k] for k in order)]:
                if self._cost(plan) in self._ignoring:
                    continue
                # A short search that missed even this plan must not flatter it.
                calm.add(under(own, plan)[1])
                opened, halt = calm.best(plan.units).opened, workers.halt
                rival = plan
                if not np.array_equal(opened, plan.opened):
                    rival = workers.call(partial(under_hazards, own, opened, plan, halt))
                check = workers.call(partial(self._tried, rival, halt))[0]
                if halt[0]:
                    return
                self._ignoring[self._cost(plan)] = Ignoring(self._cost(plan), check)
                if trying.expired() or clock.expired():
                    return

    def check_plan(self, plan: Plan, clock: Clock | None = None) -> Check | None:
        """`plan` is one of the frontier's."""
        if not self._is_checked(plan):
            with Workers(1, clock or Clock(np.inf)) as workers:
                workers.call(lambda: self._add(plan, workers.halt))
        return self._plans[self._cost(plan)] if self._is_checked(plan) else None

    def check_own(self, plan: Plan, clock: Clock | None = None) -> Check | None:
        """A plan that is not the frontier's, such as one with wishes. Its check is not kept."""
        with Workers(1, clock or Clock(np.inf)) as workers:
            check = workers.call(lambda: self._tried(plan, workers.halt))[0]
            return None if workers.halt[0] else check

    def check_list(self, name: str, listed: Bools, clock: Clock | None = None) -> OwnList | None:
        """Sites that are open already count as listed. Another list of this name stays."""
        frontier, instance = self._result.frontier, self._problem.instance
        risk, fresh = self._problem.risk, self._fresh
        opened = one_size_each(instance, listed) | instance.already_open
        rival = frontier.best(int(instance.costs.units[opened].sum()))
        rival_opened = rival.opened
        with Workers(1, clock or Clock(np.inf)) as workers:
            tried = rival_tried = workers.call(lambda: self._tried(rival, workers.halt))
            if not (np.array_equal(opened, rival_opened) or workers.halt[0]):
                problem, halt = frontier.problem, workers.halt
                own = workers.call(lambda: plan_for_sites(problem, opened, rival, halt))
                tried = workers.call(lambda: self._tried(own, halt))
            if workers.halt[0]:
                return None
        (check, losses), (rival_check, rival_losses) = tried, rival_tried
        as_good = (self._cost(p) for p in frontier.plans if p.uncovered <= check.uncovered)
        self._plans[rival_check.cost] = rival_check
        ids = _chosen(instance.sites.ids, opened)
        names = chain([name], (f"{name} ({n})" for n in count(2)))
        name = next(n for n in names if n not in self._lists or self._lists[n].ids == ids)
        self._lists[name] = OwnList(
            name=name,
            ids=ids,
            check=check,
            rival=rival_check,
            gain=difference(risk, losses, rival_losses, random=fresh.random, design=fresh.design),
            add=_chosen(instance.sites.ids, rival_opened & ~opened),
            drop=_chosen(instance.sites.ids, opened & ~rival_opened),
            matched_at=next(as_good, None),
        )
        return self._lists[name]

    def evaluation(self) -> Evaluation:
        fresh, source, problem = self._fresh, self._fresh.source, self._problem
        if self._rule != (own := self._result.problem.rule):
            source += (
                f" Villages {_OTHER_RULE[self._rule]}, though the plans were made for "
                f"--assignment {own}; that is part of any difference."
            )
        return Evaluation(
            result=self._identity,
            sample=self._digest,
            scenarios=len(fresh.scenarios),
            source=source,
            random=fresh.random,
            plans=[self._plans[cost] for cost in sorted(self._plans)],
            lists=[*self._lists.values()],
            assignment=self._rule,
            demand=problem.risk.value(problem.total_demand),
            spread=fresh.spread,
            file=fresh.file,
            repeated=fresh.repeated,
            mean_demand=self._mean.value(problem.total_demand),
            around=fresh.around,
            seasons=int(fresh.design.group.max()) + 1
            if fresh.design and fresh.design.seasons
            else 0,
            outcomes=[each.name for each in problem.instance.outcomes if problem.instance.hazards],
            demand_by_outcome=means_by_outcome(problem.scenarios, problem.total_demand),
            ignoring=[self._ignoring[budget] for budget in sorted(self._ignoring)],
        )

    def _check_on_threads(self, waiting: list[Plan], clock: Clock, threads: int) -> None:
        size = len(self._result.frontier.plans) * self._problem.scenarios.demand.size

        def check_in_time(plan: Plan) -> None:
            if not (clock.expired() and (plan is not waiting[0] or clock.interrupted)):
                self._add(plan, workers.halt, quick=size > _MOST_THOROUGHLY)

        with Workers(threads, WithGrace(clock)) as workers:
            for task in [workers.submit(partial(check_in_time, plan)) for plan in waiting]:
                workers.result(task)

    def _add(self, plan: Plan, halt: Ints, *, quick: bool = False) -> None:
        check = self._tried(plan, halt, quick=quick)[0]
        if check.least == check.fresh.value or not halt[0]:
            self._plans[check.cost] = check

    def _check_in_passes(self, waiting: list[Plan], clock: Clock) -> None:
        """Each pass goes by rising cost, so that few villages move from one plan to the next."""
        start = 0
        while start < len(waiting):
            end = max(1, _PASS_GROWTH * start)
            plans = sorted(waiting[start:end], key=lambda plan: plan.units)
            for plan, listed in zip(plans, self._lists_of(plans), strict=True):
                self._plans[self._cost(plan)] = self._check(plan, self._followed(listed))
                if clock.expired():
                    return
            start = end

    def _lists_of(self, plans: list[Plan]) -> Iterator[Ints]:
        own = self._result.problem
        if own.rule.directed and not self._rule.directed:
            return (Plan.nearest(own, opened).listed for opened in opened_in_turn(plans))
        return printed_lists(own, plans)

    def _followed(self, listed: Ints) -> Ints:
        with self._following:
            return self._follower.losses(listed)

    def _tried(self, plan: Plan, halt: Ints, *, quick: bool = False) -> tuple[Check, Ints]:
        """With the losses by fresh scenario."""
        listed = next(self._lists_of([plan]))
        followed = self._followed(listed)
        if not self._rule.adapts:
            return self._check(plan, followed), followed
        from podplan.engine.assignment.plans import QUICK, THOROUGH, adaptive_losses

        effort = QUICK if quick else THOROUGH
        sent_anew, least = adaptive_losses(self._problem, plan.opened, halt, effort)
        risk, shortfall = self._problem.risk, self._problem.shortfall
        losses = np.minimum(np.maximum(sent_anew, shortfall), followed)
        proved, by_list = risk.value(np.maximum(least, shortfall)), self._estimate(risk, followed)
        return replace(self._check(plan, losses), least=proved, listed=by_list), losses

    def _estimate(self, risk: Risk, losses: Ints) -> Estimate:
        return estimate(risk, losses, random=self._fresh.random, design=self._fresh.design)

    def _check(self, plan: Plan, losses: Ints) -> Check:
        fresh, instance = self._estimate(self._problem.risk, losses), self._problem.instance
        opened = plan.opened if instance.hazards else None
        return Check(
            cost=self._cost(plan),
            sites=plan.sites,
            uncovered=plan.uncovered,
            fresh=fresh,
            mean=self._estimate(self._mean, losses),
            worst=float(losses[self._mean.mass > 0].max()),
            least=fresh.value,
            uncrowded=True,
            by_outcome=means_by_outcome(self._problem.scenarios, losses),
            standing=[] if opened is None else standing(instance, opened),
            sites_hash="" if opened is None else hash_of(opened),
        )

    def _is_checked(self, plan: Plan) -> bool:
        """A check of an earlier format stays until its plan is tried again."""
        check = self._plans.get(self._cost(plan))
        return check is not None and check.uncrowded

    def _cost(self, plan: Plan) -> float:
        return self._problem.instance.costs.money(plan.units)


class WithGrace(Clock):
    """Another clock, but with a moment left from now on. It is interrupted when that one is."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(max(clock.limit, clock.elapsed() + _GRACE_SECONDS))
        self._clock = clock

    def remaining(self) -> float:
        if self._clock.expired() and self._clock.interrupted:
            return 0.0
        return max(0.0, self.limit - self._clock.elapsed())


def _chosen(ids: Sequence[str], which: Bools) -> list[str]:
    return [ids[j] for j in np.flatnonzero(which).tolist()]
