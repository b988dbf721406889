"""The paper's figures, for any study."""

import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from podplan.model.plan import NOWHERE
from podplan.model.result import Result
from podplan.storage.results import SUMMARY, read_result
from podplan.study.aggregate import QUESTION
from podplan.study.cells import MEAN_VALUE, slug
from podplan.study.report.canvas import Figure, finished, new_canvas
from podplan.study.report.runs import Runs, best_per_level, first_sample

# Okabe and Ito's colours, which stay apart for the colour-blind. Equal frontiers nest by size.
_LOOKS = {
    "epsilon": ("#E69F00", "s", 7.0),
    "box": ("#009E73", "D", 5.0),
    "matheuristic": ("#CC79A7", "^", 4.5),
    "pump": ("#D55E00", "x", 4.0),
    "auto": ("#0072B2", ".", 3.0),
}
_MORE_COLOURS = ("#56B4E9", "#000000", "#882255", "#999933", "#332288", "#888888")
_PAPER_ALPHAS = (0, 0.7, 0.9)


def figures(runs: Runs) -> list[Figure]:
    """Those that the study has cells for."""
    makers = (_information, _plans, _time_by_size, _gap_by_time, _frontiers)
    return [figure for make in makers for figure in make(runs)]


def _colours(runs: Runs) -> dict[Any, str]:
    """By label. A method has several where it ran with several solvers or settings."""
    more, labels = itertools.cycle(_MORE_COLOURS), runs.solved.drop_duplicates("label")
    rows = zip(labels["label"], labels["method"], labels["method"].duplicated(), strict=True)
    return {label: next(more) if again else _LOOKS[method][0] for label, method, again in rows}


def _frontiers(runs: Runs) -> Iterator[Figure]:
    colours = _colours(runs)
    for instance, cells in runs.solved.groupby("instance", sort=False):
        questions = cells.groupby(["model", "max_cost"], dropna=False, sort=False)
        canvas, panels = new_canvas(len(questions))
        for axes, (_, rivals) in zip(panels, questions, strict=True):
            for cell in _rows(rivals):
                faint = cell["seed"] != rivals["seed"].min()
                rows, colour = runs.frontiers[cell["cell"]], colours[cell["label"]]
                _draw_frontier(axes, rows, cell, colour, faint=faint)
            first = rivals.iloc[0]
            axes.set(xlabel="Cost", ylabel="Uncovered people")
            axes.set_title(f"{instance}\n{first['model']}")
            points = pd.concat(runs.frontiers[name]["uncovered"] for name in rivals["cell"])
            _log_with_zero(axes, points.to_numpy())
        caption = (
            f"Every frontier of {instance}, by method, on a log scale. A dashed line is a proved "
            "lower bound where it is below the plans. Further seeds are faint."
        )
        yield finished(canvas, f"frontiers-{slug(str(instance))}", caption, str(instance))


def _draw_frontier(
    axes: Axes, rows: pd.DataFrame, cell: dict[Any, Any], colour: str, *, faint: bool
) -> None:
    _, marker, size = _LOOKS[cell["method"]]
    line: dict[str, Any] = {"color": colour, "linewidth": 0.8, "drawstyle": "steps-post"}
    if faint:
        axes.plot(rows["cost"], rows["uncovered"], alpha=0.25, zorder=1, **line)
        return
    look = line | _marks(marker, size, len(rows))
    axes.plot(rows["cost"], rows["uncovered"], label=cell["label"], **look)
    if not rows["proved"].all():
        bound = rows["lower_bound"].where(rows["lower_bound"] > 0)
        axes.plot(rows["cost"], bound, "--", **line)


def _information(runs: Runs) -> Iterator[Figure]:
    valued = runs.valued.assign(off=(runs.valued["aversion"] - 0.7).abs())
    chosen = valued.sort_values(["villages", "off", "seed"]).drop_duplicates("instance").head(3)
    if chosen.empty:
        return
    canvas, panels = new_canvas(2 * len(chosen), columns=2)
    for cell, whole, excess in zip(_rows(chosen), panels[::2], panels[1::2], strict=True):
        points = runs.information[cell["cell"]]
        for axes, name, label, colour, marker in (
            (whole, "rev", "REA: mean-value sites", "#D55E00", "s"),
            (whole, "rsp", "RSP: risk-neutral sites", "#009E73", "^"),
            (whole, "rrp", "RRP: best plan", "#0072B2", "."),
            (excess, "rvss", "REA: mean-value sites", "#D55E00", "s"),
            (excess, "rvss_sp", "RSP: risk-neutral sites", "#009E73", "^"),
        ):
            low, high = points[f"{name}_low"], points[f"{name}_high"]
            marks = _marks(marker, 4, len(points))
            axes.plot(points["cost"], high, c=colour, label=label, lw=0.8, **marks)
            axes.fill_between(points["cost"], low, high, color=colour, alpha=0.15, linewidth=0)
        title = f"{cell['instance']}, {cell['level']}, seed {cell['seed']}"
        whole.set(title=title, xlabel="Cost", ylabel="Uncovered people")
        excess.set(title="The same, less RRP", xlabel="Cost", ylabel="RVSS, people")
    caption = (
        "The best plans (RRP), and what the sites chosen for mean demand (REA) or for the average "
        "over the scenarios (RSP) leave uncovered. Where a figure is not proved, "
        "the line is its upper end and the band its range."
    )
    yield finished(canvas, "rrp-rea-rsp", caption)


def _plans(runs: Runs) -> Iterator[Figure]:
    done = runs.cells[runs.cells["done"]]
    for instance in dict.fromkeys([*runs.valued["instance"], *done["instance"]]):
        cells = first_sample(done[done["instance"] == instance])
        best = best_per_level(cells)
        wanted = best[best["alpha"].isin(_PAPER_ALPHAS)]
        folders = {
            cell["level"]: runs.study.cell_folder(cell["cell"])
            for cell in _rows(wanted if len(wanted) > 1 else best.head(3))
        }
        for name in cells["cell"][cells["cell"].isin(runs.information)].head(1):
            folders["mean demand"] = runs.study.cell_folder(name) / MEAN_VALUE
        results = {title: read_result(folder) for title, folder in folders.items()}
        first = next(iter(results.values()))
        places = first.problem.instance
        if places.villages.points is None or places.sites.points is None:
            continue
        budget = first.frontier.plans[len(first.frontier.plans) // 2].units
        canvas, panels = new_canvas(len(results), columns=2 if len(results) == 4 else 3, tall=1.3)
        for axes, (title, result) in zip(panels, results.items(), strict=True):
            _draw_plan(axes, title, result, budget)
        caption = (
            f"The plans for a budget of {places.costs.money(budget):,.0f} in {instance}. A line "
            "leads to the site that a village goes to in the most scenarios; a dot's area follows "
            "its population. Each is judged by its own measure, so the figures do not compare."
        )
        yield finished(canvas, "plans", caption)
        return


def _draw_plan(axes: Axes, title: str, result: Result, budget: int) -> None:
    instance, plan = result.problem.instance, result.frontier.best(budget)
    villages, sites = instance.villages.points, instance.sites.points
    assert villages is not None and sites is not None
    usual = np.array([np.bincount(column - NOWHERE).argmax() for column in plan.assignment.T])
    sent = usual > 0
    scale = min(1.0, 8 / math.sqrt(len(villages)))
    typical = np.median(instance.population) or 1
    area = 22 * scale * np.clip(instance.population / typical, 0.15, 12)
    ways = np.stack([villages[sent], sites[usual[sent] + NOWHERE]], axis=1)
    axes.add_collection(LineCollection(list(ways), colors="#7a8794", linewidths=0.7, zorder=1))
    for chosen, colour, label in (
        (sent, "#56B4E9", "Goes to a site"),
        (~sent, "#D55E00", "Left out"),
    ):
        east, north = villages[chosen].T
        axes.scatter(east, north, s=area[chosen], c=colour, linewidths=0, label=label)
    east, north = sites[plan.opened].T
    axes.scatter(east, north, s=40 * scale, marker="^", c="k", lw=0, label="Open site")
    stretch = 1 / math.cos(math.radians(villages[:, 1].mean())) if instance.geographic else 1
    x, y = ("Longitude", "Latitude") if instance.geographic else ("km", "km")
    axes.set(title=f"{title}: {plan.uncovered:,.0f} uncovered", xlabel=x, ylabel=y, aspect=stretch)
    axes.grid(False)


def _time_by_size(runs: Runs) -> Iterator[Figure]:
    levels = [rows for _, rows in runs.solved.groupby("model", sort=False)]
    levels = [rows for rows in levels if rows["villages"].nunique() > 1]
    if not levels:
        return
    cells = max(levels, key=len)
    canvas, (axes,) = new_canvas(1, wide=1.6, tall=1.3)
    for label, rows in cells.groupby("label", sort=False):
        colour, marker = _colours(runs)[label], _LOOKS[rows["method"].iloc[0]][1]
        marker = {".": "o", "x": "X"}.get(marker, marker)
        cut = rows["status"] == "time_limit"
        seconds = rows[~cut].groupby("villages")["seconds"].agg(["mean", "min", "max"])
        stopped = rows[cut].groupby("villages")["seconds"].mean()
        axes.plot(seconds.index, seconds["mean"], marker + "-", c=colour, ms=5, lw=1, label=label)
        axes.vlines(seconds.index, seconds["min"], seconds["max"], color=colour, linewidth=0.8)
        axes.plot(stopped.index, stopped, marker, c=colour, ms=5, mfc="white")
    axes.set(title=cells["model"].iloc[0], xlabel="Villages", ylabel="Seconds", yscale="log")
    caption = (
        "Run time against size: the mean over the seeds that finished, with a bar from the least "
        "to the most. A hollow mark stands for runs that the time limit stopped."
    )
    yield finished(canvas, "time-by-size", caption)


def _gap_by_time(runs: Runs) -> Iterator[Figure]:
    def interest(rivals: pd.DataFrame) -> tuple[int, float]:
        return len(rivals), rivals["seconds"].sum()

    if runs.solved.empty:
        return
    questions = [rivals for _, rivals in runs.solved.groupby(QUESTION, dropna=False, sort=False)]
    ranked = sorted(questions, key=interest)
    chosen = {rivals["instance"].iloc[0]: rivals for rivals in ranked}
    shown = sorted(sorted(chosen.values(), key=interest)[-3:], key=lambda r: r["villages"].iloc[0])
    canvas, panels = new_canvas(len(shown))
    for axes, rivals in zip(panels, shown, strict=True):
        for cell in _rows(rivals):
            summary = json.loads((runs.study.cell_folder(cell["cell"]) / SUMMARY).read_bytes())
            history, colour = pd.DataFrame(summary["history"]), _colours(runs)[cell["label"]]
            seconds, gap = history["seconds"].clip(lower=0.01), 100 * history["gap"]
            axes.step(seconds, gap, where="post", c=colour, lw=1.2, label=cell["label"])
            axes.plot(seconds.iloc[-1], gap.iloc[-1], "o", c=colour, ms=4, clip_on=False)
        axes.set(title=f"{cell['instance']}, {cell['level']}", xlabel="Seconds", xscale="log")
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set(ylabel="Widest gap, %", ylim=(0, 150))
    caption = (
        "Gap against time: the most by which a plan is above its proved bound, in % of what the "
        "first plan leaves uncovered. A heuristic proves little, however good its plans."
    )
    yield finished(canvas, "gap-by-time", caption)


def _rows(cells: pd.DataFrame) -> list[dict[Any, Any]]:
    return cells.to_dict("records")


def _marks(marker: str, size: float, count: int) -> dict[str, Any]:
    """Hollow, and smaller where they are many."""
    return {"marker": marker, "ms": size * min(1, max(0.3, 30 / count)), "mfc": "none", "mew": 0.8}


def _log_with_zero(axes: Axes, values: Any) -> None:
    """The last plan often covers everyone, so the scale is linear below the least other value."""
    if values.min() > 0:
        axes.set_yscale("log")
        return
    least = values[values > 0].min(initial=max(1, values.max()))
    threshold = 10 ** math.floor(math.log10(least))
    axes.set_yscale("symlog", linthresh=threshold, linscale=0.4)
    axes.set_ylim(-0.3 * threshold, 1.6 * max(1, values.max()))
