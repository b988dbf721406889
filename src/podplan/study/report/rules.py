"""What each assignment rule costs, against the freest rule that ran on the same samples."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from podplan.model.arrays import Floats
from podplan.model.assignment import RULES
from podplan.study.report.budgets import at, best_bound, budgets_of, by_cost
from podplan.study.report.layout import Entry, Table, amount, row_heads
from podplan.study.report.runs import Runs

_QUESTION = ["instance", "sampling", "scenarios", "level", "max_cost"]
_NOTE = (
    "People left out, as the mean over the seeds. adaptive sends the villages anew in each "
    "scenario, fixed keeps one list, and nearest sends all to the nearest open site. More: than "
    "under the first rule, with the range that the bounds allow where a run is not proved. Cost to "
    "match: the cheapest plan that does as well as the first rule's."
)


def table(runs: Runs) -> Iterator[Table]:
    groups = runs.solved.groupby(_QUESTION, dropna=False, sort=False)
    parts = [part for _, cells in groups for part in _compared(runs, cells)]
    if not parts:
        return
    data = pd.concat(parts, ignore_index=True)
    heads = row_heads(data, "level")
    names = {"uncovered": "Left out", "more": "More", "cost_to_match": "Cost to match"}
    more = {"fresh": "On fresh scenarios", "fresh_listed": "The same, with one list"}
    names |= {key: name for key, name in more.items() if data[key].notna().any()}
    rows = []
    for row in data[data["shown"]].to_dict("records"):
        texts = {key: amount(row[key], 2 if key == "cost_to_match" else 0) for key in names}
        if row["assignment"] == row["against"]:
            texts |= {"more": "", "cost_to_match": ""}
        else:
            texts["cost_to_match"] = texts["cost_to_match"] or "no plan does"
            if round(row["more_low"]) != round(row["more_high"]):
                texts["more"] += f" ({amount(row['more_low'])} to {amount(row['more_high'])})"
        starts = ("" if pd.isna(row[k]) else str(row[k]) for k in heads if k != "assignment")
        cells = (*starts, amount(row["budget"], 2), row["assignment"], *texts.values())
        rows.append([*map(Entry, cells)])
    heads.pop("assignment")
    columns = [("", name) for name in (*heads.values(), "Budget", "Rule", *names.values())]
    title, data = "What each assignment rule costs", data.drop(columns=["level", "shown"])
    yield Table("assignment_rules", title, _NOTE, data, columns, rows, len(heads) + 2)


def _compared(runs: Runs, cells: pd.DataFrame) -> Iterator[pd.DataFrame]:
    rules = [rule for rule in RULES if rule in set(cells["assignment"])]
    cells = cells[cells.groupby("seed")["assignment"].transform("nunique") == len(rules)]
    if len(rules) < 2 or cells.empty:
        return
    cells = cells.sort_values(["seed", "hypervolume"], ascending=[True, False])
    freest = cells[cells["assignment"] == rules[0]]
    budgets, shown = budgets_of(runs.frontiers[freest["cell"].iloc[0]])
    by_seed = []
    for _, seed in cells.groupby("seed"):
        own = {rule: [*seed["cell"][seed["assignment"] == rule]] for rule in rules}
        for place, rule in enumerate(rules):
            figures = _figures(runs, own[rule], own[rules[0]], budgets)
            by_seed.append(figures.assign(budget=budgets, place=place))
    data = pd.concat(by_seed).groupby(["budget", "place"], as_index=False).mean(skipna=False)
    facts = cells.iloc[0][[*_QUESTION, "risk", "alpha"]].to_dict()
    facts |= {"seeds": cells["seed"].nunique(), "against": rules[0]}
    facts["assignment"] = [rules[place] for place in data.pop("place")]
    yield pd.DataFrame(facts).join(data).assign(shown=data["budget"].isin(shown))


def _figures(runs: Runs, own: list[str], freest: list[str], budgets: Floats) -> pd.DataFrame:
    """Each list has one rule's cells on one sample, with the best run first."""
    rows, rival = runs.frontiers[own[0]], at(runs.frontiers[freest[0]], "uncovered", budgets)
    uncovered = at(rows, "uncovered", budgets)
    bound, rival_bound = (best_bound(runs, cells, budgets) for cells in (own, freest))
    matching = np.searchsorted(-rows["uncovered"], -rival)
    checked = by_cost(runs.checks.get(own[0]))
    checks = [checked.get(cost) for cost in at(rows, "cost", budgets)]
    return pd.DataFrame(
        {
            "uncovered": uncovered,
            "more": uncovered - rival,
            "more_low": np.maximum(bound - rival, 0),
            "more_high": uncovered - rival_bound if own != freest else 0.0,
            "cost_to_match": np.append(rows["cost"], math.nan)[matching],
            "fresh": [c.fresh.value if c else math.nan for c in checks],
            "fresh_listed": [c.listed.value if c and c.listed else math.nan for c in checks],
        }
    )
