"""The figures of how soon the methods get somewhere."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from podplan.messages.wording import counted
from podplan.study.aggregate import QUESTION
from podplan.study.report import timing
from podplan.study.report.canvas import Figure, finished, new_canvas
from podplan.study.report.looks import looks
from podplan.study.report.runs import Runs

# Shares of the best hypervolume known.
_TARGETS = (0.99, 0.999)
_PANELS = 3
# Shorter times count as this, since they are mostly noise and a log scale has no 0.
_LEAST_SECONDS = 0.01


def figures(runs: Runs) -> Iterator[Figure]:
    for make in (_time_by_size, _performance_profile, _time_to_target, _gap_by_time):
        yield from make(runs)


def seconds_to(runs: Runs, target: float) -> pd.DataFrame:
    """The runs that were traced, with the seconds after which they `reached` the target, or inf.

    A cell that failed never reached it.
    """
    reached = {}
    for cell, moments in runs.history.items():
        shares = moments["hypervolume_share"]
        # An earlier release kept the hypervolume of a run's last moment only.
        if shares.count() >= min(2, len(shares)):
            reached[cell] = min(moments["seconds"][shares >= target - 1e-12], default=math.inf)
    cells = runs.compared_or_failed
    seconds = cells["cell"].map(reached).astype(float).mask(cells["status"] == "failed", math.inf)
    return cells.assign(reached=seconds.clip(lower=_LEAST_SECONDS)).dropna(subset="reached")


def on_shared_problems(cells: pd.DataFrame) -> pd.DataFrame:
    """The most labels that ran on two or more of the same samples, and their runs on those."""
    cells = cells.assign(problem=cells.groupby(QUESTION, dropna=False).ngroup())
    labels = {frozenset(own) for _, own in cells.groupby("problem")["label"]}
    best = cells.iloc[:0]
    for wanted in sorted(labels, key=lambda own: (-len(own), sorted(own))):
        rows = cells[cells["label"].isin(wanted)]
        rows = rows[rows.groupby("problem")["label"].transform("nunique") == len(wanted)]
        if rows["label"].duplicated().any():
            return rows
    return best


def profile(cells: pd.DataFrame) -> "pd.Series[float]":
    """Each run's time to the target, as a multiple of the least on its problem; inf if never."""
    least = cells.groupby("problem")["reached"].transform("min")
    return (cells["reached"] / least).fillna(math.inf)


def _performance_profile(runs: Runs) -> Iterator[Figure]:
    by_target = {target: on_shared_problems(seconds_to(runs, target)) for target in _TARGETS}
    first = by_target[_TARGETS[0]]
    if first["label"].nunique() < 2:
        return
    canvas, panels = new_canvas(len(_TARGETS), wide=1.3)
    for axes, (target, cells) in zip(panels, by_target.items(), strict=True):
        _draw_shares(axes, runs, cells["label"], profile(cells), start=1)
        axes.set(title=f"To {100 * target:g}% of the best hypervolume")
        axes.set(xlabel="Times as long as the quickest")
    caption = (
        "Performance profile (Dolan and Moré, 2002), over the "
        f"{counted(first['problem'].nunique(), 'problem')} on which all of these methods ran: the "
        "share of a method's runs that reach the target within a multiple of the quickest run's "
        "time. Higher is better."
    )
    yield finished(canvas, "performance-profile", caption + timing.remarks(first))


def _time_to_target(runs: Runs) -> Iterator[Figure]:
    cells = seconds_to(runs, _TARGETS[0])
    alike = cells.groupby(["instance", "model", "max_cost"], dropna=False, sort=False)
    shown = [rows for _, own in alike if len(rows := on_shared_problems(own))]
    shown = sorted(shown, key=lambda rows: rows["label"].nunique())[-_PANELS:]
    if not shown:
        return
    canvas, panels = new_canvas(len(shown))
    for axes, rows in zip(panels, shown, strict=True):
        _draw_shares(axes, runs, rows["label"], rows["reached"], start=rows["reached"].min() / 2)
        axes.set(title=f"{rows['instance'].iloc[0]}\n{rows['model'].iloc[0]}", xlabel="Seconds")
    caption = (
        f"Time to target: the share of a method's runs that have reached {_TARGETS[0]:.0%} of the "
        "best hypervolume known, over the seeds and repeats. All methods have the same seeds."
    )
    yield finished(canvas, "time-to-target", caption + timing.remarks(pd.concat(shown)))


def _draw_shares(
    axes: Axes, runs: Runs, labels: "pd.Series[str]", values: "pd.Series[float]", start: float
) -> None:
    """For each label, the share of its values that are at most x."""
    finite = values[np.isfinite(values)]
    start, end = (start, 2 * finite.max()) if len(finite) else (1, 2)
    for label, own in values.groupby(labels, sort=False):
        look, steps = looks(runs)[label], np.sort(own[np.isfinite(own)])
        shares = 100 * np.arange(len(steps) + 1) / len(own)
        corners = [start, *steps, end], [*shares, shares[-1]]
        axes.step(*corners, where="post", c=look.colour, lw=1.2, label=str(label))
        axes.plot(steps, shares[1:], look.marker, c=look.colour, ms=4, mfc="none")
    axes.set(xscale="log", ylabel="Runs, %", ylim=(-3, 103))


def _time_by_size(runs: Runs) -> Iterator[Figure]:
    levels = [rows for _, rows in runs.compared.groupby("model", sort=False)]
    levels = [rows for rows in levels if rows["villages"].nunique() > 1]
    if not levels:
        return
    cells = max(levels, key=len)
    # At each size, only the seeds that have the most methods.
    count = cells.groupby(["instance", "seed"])["label"].transform("nunique")
    cells = cells[count == count.groupby(cells["instance"]).transform("max")]
    canvas, (axes,) = new_canvas(1, wide=1.6, tall=1.3)
    for label, rows in cells.groupby("label", sort=False):
        colour, marker, _ = looks(runs)[label]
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
    yield finished(canvas, "time-by-size", caption + timing.remarks(cells))


def _gap_by_time(runs: Runs) -> Iterator[Figure]:
    def interest(rivals: pd.DataFrame) -> tuple[int, float]:
        return len(rivals), rivals["seconds"].sum()

    def has_a_course(rivals: pd.DataFrame) -> bool:
        return any(runs.history[cell]["gap"].nunique() > 1 for cell in rivals["cell"])

    traced = runs.compared[runs.compared["cell"].isin(runs.history)]
    questions = [rivals for _, rivals in traced.groupby(QUESTION, dropna=False, sort=False)]
    ranked = sorted(filter(has_a_course, questions), key=interest)
    chosen = sorted({r["instance"].iloc[0]: r for r in ranked}.values(), key=interest)[-_PANELS:]
    if not chosen:
        return
    canvas, panels = new_canvas(len(chosen))
    chosen.sort(key=lambda rivals: rivals["villages"].iloc[0])
    for axes, rivals in zip(panels, chosen, strict=True):
        for cell in rivals.to_dict("records"):
            history, colour = runs.history[cell["cell"]], looks(runs)[cell["label"]].colour
            seconds, gap = history["seconds"].clip(lower=_LEAST_SECONDS), 100 * history["gap"]
            axes.step(seconds, gap, where="post", c=colour, lw=1.2, label=cell["label"])
            axes.plot(seconds.iloc[-1], gap.iloc[-1], "o", c=colour, ms=4, clip_on=False)
        axes.set(title=f"{cell['instance']}, {cell['level']}", xlabel="Seconds", xscale="log")
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set(ylabel="Widest gap, %", ylim=(0, 150))
    caption = (
        "Gap against time: the most by which a plan is above its proved bound, in % of what the "
        "first plan leaves uncovered. A heuristic proves little, however good its plans."
    )
    yield finished(canvas, "gap-by-time", caption + timing.remarks(pd.concat(chosen)))
