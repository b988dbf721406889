"""Trying plans on scenarios that they were not chosen for. The open sites stay.

Under `adaptive` the villages are sent to them anew in each scenario, as in the model's second
stage. Under `fixed` and `nearest` they keep to one list, which is settled before any fresh
scenario is seen.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from podplan.measures.evaluation import Check, Evaluation, OwnList, identity
from podplan.measures.following import ListFollower
from podplan.measures.fresh_sample import Sample, can_draw
from podplan.measures.intervals import difference, estimate
from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.clock import Clock
from podplan.model.detail import usual_sites
from podplan.model.plan import Plan, in_turn, opened_in_turn
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.model.risk import Risk

__all__ = ["Evaluator", "Sample", "WithGrace", "can_draw", "evaluate"]

# The first plan may run this far past the limit, so that even the shortest run gets somewhere.
_GRACE_SECONDS = 1.0
# Each pass over the frontier has this many times the plans of the last. With more, fewer villages
# move in all; with fewer, a run that is cut short has covered the budgets more evenly.
_PASS_GROWTH = 8
_POLL_SECONDS = 0.05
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
        self._result, self._fresh, self._rule = result, fresh, rule or own.rule
        self._identity, self._digest = identity(result), fresh.digest()
        risk = Risk.of(own.risk.kind, own.risk.alpha, scenarios)
        self._problem = replace(own, scenarios=scenarios, risk=risk, rule=self._rule)
        self._mean = Risk.of("mean", 0, scenarios)
        self._follower, self._following = ListFollower(self._problem), threading.Lock()
        self._plans: dict[float, Check] = {}
        self._lists: dict[str, OwnList] = {}
        if earlier and (earlier.sample, earlier.assignment) == (self._digest, self._rule):
            self._plans = {check.cost: check for check in earlier.plans}
            self._lists = {own_list.name: own_list for own_list in earlier.lists}

    @property
    def checked(self) -> int:
        """How many of the frontier's plans."""
        return len(self._plans)

    def prepare(self, clock: Clock, say: Callable[[str], None], *, own_lists: bool = False) -> None:
        """Compile the engine if it will be used. Following a plan's list does not use it."""
        if self._rule == ADAPTIVE or own_lists:
            from podplan.engine import warmup

            warmup.prepare(clock, say)

    def check_frontier(self, clock: Clock, threads: int = 1) -> None:
        """As many plans as the time allows, and at least one, spread over all budgets."""
        plans = self._result.frontier.plans
        order = coarse_to_fine([plan.units for plan in plans], [plan.uncovered for plan in plans])
        waiting = [plans[k] for k in order if not self._is_checked(plans[k])]
        if self._rule == ADAPTIVE:
            self._check_on_threads(waiting, clock, threads)
        else:
            self._check_in_passes(waiting, clock)
        if not self._plans:
            # Cut short or not, its figure is one that can be reached, and `least` is true.
            self._plans[0.0] = self._tried(plans[0], clock)[0]

    def check_plan(self, plan: Plan, clock: Clock | None = None) -> Check | None:
        """`plan` is one of the frontier's."""
        clock = clock or Clock(np.inf)
        if not self._is_checked(plan):
            check = self._tried(plan, clock)[0]
            if self._rule == ADAPTIVE and check.least < check.fresh.value and clock.expired():
                return None
            self._plans[check.cost] = check
        return self._plans[self._cost(plan)]

    def check_list(self, name: str, listed: Bools, clock: Clock | None = None) -> OwnList | None:
        """Sites that are open already count as listed."""
        frontier, instance, clock = (
            self._result.frontier,
            self._problem.instance,
            clock or Clock(np.inf),
        )
        opened = listed | instance.already_open
        rival = frontier.best(int(instance.costs.units[opened].sum()))
        rival_opened = rival.opened
        rival_check, rival_losses = check, losses = self._tried(rival, clock)
        if not np.array_equal(opened, rival_opened):
            check, losses = self._tried(_assigned(frontier.problem, opened, clock)[0], clock)
        if clock.expired():
            return None
        as_good = (self._cost(p) for p in frontier.plans if p.uncovered <= check.uncovered)
        self._plans[rival_check.cost] = rival_check
        self._lists[name] = OwnList(
            name=name,
            ids=_chosen(instance.sites.ids, opened),
            check=check,
            rival=rival_check,
            gain=difference(self._problem.risk, losses, rival_losses, random=self._fresh.random),
            add=_chosen(instance.sites.ids, rival_opened & ~opened),
            drop=_chosen(instance.sites.ids, opened & ~rival_opened),
            matched_at=next(as_good, None),
        )
        return self._lists[name]

    def evaluation(self) -> Evaluation:
        fresh, source = self._fresh, self._fresh.source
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
            demand=self._problem.risk.value(self._problem.total_demand),
            spread=fresh.spread,
            file=fresh.file,
            repeated=fresh.repeated,
        )

    def _check_on_threads(self, waiting: list[Plan], clock: Clock, threads: int) -> None:
        def check_in_time(plan: Plan) -> None:
            own = WithGrace(clock) if plan is waiting[0] else clock
            if not own.expired():
                self.check_plan(plan, own)

        with ThreadPoolExecutor(threads) as pool:
            for task in [pool.submit(check_in_time, plan) for plan in waiting]:
                # On Windows a wait with no timeout does not hear Ctrl-C.
                while not wait([task], _POLL_SECONDS).done:
                    pass
                task.result()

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
        if self._rule == NEAREST != own.rule:
            return (Plan.nearest(own, opened).listed for opened in opened_in_turn(plans))
        if own.rule == ADAPTIVE:
            return (usual_sites(own, plan) for plan in plans)
        return (lists[0].astype(np.int64) for _, lists in in_turn(plans))

    def _followed(self, listed: Ints) -> Ints:
        with self._following:
            return self._follower.losses(listed)

    def _tried(self, plan: Plan, clock: Clock) -> tuple[Check, Ints]:
        """With the losses by fresh scenario."""
        followed = self._followed(next(self._lists_of([plan])))
        if self._rule != ADAPTIVE:
            return self._check(plan, followed), followed
        sent_anew, least = _assigned(self._problem, plan.opened, clock)
        # Keeping to the list is one of the ways to send villages anew.
        losses, risk = np.minimum(sent_anew.losses, followed), self._problem.risk
        listed = estimate(risk, followed, random=self._fresh.random)
        return replace(self._check(plan, losses), least=risk.value(least), listed=listed), losses

    def _check(self, plan: Plan, losses: Ints) -> Check:
        fresh = estimate(self._problem.risk, losses, random=self._fresh.random)
        return Check(
            cost=self._cost(plan),
            sites=plan.sites,
            uncovered=plan.uncovered,
            fresh=fresh,
            mean=estimate(self._mean, losses, random=self._fresh.random),
            worst=float(losses[self._mean.mass > 0].max()),
            least=fresh.value,
        )

    def _is_checked(self, plan: Plan) -> bool:
        """A check of format 1 lacks the figure for the one list."""
        check = self._plans.get(self._cost(plan))
        return check is not None and (self._rule != ADAPTIVE or check.listed is not None)

    def _cost(self, plan: Plan) -> float:
        return self._problem.instance.costs.money(plan.units)


class WithGrace(Clock):
    """Another clock with a slightly later limit. It is interrupted when that one is."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock.limit + _GRACE_SECONDS)
        self._clock = clock

    def remaining(self) -> float:
        if self._clock.expired() and self._clock.interrupted:
            return 0.0
        return max(0.0, self.limit - self._clock.elapsed())


def evaluate(result: Result, scenarios: int | None = None, time_limit: float = 60) -> Evaluation:
    """The frontier's plans, under its rule, on scenarios drawn with its spread."""
    clock = Clock(time_limit)
    evaluator = Evaluator(result, Sample.drawn(result, scenarios))
    evaluator.prepare(clock, lambda text: None)
    evaluator.check_frontier(clock)
    return evaluator.evaluation()


def _assigned(problem: Problem, opened: Bools, clock: Clock) -> tuple[Plan, Ints]:
    from podplan.engine.assignment.plans import assign

    return assign(problem, opened)


def _chosen(ids: Sequence[str], which: Bools) -> list[str]:
    return [ids[j] for j in np.flatnonzero(which).tolist()]
