"""What knowing demand would be worth, and what ignoring its spread would cost (paper, 5.3).

At each budget of a frontier, under that frontier's risk measure:

- RRP: the best plan.
- RWS: wait and see, where each scenario gets its own best sites.
- REV: the sites that are best for the mean demand (EA), with villages assigned per scenario.
- RSP: the same for the sites that are best on average over the scenarios (SP).

RVPI = RRP − RWS and RVSS = REV − RRP; under the mean they are EVPI and VSS.

The paper fixes only the sites for REV, yet prints a far larger RVSS than that gives. So two
stricter readings stand beside it. `lists` also fixes who goes where (x). `served` fixes the people
served (u) as well: no site serves more than it did under the mean demand.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from podplan.model.arrays import Bools, Ints
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.scenarios import Scenarios

# The best assignment found for fixed sites, and by scenario a loss that none goes below.
Assign = Callable[[Problem, Bools], tuple[Plan, Ints]]


class Range(NamedTuple):
    """The true value lies in here. The ends meet where it is proved."""

    low: float
    high: float


@dataclass(frozen=True)
class Point:
    """`plans_proved`: the frontier's row is, and so are the EA and SP sites for their problems."""

    cost: float
    rrp: Range
    rws: Range
    rev: Range
    rsp: Range
    plans_proved: bool
    # REV under the stricter readings, by their names.
    stricter: dict[str, float] = field(default_factory=dict)

    @property
    def proved(self) -> bool:
        ranges = (self.rrp, self.rws, self.rev, self.rsp)
        return self.plans_proved and all(low == high for low, high in ranges)

    def measures(self) -> dict[str, Range]:
        """Percentages are of RRP, and NaN where RRP is 0."""
        rrp, rws = self.rrp, self.rws
        found = {"rrp": rrp, "rws": rws, "rev": self.rev, "rsp": self.rsp}
        found["rvpi"] = _difference(rrp, rws)
        shares = {"rvpi": (1 - _ratio(rws.high, rrp.low), 1 - _ratio(rws.low, rrp.high))}
        rivals = {"rvss": self.rev, "rvss_sp": self.rsp}
        rivals |= {f"rvss_{name}": Range(value, value) for name, value in self.stricter.items()}
        for name, fixed in rivals.items():
            found[name] = _difference(fixed, rrp)
            shares[name] = (_ratio(fixed.low, rrp.high) - 1, _ratio(fixed.high, rrp.low) - 1)
        for name, ends in shares.items():
            percent = (100 * max(0.0, end) if rrp.high else math.nan for end in ends)
            found[f"{name}_percent"] = Range(*percent)
        return found


def mean_demand(scenarios: Scenarios) -> Scenarios:
    """The mean-value problem's scenario, in whole people.

    A hazard has no mean, so with hazards each outcome keeps its chance, and has its own mean.
    """
    odds = scenarios.probabilities
    if scenarios.outcome is None:
        mean = np.average(scenarios.demand, axis=0, weights=odds)
        return Scenarios(("mean",), np.rint(mean).astype(np.int64)[None])
    outcomes = np.unique(scenarios.outcome)
    weights = (scenarios.outcome == outcomes[:, None]) * (1.0 if odds is None else odds)
    chances = weights.sum(axis=1)
    means = np.rint(weights @ scenarios.demand / chances[:, None]).astype(np.int64)
    names = tuple(f"mean{outcome}" for outcome in outcomes)
    return Scenarios(names, means, chances / chances.sum(), outcomes)


def value_of_information(
    frontier: Frontier,
    *,
    foreseen: list[Frontier],
    mean_value: Frontier,
    risk_neutral: Frontier,
    assign: Assign,
) -> list[Point]:
    """`foreseen` has the frontier of each scenario alone.

    Of tied EA or SP plans the one on its own frontier counts: the cheapest, then the first found.
    """
    problem, risk = frontier.problem, frontier.problem.risk
    assigned: dict[bytes, tuple[Plan, Ints]] = {}
    points = []
    for row in frontier.rows():
        budget = row.plan.units
        chosen = [other.best(budget) for other in (mean_value, risk_neutral)]
        for plan in chosen:
            if plan.opened.tobytes() not in assigned:
                assigned[plan.opened.tobytes()] = assign(problem, plan.opened)
        fixed = [assigned[plan.opened.tobytes()] for plan in chosen]
        # Every plan within the budget limits RRP and RWS from above, and RWS limits all from below.
        plans = [row.plan, *(plan for plan, _ in fixed)]
        least = np.array([round(alone.bound(budget)) for alone in foreseen])
        most = np.array([alone.best(budget).losses[0] for alone in foreseen])
        most = np.min([most, *(plan.losses for plan in plans)], axis=0)
        rws = Range(risk.value(least), risk.value(most))
        rrp = Range(max(frontier.bound(budget), rws.low), min(plan.uncovered for plan in plans))
        rev, rsp = (
            Range(max(rrp.low, risk.value(np.maximum(floor, least))), plan.uncovered)
            for plan, floor in fixed
        )
        plans_proved = row.proved and all(
            other.bound(budget) >= other.best(budget).uncovered
            for other in (mean_value, risk_neutral)
        )
        stricter = _stricter(problem, mean_value.problem, chosen[0])
        points.append(Point(row.cost, rrp, rws, rev, rsp, plans_proved, stricter))
    return points


def _stricter(problem: Problem, of_the_mean: Problem, plan: Plan) -> dict[str, float]:
    lists = plan.assignment
    planned = np.minimum(of_the_mean.loads(lists), problem.instance.capacity)
    if (outcome := problem.scenarios.outcome) is not None:
        own = np.unique(outcome, return_inverse=True)[1]
        lists, planned = lists[own], planned[own]
    served, losses = np.minimum(problem.loads(lists), planned).sum(axis=1), problem.losses(lists)
    return {
        "lists": problem.risk.value(losses),
        "served": problem.risk.value(np.maximum(problem.total_demand - served, losses)),
    }


def _difference(more: Range, less: Range) -> Range:
    return Range(max(0.0, more.low - less.high), more.high - less.low)


def _ratio(top: float, bottom: float) -> float:
    """A bottom of 0 is the open end of a range; what is 0 itself stays 0 on the way there."""
    return top / bottom if bottom else math.inf if top else 0.0
