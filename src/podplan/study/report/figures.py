"""The paper's figures of frontiers and plans, for any study."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from podplan.model.hazards import Copies
from podplan.model.plan import NOWHERE
from podplan.model.result import Result
from podplan.storage.results import read_result
from podplan.study.cells import MEAN_VALUE, slug
from podplan.study.report.canvas import Figure, finished, new_canvas
from podplan.study.report.looks import Look, looks, marks
from podplan.study.report.runs import Runs, best_per_level, first_sample

_PAPER_ALPHAS = (0, 0.7, 0.9)


def figures(runs: Runs) -> list[Figure]:
    """Those that the study has cells for."""
    makers = (_information, _plans, _frontiers)
    return [figure for make in makers for figure in make(runs)]


def _frontiers(runs: Runs) -> Iterator[Figure]:
    by_label = looks(runs)
    for instance, cells in runs.compared.groupby("instance", sort=False):
        questions = cells.groupby(["model", "max_cost"], dropna=False, sort=False)
        if cells["points"].max() < 2:
            continue
        canvas, panels = new_canvas(len(questions))
        for axes, (_, rivals) in zip(panels, questions, strict=True):
            for cell in _rows(rivals):
                faint = cell["seed"] != rivals["seed"].min() or cell["repeat"] > 0
                rows, label = runs.frontiers[cell["cell"]], cell["label"]
                _draw_frontier(axes, rows, label, by_label[label], faint=faint)
            first = rivals.iloc[0]
            axes.set(xlabel="Cost", ylabel="Uncovered people")
            axes.set_title(f"{instance}\n{first['model']}")
            points = pd.concat(runs.frontiers[name]["uncovered"] for name in rivals["cell"])
            _log_with_zero(axes, points.to_numpy())
        caption = (
            f"Every frontier of {instance}, by method, on a log scale. A dashed line is a proved "
            "lower bound where it is below the plans. Further seeds and repeats are faint."
        )
        yield finished(canvas, f"frontiers-{slug(str(instance))}", caption, str(instance))


def _draw_frontier(axes: Axes, rows: pd.DataFrame, label: str, look: Look, *, faint: bool) -> None:
    colour, marker, size = look
    line: dict[str, Any] = {"color": colour, "linewidth": 0.8, "drawstyle": "steps-post"}
    if faint:
        axes.plot(rows["cost"], rows["uncovered"], alpha=0.25, zorder=1, **line)
        return
    axes.plot(
        rows["cost"], rows["uncovered"], label=label, **line, **marks(marker, size, len(rows))
    )
    if not rows["proved"].all():
        bound = rows["lower_bound"].where(rows["lower_bound"] > 0)
        axes.plot(rows["cost"], bound, "--", **line)


def _information(runs: Runs) -> Iterator[Figure]:
    valued = runs.valued[runs.valued["points"] > 1]
    valued = valued.assign(off=(valued["aversion"] - 0.7).abs())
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
            dots = marks(marker, 4, len(points))
            axes.plot(points["cost"], high, c=colour, label=label, lw=0.8, **dots)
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
        unplaced = places.villages.points is None or places.sites.points is None
        if unplaced or not first.frontier.plans[-1].sites:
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
    copies, plan = Copies.of(result.problem.instance), result.frontier.best(budget)
    instance, goes = copies.real, copies.assignment(result.problem.scenarios, plan.assignment)
    villages, sites = instance.villages.points, instance.sites.points
    assert villages is not None and sites is not None
    usual = np.array([np.bincount(column - NOWHERE).argmax() for column in goes.T])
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


def _rows(cells: pd.DataFrame) -> list[dict[Any, Any]]:
    return cells.to_dict("records")


def _log_with_zero(axes: Axes, values: Any) -> None:
    """The last plan often covers everyone, so the scale is linear below the least other value."""
    if values.min() > 0:
        axes.set_yscale("log")
        return
    least = values[values > 0].min(initial=max(1, values.max()))
    threshold = 10 ** math.floor(math.log10(least))
    axes.set_yscale("symlog", linthresh=threshold, linscale=0.4)
    axes.set_ylim(-0.3 * threshold, 1.6 * max(1, values.max()))
