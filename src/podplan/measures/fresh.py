"""Trying plans on scenarios that they were not chosen for.

The open sites stay. Villages are sent to them anew in each scenario, as in the model's second
stage.
"""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from podplan.engine import warmup
from podplan.engine.assignment.plans import assign
from podplan.errors import InputError
from podplan.measures.evaluation import Check, Evaluation, OwnList, how_drawn, identity
from podplan.measures.intervals import difference, estimate
from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Bools, Ints
from podplan.model.clock import Clock
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios, sample
from podplan.reading.tables.demand import require_room
from podplan.wording import counted

_UNLIKE = " They are not made as the plans' own were, which may explain part of any difference."


@dataclass(frozen=True, eq=False)
class Sample:
    """`source` says where the scenarios come from; `random`, that they are independent draws."""

    scenarios: Scenarios
    source: str
    random: bool

    @classmethod
    def drawn(
        cls,
        result: Result,
        count: int,
        spread: tuple[float, float] | None = None,
        seed: int | None = None,
    ) -> "Sample":
        """By default as the result's own were, but from random streams that they never use."""
        own = tuple(result.settings["spread"]) if can_draw(result) else None
        if not (spread := spread or own):
            raise InputError(
                "this result's scenarios came from a table, so there is no rule to draw more by. "
                "Give other scenarios with --demand FILE, or draw them around the population "
                "with --spread COMMON LOCAL, such as --spread 0.5 0.5"
            )
        population = result.problem.instance.population
        if not any(spread):
            source = "Demand does not vary, so the one fresh scenario is the population itself."
            return cls(Scenarios(("population",), population[None]), source, random=False)
        require_room(count, len(population), "--scenarios")
        seed = result.settings.get("seed", 0) if seed is None else seed
        source = f"The check used {counted(count, 'fresh scenario')}, {how_drawn(spread)}."
        scenarios = sample(population, count, spread, seed, fresh=True)
        return cls(scenarios, source + _UNLIKE * (spread != own), random=True)

    @classmethod
    def given(cls, scenarios: Scenarios, file: str) -> "Sample":
        odds = scenarios.probabilities
        random = odds is None or bool((odds == odds[0]).all())
        how = "taken for independent random draws" if random else "with their probabilities"
        source = f"The check used {counted(len(scenarios), 'scenario')} from {file}, {how}."
        return cls(scenarios, source, random)

    def digest(self) -> str:
        odds = self.scenarios.probabilities
        content = self.scenarios.demand.tobytes() + (b"" if odds is None else odds.tobytes())
        return hashlib.sha256(content).hexdigest()


class Evaluator:
    """Gathers checks. Those of an `earlier` evaluation stay, if it used the same scenarios."""

    def __init__(self, result: Result, fresh: Sample, earlier: Evaluation | None = None) -> None:
        own, scenarios = result.problem, fresh.scenarios
        self._result, self._fresh, self._digest = result, fresh, fresh.digest()
        risk = Risk.of(own.risk.kind, own.risk.alpha, scenarios)
        self._problem = replace(own, scenarios=scenarios, risk=risk)
        self._mean = Risk.of("mean", 0, scenarios)
        self._worst = Risk.of("worst", 0, scenarios)
        self._plans: dict[float, Check] = {}
        self._lists: dict[str, OwnList] = {}
        if earlier and earlier.sample == self._digest:
            self._plans = {check.cost: check for check in earlier.plans}
            self._lists = {own_list.name: own_list for own_list in earlier.lists}

    def check_frontier(self, clock: Clock, threads: int = 1) -> None:
        """As many plans as the time allows, and at least one, spread over all budgets."""
        plans = self._result.frontier.plans
        order = coarse_to_fine([plan.units for plan in plans], [plan.uncovered for plan in plans])
        waiting = [plans[k] for k in order if self._cost(plans[k]) not in self._plans]

        def check_in_time(plan: Plan) -> None:
            if plan is waiting[0] or not clock.expired():
                self.check_plan(plan)

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(check_in_time, waiting))

    def check_plan(self, plan: Plan) -> Check:
        """`plan` is one of the frontier's."""
        cost = self._cost(plan)
        if cost not in self._plans:
            self._plans[cost] = self._tried(plan)[0]
        return self._plans[cost]

    def check_list(self, name: str, listed: Bools) -> OwnList:
        """Sites that are open already count as listed."""
        frontier, ids = self._result.frontier, self._problem.instance.sites.ids
        plan = assign(frontier.problem, listed)[0]
        rival = frontier.best(plan.units)
        rival_check, rival_losses = check, losses = self._tried(rival)
        if np.array_equal(plan.opened, rival.opened):
            plan = rival
        else:
            check, losses = self._tried(plan)
        as_good = (self._cost(p) for p in frontier.plans if p.uncovered <= plan.uncovered)
        self._plans[rival_check.cost] = rival_check
        self._lists[name] = OwnList(
            name=name,
            ids=_chosen(ids, plan.opened),
            check=check,
            rival=rival_check,
            gain=difference(self._problem.risk, losses, rival_losses, random=self._fresh.random),
            add=_chosen(ids, rival.opened & ~plan.opened),
            drop=_chosen(ids, plan.opened & ~rival.opened),
            matched_at=next(as_good, None),
        )
        return self._lists[name]

    def evaluation(self) -> Evaluation:
        return Evaluation(
            result=identity(self._result),
            sample=self._digest,
            scenarios=len(self._fresh.scenarios),
            source=self._fresh.source,
            random=self._fresh.random,
            plans=[self._plans[cost] for cost in sorted(self._plans)],
            lists=[*self._lists.values()],
        )

    def _cost(self, plan: Plan) -> float:
        return self._problem.instance.costs.money(plan.units)

    def _tried(self, plan: Plan) -> tuple[Check, Ints]:
        """With the losses by fresh scenario."""
        risk, random = self._problem.risk, self._fresh.random
        tried, least = assign(self._problem, plan.opened)
        check = Check(
            cost=self._cost(plan),
            sites=int(plan.opened.sum()),
            uncovered=plan.uncovered,
            fresh=estimate(risk, tried.losses, random=random),
            mean=estimate(self._mean, tried.losses, random=random),
            worst=self._worst.value(tried.losses),
            least=risk.value(least),
        )
        return check, tried.losses


def evaluate(result: Result, scenarios: int = 1000, time_limit: float = 60) -> Evaluation:
    """The frontier's plans, on scenarios drawn as its own were."""
    clock = Clock(time_limit)
    evaluator = Evaluator(result, Sample.drawn(result, scenarios))
    warmup.prepare(clock, lambda text: None)
    evaluator.check_frontier(clock)
    return evaluator.evaluation()


def can_draw(result: Result) -> bool:
    """Whether the result's scenarios were drawn by a rule that can give more."""
    return "spread" in result.settings and "demand" not in result.inputs


def _chosen(ids: Sequence[str], which: Bools) -> list[str]:
    return [ids[j] for j in np.flatnonzero(which).tolist()]
