"""A frontier on Matplotlib's axes."""

from typing import TYPE_CHECKING

from podplan.model.result import Result
from podplan.outputs.assumptions import is_priced
from podplan.outputs.language import ENGLISH
from podplan.outputs.names import when

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_frontier(result: Result, axes: "Axes", label: str | None = None) -> None:
    """The best plan for each budget as steps, shaded down to the proved bound."""
    rows, priced = result.frontier.rows(), is_priced(result)
    sizes = [row.cost if priced else row.sites for row in rows]
    uncovered, bounds = [row.uncovered for row in rows], [row.lower_bound for row in rows]
    (line,) = axes.step(sizes, uncovered, where="post", marker="." * (len(rows) < 100), label=label)
    axes.fill_between(
        sizes, bounds, uncovered, step="post", color=line.get_color(), alpha=0.2, lw=0
    )
    axes.set_xlabel("Cost" if priced else "Sites")
    axes.set_ylabel(f"People left out,\n{when(result.problem)}")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * uncovered[0]))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(lambda value, _: ENGLISH.amount(value))
