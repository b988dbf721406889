"""A lower limit on the true problem, of which each seed's is a sample.

Mak, Morton and Wood (1999): a plan that is chosen to suit a sample does better on it, on average,
than the best plan does in truth. So with b_1 ... b_m the proved bounds of m seeds at one budget,

    mean(b) − t(0.95, m − 1) · sd(b) / √m

is a one-sided 95% lower limit on the true optimum. Even samples qualify too: each scenario has the
true distribution, and the seeds are independent. Any plan's fresh figure is an estimate from above.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from podplan.measures.evaluation import Check
from podplan.model.arrays import Floats
from podplan.study.report.budgets import best_bound, budgets_of, by_cost
from podplan.study.report.canvas import Figure, finished, new_canvas
from podplan.study.report.layout import Entry, Table, amount, row_heads
from podplan.study.report.runs import Runs

CONFIDENCE = 0.95
_PROBLEM = ["instance", "assignment", "level", "max_cost"]
_LOOKS = {"random": ("#D55E00", "s"), "even": ("#0072B2", "o")}
_PROBLEMS_DRAWN, _BUDGETS_DRAWN = 3, 3
_BEST_PLAN = (
    "The best of the seeds' plans is picked on one set of fresh scenarios and measured on another. "
    "The gap is in % of that figure; both ends are estimates, so by chance it may be below 0."
)


def lower_limit(bounds: Floats) -> Floats:
    """`bounds[seed, budget]`."""
    seeds = len(bounds)
    margin = stdtrit(seeds - 1, CONFIDENCE) * bounds.std(axis=0, ddof=1) / math.sqrt(seeds)
    return np.asarray(np.maximum(bounds.mean(axis=0) - margin, 0))


def true_bounds(runs: Runs) -> pd.DataFrame:
    """A row for each problem, kind and size of sample with several seeds, and budget."""
    parts, drawn = [], runs.solved[runs.solved["sampling"].isin(_LOOKS)]
    for _, cells in drawn.groupby(_PROBLEM, dropna=False, sort=False):
        samples = [rows for _, rows in cells.groupby(["sampling", "scenarios"])]
        samples = [rows for rows in samples if rows["seed"].nunique() > 1]
        if samples:
            largest = pd.concat(samples).sort_values(["scenarios", "points"]).iloc[-1]
            budgets, shown = budgets_of(runs.frontiers[largest["cell"]])
            parts += [_of_sample(runs, rows, budgets, shown) for rows in samples]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _of_sample(runs: Runs, cells: pd.DataFrame, budgets: Floats, shown: Floats) -> pd.DataFrame:
    seeds = [rows["cell"] for _, rows in cells.groupby("seed")]
    bounds = np.array([best_bound(runs, rivals, budgets) for rivals in seeds])
    facts = cells.iloc[0][[*_PROBLEM, "risk", "alpha", "sampling", "scenarios"]].to_dict()
    proved = cells["seed"][cells["status"] == "optimal"].nunique()
    data = pd.DataFrame(
        facts
        | {"seeds": len(seeds), "seeds_proved": proved, "budget": budgets}
        | {"mean_bound": bounds.mean(axis=0), "lower_limit": lower_limit(bounds)}
    )
    candidates = _candidates(runs, cells)
    best = pd.DataFrame(_best_plan(candidates, budget) for budget in budgets)
    data = data.join(best.astype({"cell": "string"}))
    gap = (data["fresh"] - data["lower_limit"]) / data["fresh"].where(data["fresh"] > 0)
    return data.assign(gap=gap, shown=np.isin(budgets, shown))


def _candidates(runs: Runs, cells: pd.DataFrame) -> list[tuple[str, Check]]:
    """The plans with a fresh figure, the best first, by a ranking that is blind to that figure."""
    checked = [cell for cell in cells["cell"] if cell in runs.checks]
    ranked = []
    for cell in checked:
        shared = by_cost(runs.rankings.get(cell))
        for check in runs.checks[cell].plans:
            if check.cost in shared:
                ranked.append((shared[check.cost].fresh.value, check.cost, cell, check))
    if not ranked and checked:
        # These cells were done before there were other seeds. The first stands for all.
        first = checked[0]
        ranked = [(c.uncovered, c.cost, first, c) for c in runs.checks[first].plans]
    return [(cell, check) for *_, cell, check in sorted(ranked, key=lambda plan: plan[:2])]


def _best_plan(candidates: list[tuple[str, Check]], budget: float) -> dict[str, Any]:
    cell, check = next((plan for plan in candidates if plan[1].cost <= budget), (None, None))
    names = ("cost", "fresh", "fresh_low", "fresh_high")
    values = (check.cost, check.fresh.value, check.fresh.low, check.fresh.high) if check else ()
    known = {name: value for name, value in zip(names, values, strict=False) if value is not None}
    return {"cell": cell} | dict.fromkeys(names, math.nan) | known


def table(data: pd.DataFrame) -> Iterator[Table]:
    if data.empty:
        return
    heads = row_heads(data, "level", "sampling", "scenarios") | {"seeds": "Seeds"}
    names = ["Budget", "Lower limit"]
    names += ["Best plan, fresh", "Gap, %"] if data["fresh"].notna().any() else []
    rows = []
    for row in data[data["shown"]].to_dict("records"):
        fresh = amount(row["fresh"])
        if not math.isnan(row["fresh_high"]):
            fresh += f" ± {amount(row['fresh_high'] - row['fresh'])}"
        gap = "" if math.isnan(row["gap"]) else f"{100 * row['gap']:.1f}"
        texts = [amount(row["budget"], 2), amount(math.floor(row["lower_limit"])), fresh, gap]
        starts = ("" if pd.isna(row[key]) else str(row[key]) for key in heads)
        rows.append([*map(Entry, (*starts, *texts[: len(names)]))])
    note = (
        f"People left out. With {CONFIDENCE:.0%} confidence, no plan within the budget does better "
        "than the lower limit under the true spread of demand, of which each seed has only a "
        "sample (Mak, Morton and Wood, 1999). "
    ) + (
        _BEST_PLAN if "Gap, %" in names else "With fresh_scenarios, the best plan stands beside it."
    )
    columns = [("", name) for name in (*heads.values(), *names)]
    title = "How far the plans are from the true best"
    yield Table("true_bound", title, note, data.drop(columns=["level", "shown"]), columns, rows)


def figure(data: pd.DataFrame) -> Iterator[Figure]:
    if data.empty:
        return
    problems = [rows for _, rows in data[data["shown"]].groupby(_PROBLEM, dropna=False, sort=False)]
    # The figure is about the size of the sample, so one size has nothing to show.
    problems = [rows for rows in problems if rows["scenarios"].nunique() > 1]
    problems = sorted(problems, key=len, reverse=True)[:_PROBLEMS_DRAWN]
    if not problems:
        return
    panels = [
        rows for problem in problems for _, rows in [*problem.groupby("budget")][-_BUDGETS_DRAWN:]
    ]
    canvas, all_axes = new_canvas(len(panels))
    for axes, panel in zip(all_axes, panels, strict=True):
        for sampling, rows in panel.groupby("sampling", sort=False):
            (colour, marker), sizes = _LOOKS[str(sampling)], rows["scenarios"].astype(float)
            look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4, "lw": 1}
            if rows["fresh"].notna().any():
                label = f"Best plan on fresh scenarios, {sampling}"
                axes.plot(sizes, rows["fresh"], label=label, **look)
                axes.vlines(sizes, rows["fresh_low"], rows["fresh_high"], color=colour, lw=0.8)
            label = f"Lower limit, {sampling}"
            axes.plot(sizes, rows["lower_limit"], ls="--", mfc="white", label=label, **look)
        first = panel.iloc[0]
        title = f"{first['instance']}, {first['assignment']}, {first['level']}"
        axes.set(xscale="log", xlabel="Scenarios in each solve", ylabel="Uncovered people")
        axes.set_title(f"{title}\nbudget {amount(first['budget'], 2)}")
    caption = (
        f"The true optimum lies between a {CONFIDENCE:.0%} lower limit from the seeds' proved "
        "bounds and the best plan's figure on fresh scenarios, which has its 95% interval."
    )
    yield finished(canvas, "true-bound", caption)
