"""What a planner learns from a study: what coverage costs, and what caution costs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from podplan.measures.evaluation import Evaluation
from podplan.messages.wording import counted
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.result import Result
from podplan.reading.options import InputOptions
from podplan.study.report.layout import Entry, Table, amount

_TARGETS = (50, 80, 90, 95, 99)
# Where those are out of reach or met already: these shares of the way to the most that is covered.
_SHARES_OF_THE_WAY = (0.5, 0.8, 1.0)
_USUAL_ALPHA, _USUAL_TARGET = 0.7, 90
_RULES = {
    ADAPTIVE: "Villages are sent to sites anew once the need is known; one fixed list covers less.",
    FIXED: "Each village keeps to one site, whatever the need.",
    NEAREST: "Each village goes to its nearest open site.",
}


@dataclass(frozen=True, eq=False)
class Curve:
    """`plans` has cost, new sites, people left out and coverage in %, by rising cost."""

    result: Result
    demand: float
    plans: pd.DataFrame

    @classmethod
    def of(cls, result: Result, fresh: Evaluation | None) -> "Curve":
        if fresh and fresh.demand is not None:
            demand, rows = fresh.demand, [(c.cost, c.sites, c.fresh.value) for c in fresh.plans]
        else:
            demand = result.problem.risk.value(result.problem.total_demand)
            rows = [(row.cost, row.sites, row.uncovered) for row in result.frontier.rows()]
        plans = pd.DataFrame(rows, columns=["cost", "sites", "left_out"])
        plans["sites"] -= int(result.problem.instance.already_open.sum())
        plans["coverage"] = 100 - 100 * plans["left_out"] / (demand or 1)
        return cls(result, demand, plans)

    @property
    def when(self) -> str:
        risk = self.result.problem.risk
        if len(self.result.problem.scenarios) == 1:
            return "with the need as given"
        if risk.kind == "worst":
            return "in the worst scenario"
        tail = f"{100 * (1 - risk.alpha):.3g}%"
        return f"in the worst {tail} of scenarios" if risk.alpha else "on average"

    def cheapest(self, target: int) -> "pd.Series[float] | None":
        return self.leaving_at_most(self.demand * (100 - target) / 100)

    def leaving_at_most(self, people: float) -> "pd.Series[float] | None":
        enough = self.plans[self.plans["left_out"] <= people + 1e-9 * self.demand]
        return enough.iloc[0] if len(enough) else None


@dataclass(frozen=True, eq=False)
class Lesson:
    instance: str
    coverage: str
    caution: str
    basis: str
    data: pd.DataFrame


def lesson(instance: str, results: Sequence[Result], checks: Sequence[Evaluation | None]) -> Lesson:
    """`results` are of one sample and rule, by rising caution."""
    tried = [c for c in checks if c and c.demand is not None and len(c.plans) > 1]
    fresh = len(tried) == len(results)
    by_when = {}
    for result, check in zip(results, checks, strict=True):
        curve = Curve.of(result, check if fresh else None)
        by_when[curve.when] = curve
    curves = [*by_when.values()]
    main = min(curves, key=lambda curve: abs(curve.result.problem.risk.alpha - _USUAL_ALPHA))
    targets = _targets(main)
    rows = [
        {"instance": instance, "when": curve.when, "target": target, "fresh": fresh}
        | ({} if (plan := curve.cheapest(target)) is None else plan.to_dict())
        for target in targets
        for curve in curves
    ]
    data = pd.DataFrame(rows, columns=["instance", "target", "when", *main.plans.columns, "fresh"])
    basis = _basis(main.result, results, tried if fresh else [])
    return Lesson(instance, _coverage(main, targets), _caution(curves), basis, data)


def _targets(curve: Curve) -> list[int]:
    first, most = curve.plans["coverage"].iloc[0], curve.plans["coverage"].max() + 1e-9
    targets = [target for target in _TARGETS if first < target <= most]
    if len(targets) < 2:
        way = {math.floor(first + share * (most - first)) for share in _SHARES_OF_THE_WAY}
        targets = sorted(target for target in way if target > first)
    return targets


def _coverage(curve: Curve, targets: list[int]) -> str:
    plans = curve.plans
    first, best = plans.iloc[0], plans.iloc[int(plans["coverage"].argmax())]
    new = "new site" if curve.result.problem.instance.already_open.any() else "site"
    most = f"The most that a plan covers is {_percent(best['coverage'])}"
    most += f", for {amount(best['cost'], 2)}." if best["cost"] else ", with no new site."
    if not targets:
        return most
    (target, plan), *others = ((t, p) for t in targets if (p := curve.cheapest(t)) is not None)
    words = [
        f"Covering {target}% of the need {curve.when} takes {counted(int(plan['sites']), new)} "
        f"and costs {amount(plan['cost'], 2)}."
    ]
    if first["cost"] == 0 and first["coverage"] > 0:
        words.insert(0, f"With nothing spent, {_percent(first['coverage'])} is covered.")
    if others:
        steps = (f"{target}% costs {amount(plan['cost'], 2)}" for target, plan in others)
        words.append(f"Then {_listed([*steps])}.")
    return " ".join([*words, most])


def _caution(curves: list[Curve]) -> str:
    """In people, since the same share of a greater need would leave out more of them."""
    if len(curves) == 1:
        return "This study has one level of caution. List several alphas to see what it costs."
    bold, *others = curves
    if not (targets := _targets(bold)):
        return "New sites cover too little for caution to matter."
    floor = max(curve.plans["left_out"].min() for curve in others)
    people = {target: bold.demand * (100 - target) / 100 for target in targets}
    met = [target for target in targets if people[target] >= floor] or targets[:1]
    target = min(met, key=lambda target: abs(target - _USUAL_TARGET))
    base = bold.cheapest(target)
    assert base is not None
    steps = []
    for curve in others:
        if (plan := curve.leaving_at_most(people[target])) is None:
            steps.append(f"{curve.when} is out of reach")
            continue
        more = plan["cost"] - base["cost"]
        share = f" ({more / base['cost']:+.0%})" if base["cost"] else ""
        change = f"{amount(abs(more), 2)} {'more' if more > 0 else 'less'}{share}"
        steps.append(f"{curve.when} costs {change if more else 'no more'}")
    return (
        f"Covering {target}% {bold.when} costs {amount(base['cost'], 2)} and leaves out at most "
        f"{amount(people[target])} people. Keeping to that number {_listed(steps)}."
    )


def _basis(main: Result, results: Sequence[Result], tried: list[Evaluation]) -> str:
    count = len(main.problem.scenarios)
    if tried:
        fresh = counted(min(check.scenarios for check in tried), "fresh scenario")
        words = [f"Coverage is measured on {fresh}, which the plans were not chosen for."]
        if any(len(c.plans) < len(r.frontier.plans) for c, r in zip(tried, results, strict=True)):
            words.append("There was time to try only some plans, so a cheaper one may do.")
    else:
        words = [f"Coverage is that on the {counted(count, 'scenario')} the plans were chosen for."]
        words += ["On others they are likely to cover less."] * (count > 1)
    if (gap := max(result.frontier.gap() for result in results)) > 0:
        share = f"{math.ceil(1e4 * gap) / 100:g}%"
        words.append(f"On the solve's own scenarios, no plan could gain more than {share}.")
    priced = "column.cost" in main.inputs.get("sites", {})
    if not priced and (cost := main.settings.get("cost")) == InputOptions.cost:
        words.append(f"Each site counts as {amount(cost, 2)}, which is the default cost.")
    return " ".join([*words, _RULES[main.problem.rule]])


def table(lessons: Mapping[str, Lesson]) -> Iterator[Table]:
    parts = [found.data for found in lessons.values() if len(found.data)]
    if not parts:
        return
    data = pd.concat(parts, ignore_index=True)
    whens = [*dict.fromkeys(data["when"])]
    rows = []
    for (instance, target), plans in data.groupby(["instance", "target"], sort=False):
        texts = {
            plan["when"]: "out of reach"
            if math.isnan(plan["cost"])
            else f"{amount(plan['cost'], 2)} ({counted(int(plan['sites']), 'site')})"
            for plan in plans.to_dict("records")
        }
        row = [str(instance), f"{target}%", *(texts.get(when, "") for when in whens)]
        rows.append([*map(Entry, row)])
    columns = [("", name) for name in ("Instance", "Need covered", *map(str.capitalize, whens))]
    note = "The cheapest plan that covers each share of the need, with its new sites."
    yield Table(
        "cost_of_coverage",
        "What coverage costs at each level of caution",
        note,
        data,
        columns,
        rows,
        heads=2,
    )


def _percent(value: float) -> str:
    """Rounded down, so that only the whole of it reads 100."""
    return f"{math.floor(10 * value + 1e-6) / 10:g}%"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
