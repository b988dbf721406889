"""A table of runs. An entry pools seeds and repeats, and a row's entries have the same seeds."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from podplan.study.report import paper, timing
from podplan.study.report.layout import Entry, Table, row_heads

_KEYS = ["instance", "villages", "scenarios", "max_cost", "level", "method", "label"]
_KEYS += ["assignment", "sampling", "solver"]
_MORE_HEADS = {"kind": "Method", "seed_list": "Seeds"}


@dataclass(frozen=True)
class Form:
    """What a table shows. `figures` has a heading for each column of the cells that is pooled."""

    name: str
    title: str
    note: str
    figures: Mapping[str, str]
    # The upper and lower heading of a cell's column, from the cell and the figure's heading.
    column: Callable[[Mapping[str, Any], str], tuple[str, str]]
    # The order of the columns: by "figure" and by columns of the cells.
    order: tuple[str, ...] = ("figure", "place", "label")
    # What rows start with, beyond the problem's own heads.
    heads: tuple[str, ...] = ("level",)


def table_of(form: Form, cells: pd.DataFrame) -> Iterator[Table]:
    """Nothing if there are no cells."""
    if cells.empty:
        return
    heads = {"instance": "Instance", "villages": "Villages"} | row_heads(cells, "level")
    if "level" not in form.heads:
        del heads["level"]
    heads |= {key: _MORE_HEADS[key] for key in form.heads if key in _MORE_HEADS}
    rows = [same for _, row in _by(cells, [*heads]) for same in _with_the_same_seeds(row)]
    if cells["seed"].nunique() > 1:
        heads["seed_list"] = _MORE_HEADS["seed_list"]
    data, grid, order = [], [], {}
    for row in rows:
        entries = {}
        for _, runs in _by(row, _KEYS):
            data.append(pooled := _pooled(form, runs))
            for place, (figure, heading) in enumerate(form.figures.items()):
                facts = {str(key): value for key, value in runs.iloc[0].items()} | {"figure": place}
                column = form.column(facts, heading)
                order[column] = [facts[key] for key in form.order]
                entries[column] = _entry(pooled, figure)
        start = [Entry("" if pd.isna(value := (facts | pooled)[k]) else str(value)) for k in heads]
        grid.append((start, entries))
    columns = sorted(order, key=order.__getitem__)
    body = [[*start, *(entries.get(c, Entry("")) for c in columns)] for start, entries in grid]
    note = form.note
    if any(pooled["runs"] > 1 for pooled in data):
        note += " Mean ± standard deviation over the row's seeds and repeats."
    if any(entry.paper for row in body for entry in row):
        note += " In brackets: the paper's figure for the same size, from other data and hardware."
    note += timing.remarks(cells) if "seconds" in form.figures else ""
    title = form.title + paper.cited(form.name) * bool(cells["as_in_paper"].any())
    columns = [("", head) for head in heads.values()] + columns
    tidy = pd.DataFrame(data).drop(columns="level")
    yield Table(form.name, title, note, tidy, columns, body, len(heads))


def _by(cells: pd.DataFrame, keys: list[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    return iter(cells.groupby(keys, dropna=False, sort=False))


def _with_the_same_seeds(row: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A row's cells, divided so that each entry has the same seeds, which all ended alike.

    Otherwise one method's mean could be over easier samples than another's.
    """
    if row.groupby(_KEYS, dropna=False).ngroups == 1:
        yield row
        return
    endings = row["status"].replace("heuristic", "optimal")
    entries = row["level"] + "\n" + row["label"] + "\n" + endings
    kinds = entries.groupby(row["seed"]).transform(lambda own: "\n".join(sorted(set(own))))
    yield from sorted((rows for _, rows in row.groupby(kinds)), key=lambda r: r["seed"].min())


def _pooled(form: Form, runs: pd.DataFrame) -> dict[str, Any]:
    """A figure is that of the runs that finished, or of the stopped ones if there are none."""
    done, first = runs[runs["done"]], runs.iloc[0]
    stopped = done[done["status"] == "time_limit"]
    alike = done.drop(stopped.index) if len(stopped) < len(done) else stopped
    row = {key: first[key] for key in (*_KEYS, "risk", "alpha", "time_limit")}
    row |= {"seeds": done["seed"].nunique(), "runs": len(done), "seed_list": _ranges(runs["seed"])}
    row |= {
        f"seeds_{s}": int((runs["status"] == s).sum()) for s in ("time_limit", "failed", "missing")
    }
    for figure in form.figures:
        for end in _ends(runs, figure):
            values = alike[end].astype(float)
            finite = not values.abs().eq(math.inf).any()
            row |= {end: values.mean(), f"{end}_sd": values.std() if finite else math.nan}
            row[f"{end}_stopped"] = stopped[end].astype(float).mean()
        printed = paper.printed(form.name, first, figure)
        row[f"paper_{figure}"] = printed if isinstance(printed, int | float) else math.nan
        if figure == "seconds":
            row["paper_time_limit"] = printed == "TL"
            row["cpu_seconds"] = alike["cpu_seconds"].astype(float).mean(skipna=False)
    return row


def _ends(columns: pd.DataFrame | Mapping[str, Any], figure: str) -> list[str]:
    """A figure that may be unproved has a column for each end of its range."""
    return [figure] if figure in columns else [f"{figure}_low", f"{figure}_high"]


def _ranges(seeds: "pd.Series[int]") -> str:
    """As in 0–3, 7."""
    known = set(seeds)
    firsts = sorted(seed for seed in known if seed - 1 not in known)
    lasts = sorted(seed for seed in known if seed + 1 not in known)
    return ", ".join(f"{a}–{b}" if a < b else f"{a}" for a, b in zip(firsts, lasts, strict=True))


def _entry(row: Mapping[str, Any], figure: str) -> Entry:
    printed = row[f"paper_{figure}"]
    stopped = figure == "seconds" and row["paper_time_limit"]
    beside = "TL" if stopped else "" if math.isnan(printed) else _number(printed, figure)
    return Entry(_text(row, figure), beside)


def _text(row: Mapping[str, Any], figure: str) -> str:
    runs, stopped, ends = row["runs"], row["seeds_time_limit"], _ends(row, figure)
    if not runs:
        return "failed" if row["seeds_failed"] else "missing"

    def span(suffix: str) -> str:
        return " to ".join(dict.fromkeys(_number(row[end + suffix], figure) for end in ends))

    text, spread = span(""), row[f"{ends[-1]}_sd"]
    if spread > 1e-9:
        shown = _number(float(f"{spread:.3g}"), figure)
        text += f" ± {shown}" * (shown != "0")
    if stopped == runs:
        text = f"TL {row['time_limit']:,g}" if figure == "seconds" else f"{text} (TL)"
    elif stopped:
        theirs = "" if figure == "seconds" else f": {span('_stopped')}"
        text += f" (TL in {stopped} of {runs}{theirs})"
    lost = row["seeds_failed"] + row["seeds_missing"]
    return text + (f" ({runs} of {runs + lost} runs)" if lost else "")


def _number(value: float, figure: str) -> str:
    if not math.isfinite(value):
        return "∞" if value > 0 else "n/a"
    if figure == "hypervolume_share":
        # Rounded down, so that only the whole of it reads 100.
        return f"{math.floor(1e4 * value + 1e-8) / 100:g}"
    if figure == "epsilon_indicator":
        # Rounded up, so that only the best frontier reads 0.
        return f"{math.ceil(1e4 * value - 1e-8) / 100:g}"
    if figure == "hypervolume":
        return f"{value / 1e8:.5g}"
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{decimals}f}"
