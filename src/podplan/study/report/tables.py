"""The paper's tables, for any study. Each pools the seeds of its cells."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from podplan.model.assignment import ADAPTIVE
from podplan.study.cells import INFORMATION
from podplan.study.report.paper import printed
from podplan.study.report.runs import Runs

_PAPER_SCENARIOS = 10
_KEYS = ["instance", "villages", "scenarios", "max_cost", "level", "method", "label"]
_KEYS += ["assignment", "sampling"]
# What a row may start with.
_HEADS = {
    "scenarios": "Scenarios",
    "sampling": "Sample",
    "assignment": "Rule",
    "max_cost": "Most cost",
    "level": "Risk",
}
_HEADINGS = {
    "seconds": "Seconds",
    "points": "Points",
    "hypervolume": "HV / 1e8",
    "hypervolume_share": "% of best",
    "rvss_percent_mean": "RVSS % mean",
    "rvss_percent_max": "RVSS % max",
    "rvpi_percent_mean": "RVPI % mean",
    "rvpi_percent_max": "RVPI % max",
    "rvss_sp_mean": "SP mean",
    "rvss_sp_max": "SP max",
    "rvss_mean": "EA mean",
    "rvss_max": "EA max",
    "undefined": "Points with RRP = 0",
    "unproved": "Points unproved",
}
_QUALITY = ("points", "hypervolume", "hypervolume_share")
_TL = "TL: the limit stopped the run. Such runs are never averaged with those that finished."
_HV = (
    "HV is the hypervolume up to the nadir of the best frontier known for the same instance, "
    "sample and risk level; the best is that of all runs together."
)
_RANGE = "Over a frontier's points. A range is what the bounds allow where a part is not proved."


class Entry(NamedTuple):
    text: str
    paper: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """`data` is the tidy form. A column of `rows` is headed by its (group, name) in `columns`."""

    name: str
    title: str
    note: str
    data: pd.DataFrame
    columns: list[tuple[str, str]]
    rows: list[list[Entry]]


def tables(runs: Runs) -> Iterator[Table]:
    """Those that the study has cells for."""
    cells = runs.cells[runs.cells["villages"].notna()]
    if cells.empty:
        return
    method, cvar = cells["method"], cells["risk"] == "cvar"
    many = cells["scenarios"] > max(_PAPER_SCENARIOS, cells["scenarios"].min())
    exact = method.isin(["epsilon", "box", "auto"])

    def beside(*wanted: str, of: "pd.Series[bool]") -> pd.DataFrame:
        """The wanted methods' cells on the instances and risk levels that `of` has."""
        keys = pd.MultiIndex.from_frame(cells[["instance", "model"]])
        return cells[method.isin(wanted) & keys.isin(keys[of])]

    # M3 is M1 at α = 0, and M2 once the tail is a single scenario.
    ends = (cells["alpha"] == 0) | ((1 - cells["alpha"]) * cells["scenarios"] <= 1 + 1e-9)
    if (~cvar & exact & ~many).any():
        note = f"M1 is the mean, M2 the worst case, and M3 is CVaR where it equals them. {_TL}"
        chosen = cells[exact & ~many & (~cvar | ends)]
        yield from _table("time_by_model", "Seconds by model and method", note, chosen)
    chosen = cells[exact & ~many & cvar]
    yield from _table("time_by_alpha", "Seconds of the exact methods by α", _TL, chosen)
    chosen = beside("epsilon", "matheuristic", "auto", of=(method == "matheuristic") & ~many)
    yield from _table("time_of_matheuristic", "Seconds of ε and the matheuristic", _TL, chosen)
    chosen = cells[(method != INFORMATION) & (method != "pump") & ~many]
    yield from _table("quality", "Points and hypervolume", f"{_TL} {_HV}", chosen, _QUALITY)
    all_figures, note = ("seconds", *_QUALITY), f"{_TL} {_HV}"
    chosen = beside("matheuristic", "pump", "auto", of=method == "pump")
    title = "The matheuristic and the pump"
    yield from _table("matheuristic_and_pump", title, note, chosen, all_figures)
    chosen = cells[(method != INFORMATION) & many]
    yield from _table("many_scenarios", "Many scenarios", note, chosen, all_figures)
    if runs.information:
        chosen = cells[method == INFORMATION]
        names = [name for name in _HEADINGS if "percent" in name]
        note = f"In % of RRP; at α = 0 these are VSS and EVPI. {_RANGE}"
        figures = (*names, "points", "undefined", "unproved")
        yield from _table("value_of_information", "Relative RVSS and RVPI", note, chosen, figures)
        note = f"In people, for the risk-neutral (SP) and the mean-value (EA) sites. {_RANGE}"
        figures = ("rvss_sp_mean", "rvss_mean", "rvss_sp_max", "rvss_max")
        yield from _table("sp_and_ea", "RVSS of SP and EA plans", note, chosen, figures)


def row_heads(rows: pd.DataFrame, *always: str) -> dict[str, str]:
    """By column, the headings of what tells these rows apart."""
    always += ("max_cost",) if rows["max_cost"].notna().any() else ()
    telling = (key for key in _HEADS if key in always or rows[key].nunique() > 1)
    return {"instance": "Instance"} | {key: _HEADS[key] for key in telling}


def amount(value: float, decimals: int = 0) -> str:
    """People, or money with `decimals` where it has any. Nothing for NaN."""
    if math.isnan(value):
        return ""
    return f"{round(value):,}" if round(value, decimals) % 1 == 0 else f"{value:,.{decimals}f}"


def _table(
    name: str, title: str, note: str, cells: pd.DataFrame, figures: tuple[str, ...] = ("seconds",)
) -> Iterator[Table]:
    if cells.empty:
        return
    groups = cells.groupby(_KEYS, dropna=False, sort=False)
    pooled = [_pooled(name, seeds, figures) for _, seeds in groups]
    # Run times have a column per risk level and method; the other tables a row per level.
    by_level = len(figures) == 1
    heads = {"instance": "Instance", "villages": "Villages"} | row_heads(cells, "level")
    if by_level:
        del heads["level"]
    grid: dict[tuple[Entry, ...], dict[tuple[str, str], Entry]] = {}
    order: dict[tuple[str, str], tuple[Any, ...]] = {}
    for row, (_, seeds) in zip(pooled, groups, strict=True):
        first = seeds.iloc[0]
        start = tuple(Entry("" if pd.isna(row[key]) else str(row[key])) for key in heads)
        for figure in figures:
            column = (_model(row), row["label"]) if by_level else (row["label"], _HEADINGS[figure])
            order[column] = (by_level * first["aversion"], first["place"], row["label"])
            grid.setdefault(start, {})[column] = _entry(row, figure)
    columns = sorted(order, key=order.__getitem__)
    rows = [[*start, *(found.get(c, Entry("")) for c in columns)] for start, found in grid.items()]
    if any(row["seeds"] > 1 for row in pooled):
        note += " Mean ± standard deviation over the seeds."
    if any(entry.paper for row in rows for entry in row):
        note += " In brackets: the paper's figure for the same size, from other data and hardware."
    data = pd.DataFrame(pooled).drop(columns="level")
    yield Table(name, title, note, data, [("", head) for head in heads.values()] + columns, rows)


def _pooled(table: str, seeds: pd.DataFrame, figures: tuple[str, ...]) -> dict[str, Any]:
    """A figure is that of the seeds that finished, or of the stopped ones if there are none."""
    done, first = seeds[seeds["done"]], seeds.iloc[0]
    stopped = done[done["status"] == "time_limit"]
    alike = done.drop(stopped.index) if len(stopped) < len(done) else stopped
    row = {key: first[key] for key in (*_KEYS, "risk", "alpha", "time_limit")}
    row["seeds"] = len(done)
    row |= {
        f"seeds_{s}": int((seeds["status"] == s).sum()) for s in ("time_limit", "failed", "missing")
    }
    for figure in figures:
        ends = [figure] if figure in seeds else [f"{figure}_low", f"{figure}_high"]
        for end in ends:
            values = alike[end].astype(float)
            finite = not values.abs().eq(math.inf).any()
            row |= {end: values.mean(), f"{end}_sd": values.std() if finite else math.nan}
            row[f"{end}_stopped"] = stopped[end].astype(float).mean()
        key = (first["villages"], first["scenarios"], first["method"], first["level"], figure)
        as_in_paper = first["assignment"] == ADAPTIVE and first["sampling"] != "even"
        paper = printed(table, *key) if as_in_paper else None
        row[f"paper_{figure}"] = paper if isinstance(paper, int | float) else math.nan
        if figure == "seconds":
            row["paper_time_limit"] = paper == "TL"
    return row


def _model(row: Mapping[str, Any]) -> str:
    return {"mean": "M1", "worst": "M2"}.get(row["risk"], f"M3, {row['level']}")


def _entry(row: Mapping[str, Any], figure: str) -> Entry:
    paper = row[f"paper_{figure}"]
    stopped = figure == "seconds" and row["paper_time_limit"]
    beside = "TL" if stopped else "" if math.isnan(paper) else _number(paper, figure)
    return Entry(_text(row, figure), beside)


def _text(row: Mapping[str, Any], figure: str) -> str:
    seeds, stopped = row["seeds"], row["seeds_time_limit"]
    if not seeds:
        return "failed" if row["seeds_failed"] else "missing"
    ends = [figure] if figure in row else [f"{figure}_low", f"{figure}_high"]

    def span(suffix: str) -> str:
        return " to ".join(dict.fromkeys(_number(row[end + suffix], figure) for end in ends))

    text, spread = span(""), row[f"{ends[-1]}_sd"]
    text += f" ± {_number(float(f'{spread:.3g}'), figure)}" if spread > 1e-9 else ""
    if stopped == seeds:
        text = f"TL {row['time_limit']:,g}" if figure == "seconds" else f"{text} (TL)"
    elif stopped:
        theirs = "" if figure == "seconds" else f": {span('_stopped')}"
        text += f" (TL in {stopped} of {seeds}{theirs})"
    lost = row["seeds_failed"] + row["seeds_missing"]
    return text + (f" ({seeds} of {seeds + lost} seeds)" if lost else "")


def _number(value: float, figure: str) -> str:
    if not math.isfinite(value):
        return "∞" if value > 0 else "n/a"
    if figure == "hypervolume_share":
        # Rounded down, so that only the whole of it reads 100.
        return f"{math.floor(1e4 * value + 1e-8) / 100:g}"
    if figure == "hypervolume":
        return f"{value / 1e8:.5g}"
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{decimals}f}"
