"""A sweep's frontiers, laid over each other."""

from collections.abc import Iterator

import matplotlib
import numpy as np
import pandas as pd

from podplan.study.cells import Sweep, shown, slug
from podplan.study.report.canvas import Figure, finished, new_canvas
from podplan.study.report.looks import marks
from podplan.study.report.runs import Runs

_PANELS = 6
_MARKERS = "osD^v<>"
# What the frontiers of one panel share, unless it is swept.
_SHARED = ("base", "scenarios", "sampling", "assignment", "risk", "alpha", "max_cost", "seed")
_SHARED_BY_RUNS = ("method", "solver")
# Sweeping an option also varies the column that goes with it.
_FOLLOWS = {"risk": "alpha", "method": "solver"}


def figures(runs: Runs) -> Iterator[Figure]:
    for sweep in runs.study.sweeps:
        if panels := _panels(runs, sweep):
            yield _overlay(runs, sweep, panels)


def _panels(runs: Runs, sweep: Sweep) -> list[pd.DataFrame]:
    """Each has one run for each of the sweep's `values`, and two or more of them."""
    cells = runs.cells[runs.cells["done"] & runs.cells["cell"].isin(sweep.cells)]
    cells = cells[cells["repeat"] == 0].sort_values(sweep.columns, kind="stable")
    names = sweep.columns_by_option
    cells = cells.assign(
        values=[
            ", ".join(f"{k} {shown(row[c])}" for k, c in names.items() if not pd.isna(row[c]))
            for row in cells.to_dict("records")
        ]
    )
    varied = {*names, *(_FOLLOWS.get(option) for option in names)}
    shared = [key for key in (*_SHARED, *_SHARED_BY_RUNS) if key not in varied]
    panels: dict[str, pd.DataFrame] = {}
    for _, rows in cells.groupby(shared, dropna=False):
        if rows["values"].nunique() > 1:
            # The first seed stands for the others.
            same = str(rows.iloc[0][[key for key in shared if key != "seed"]].tolist())
            panels.setdefault(same, rows.drop_duplicates("values"))
    return [*panels.values()][:_PANELS]


def _overlay(runs: Runs, sweep: Sweep, panels: list[pd.DataFrame]) -> Figure:
    values = [*dict.fromkeys(value for rows in panels for value in rows["values"])]
    # The values are in order, and so are these colours.
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    canvas, all_axes = new_canvas(len(panels))
    for axes, rows in zip(all_axes, panels, strict=True):
        for cell in rows.to_dict("records"):
            points, k = runs.frontiers[cell["cell"]], values.index(cell["values"])
            look = marks(_MARKERS[k % len(_MARKERS)], 4, len(points))
            look |= {"color": colours[k], "lw": 1, "drawstyle": "steps-post"}
            axes.plot(points["cost"], points["uncovered"], label=cell["values"], **look)
        same = [key for key in ("base", "method", "model") if rows[key].nunique() == 1]
        title = "\n".join(str(rows[key].iloc[0]) for key in same)
        axes.set(title=title, xlabel="Cost", ylabel="Uncovered people")
    caption = (
        f"The frontiers of the experiment “{sweep.experiment}”, for each value of "
        f"{' and '.join(sweep.columns_by_option)}. Of several seeds or repeats, the first is shown."
    )
    return finished(canvas, f"sweep-{slug(sweep.experiment)}", caption)
