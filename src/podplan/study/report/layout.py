"""A table as it is shown, and how a wide one is cut to fit the page."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

# What a row may start with.
_HEADS = {
    "scenarios": "Scenarios",
    "sampling": "Sample",
    "assignment": "Rule",
    "max_cost": "Most cost",
    "level": "Risk",
}
# The page's width in characters, and what the space around a column takes of it.
_PAGE_WIDTH, _PADDING = 150, 2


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
    # So many columns say what a row is about. A table that has them may be cut into blocks.
    heads: int = 0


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


def groups(table: Table) -> list[tuple[str, int]]:
    """The upper heading row, as (text, columns spanned); empty if no column has a group."""
    names = [group for group, _ in table.columns]
    return [(name, len(list(run))) for name, run in itertools.groupby(names)] if any(names) else []


def blocks(table: Table) -> list[Table]:
    """Tables that each fit the page, with the same heads. A group that fits is not divided."""
    if not table.heads:
        return [table]
    widths = [
        _PADDING + max(len(text) for text in (*name.split(), *(row[k].text for row in table.rows)))
        for k, (_, name) in enumerate(table.columns)
    ]
    room, cuts = _PAGE_WIDTH - sum(widths[: table.heads]), [list[int]()]
    figures = range(table.heads, len(widths))
    for _, members in itertools.groupby(figures, key=lambda k: table.columns[k][0]):
        group = list(members)
        for piece in [group] if sum(widths[k] for k in group) <= room else [[k] for k in group]:
            if cuts[-1] and sum(widths[k] for k in cuts[-1] + piece) > room:
                cuts.append([])
            cuts[-1] += piece
    return [_block(table, cut) for cut in cuts]


def _block(table: Table, cut: list[int]) -> Table:
    kept = [*range(table.heads), *cut]
    rows = [[row[k] for k in kept] for row in table.rows if any(row[k].text for k in cut)]
    return replace(table, columns=[table.columns[k] for k in kept], rows=rows)
