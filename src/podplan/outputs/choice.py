"""Choosing one plan: from the frontier, or by the planner's own list of sites."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from podplan.errors import InputError
from podplan.measures.crowds import uncrowded
from podplan.measures.evaluation import Check, Evaluation
from podplan.measures.own_sites import plan_for_sites
from podplan.messages.wording import counted, figure, listed, percent
from podplan.model.arrays import Bools, Ints
from podplan.model.frontier import Row
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.outputs.assumptions import is_priced
from podplan.reading.site_choices import one_size_each

COSTS_DIFFER = "Sites differ in cost, and the frontier has the best plan for each cost."
_UNFINISHED = ("running", "failed", "interrupted")


@dataclass(frozen=True, eq=False)
class Wished:
    """What a plan was searched for, and what that came to."""

    # The wishes that were given, by their names in Python, in a form that JSON can hold.
    wishes: dict[str, Any]
    # The people that the best plan known for the same money leaves out.
    best: float
    # The same for requests that mean the same.
    request: str = ""
    # The earlier phases, in order. Each has its own list of who goes where.
    phases: tuple[Row, ...] = ()
    # The sites that this plan has and the plan to keep has not, and the other way round.
    added: tuple[int, ...] = ()
    dropped: tuple[int, ...] = ()
    # The sites that were ruled out.
    excluded: tuple[int, ...] = ()
    # The districts that stay below the floor, the least covered first, with their coverage.
    below_floor: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """One plan of a result. `row.plan` belongs to `problem`."""

    result: Result
    row: Row
    # The result's, unless a site that was open already has been taken out.
    problem: Problem
    # The money that was asked for, or else the plan's cost.
    budget: float
    # For a plan that is not the frontier's: the frontier's plan for the same money.
    rival: Row | None = None
    # The sites that were taken out, and the plan that had them.
    removed: tuple[int, ...] = ()
    before: Row | None = None
    # For the terminal.
    notes: tuple[str, ...] = ()
    # For a plan that was searched for by itself, and its own figures on fresh scenarios.
    wished: Wished | None = None
    check: Check | None = None

    @classmethod
    def of(cls, result: Result, row: Row, budget: float | None = None) -> "Choice":
        row = replace(row, plan=uncrowded(result.problem, row.plan))
        return cls(result, row, result.problem, row.cost if budget is None else budget)

    def check_in(self, evaluation: Evaluation | None) -> Check | None:
        """The plan's figures on fresh scenarios under its own rule, if it has been tried so."""
        if self.check or self.wished or self.rival or not evaluation or evaluation.repeated:
            return self.check
        checks = evaluation.plans if evaluation.assignment == self.problem.rule else []
        return next((check for check in checks if check.cost == self.row.cost), None)

    @property
    def barred(self) -> tuple[int, ...]:
        """The sites that the planner took out or ruled out, which nothing may suggest again."""
        return (*self.removed, *(self.wished.excluded if self.wished else ()))

    @property
    def given_up(self) -> float:
        """How many more people it leaves out than the best plan known for the same money."""
        best = self.wished.best if self.wished else (self.rival or self.row).uncovered
        return max(0.0, self.row.uncovered - best)

    @property
    def earlier(self) -> list["Choice"]:
        """The phases before the last, each as a plan of its own."""
        rows = self.wished.phases if self.wished else ()
        return [Choice(self.result, row, self.problem, row.cost) for row in rows]

    @property
    def phase(self) -> Ints | None:
        """By site: the phase in which it opens, from 1, or 0 if it never does."""
        if not (self.wished and self.wished.phases):
            return None
        rows = (*self.wished.phases, self.row)
        times = np.sum([row.plan.opened for row in rows], axis=0)
        return np.where(times > 0, len(rows) + 1 - times, 0)

    @property
    def new_sites(self) -> int:
        return self.row.sites - int(self.problem.instance.already_open.sum())


def coverage_of(problem: Problem, uncovered: float) -> float:
    """The share of what would be uncovered with no site at all, under the same risk measure."""
    demand = problem.risk.value(problem.total_demand)
    return 1 - uncovered / demand if demand else 1.0


def cheapest_site(problem: Problem) -> float | None:
    """The least that a further site costs; None if all are open already."""
    instance = problem.instance
    units = instance.costs.units[~instance.already_open]
    return instance.costs.money(units.min()) if len(units) else None


def buys_no_site(problem: Problem, budget: float) -> bool:
    instance = problem.instance
    units = instance.costs.units[~instance.already_open]
    return len(units) > 0 and bool(instance.costs.within(budget) < units.min())


def choose(
    result: Result,
    *,
    budget: float | None = None,
    coverage: float | None = None,
    site_count: int | None = None,
    sites: Bools | None = None,
    without: Bools | None = None,
) -> Choice:
    """By one of `budget`, `coverage`, `site_count` and `sites`; then the sites `without` go.

    For `sites` and `without` the villages are sent anew, under the result's assignment rule.
    """
    if sum(way is not None for way in (budget, coverage, site_count, sites)) != 1:
        raise InputError("give either --budget or --coverage, or else --site-count or --sites")
    if sites is None:
        choice = Choice.of(result, choose_row(result, budget, coverage, site_count), budget)
    else:
        instance = result.problem.instance
        choice = _own(
            result, result.problem, one_size_each(instance, sites) | instance.already_open
        )
    if without is not None and without.any():
        choice = _without(choice, without)
    return replace(choice, notes=tuple(_notes(choice, site_count)))


def choose_row(
    result: Result, budget: float | None, coverage: float | None, site_count: int | None = None
) -> Row:
    """The best row within `budget` or `site_count`, or the cheapest that covers `coverage`."""
    rows, problem = result.frontier.rows(), result.problem
    if sum(way is not None for way in (budget, coverage, site_count)) != 1:
        raise InputError("give either --budget or --coverage, or else --site-count")
    if budget is not None:
        if not budget >= 0:
            raise InputError(f"--budget must be 0 or more, not {budget}")
        units = problem.instance.costs.within(budget)
        return next(row for row in reversed(rows) if row.plan.units <= units)
    if site_count is not None:
        most = site_count + int(problem.instance.already_open.sum())
        if site_count < 0:
            raise InputError(f"--site-count must be 0 or more, not {site_count}")
        if row := next((row for row in reversed(rows) if row.sites <= most), None):
            return row
        raise InputError(
            f"every plan on this frontier has more than {counted(site_count, 'new site')}, "
            "because some sites cost nothing. Give them a cost and solve again"
        )
    if coverage is None or not 0 <= coverage <= 1:
        asked = 100 * (coverage or 0)
        raise InputError(f"--coverage must be from 0% to 100% (or 0 to 1), not {asked:g}%")
    demand = problem.risk.value(problem.total_demand)
    for row in rows:
        if not demand or 1 - row.uncovered / demand >= coverage - 1e-15:
            return row
    best, price = percent(coverage_of(problem, rows[-1].uncovered)), figure(rows[-1].cost)
    size = (
        f"at a cost of {price}" if is_priced(result) else f"with {counted(rows[-1].sites, 'site')}"
    )
    raise InputError(
        f"no plan on this frontier covers {100 * coverage:g}%: the most is {best}, {size}"
    )


def require_a_site(choice: Choice) -> None:
    """Money that buys nothing is a slip. A budget of 0 asks for the plan that costs nothing."""
    budget, cheapest = choice.budget, cheapest_site(choice.problem)
    if cheapest and budget and not choice.row.sites and buys_no_site(choice.problem, budget):
        priced = is_priced(choice.result)
        cause = "the cheapest costs" if priced else "no cost was given, so each counts as"
        raise InputError(
            f"--budget {figure(budget)} buys no site: {cause} {figure(cheapest)}. "
            "To ask for a number of sites, use --site-count"
        )


def taken_out(choice: Choice, without: Bools) -> Bools:
    """The plan's sites among `without`. Each place that is named must have one."""
    opened = choice.row.plan.opened
    if names := _absent(choice.problem, without, opened):
        raise InputError(f"--without {listed(names)}: this plan does not open that site")
    return without & opened


def without_open(problem: Problem, gone: Bools) -> Problem:
    """The problem in which these sites are not open already. Costs keep their units."""
    instance = problem.instance
    if not (gone & instance.already_open).any():
        return problem
    fewer = replace(instance, already_open=instance.already_open & ~gone)
    vars(fewer)["costs"] = instance.costs
    return replace(problem, instance=fewer)


def _without(choice: Choice, without: Bools) -> Choice:
    removed = taken_out(choice, without)
    problem, opened = without_open(choice.problem, removed), choice.row.plan.opened
    smaller = _own(choice.result, problem, opened & ~removed, choice.row)
    return replace(smaller, removed=tuple(np.flatnonzero(removed).tolist()), before=choice.row)


def _absent(problem: Problem, without: Bools, opened: Bools) -> list[str]:
    """A split place is in the plan if any of its parts is."""
    sites = problem.instance.sites
    wholes = sites.wholes or sites.ids
    there = {wholes[j] for j in np.flatnonzero(without & opened)}
    return [*dict.fromkeys(wholes[j] for j in np.flatnonzero(without) if wholes[j] not in there)]


def _own(result: Result, problem: Problem, opened: Bools, start: Row | None = None) -> Choice:
    """The plan for these sites. `start` is a plan that has them all, and more."""
    costs = result.problem.instance.costs
    units = int(costs.units[opened].sum())
    rival = next(row for row in reversed(result.frontier.rows()) if row.plan.units <= units)
    if problem is result.problem and np.array_equal(rival.plan.opened, opened):
        return Choice.of(result, rival)
    plan = plan_for_sites(problem, opened, (start or rival).plan)
    bounded = problem is result.problem and units <= problem.max_budget
    row = Row(plan, costs.money(units), result.frontier.bound(units) if bounded else 0.0)
    return Choice(result, row, problem, row.cost, rival)


def _notes(choice: Choice, site_count: int | None) -> list[str]:
    notes, problem = [], choice.result.problem
    if problem.max_cost is not None and choice.budget > problem.max_cost:
        notes.append(
            f"The frontier ends at --max-cost {figure(problem.max_cost)}; "
            "this budget may buy a better plan."
        )
    prices = problem.instance.costs.units[~problem.instance.already_open]
    if site_count and len(np.unique(prices)) > 1:
        notes.append(
            f"{COSTS_DIFFER} A dearer choice of {counted(site_count, 'site')} may cover more."
        )
    if choice.result.status in _UNFINISHED:
        notes.append("The run has not finished; this is its best plan so far.")
    return notes
