"""The balanced box method (the paper's Algorithm 2): split the largest unexplored box in two.

A box is the costs of its two corners; the frontier has their plans.
"""

from functools import partial

from podplan.mip.exact import Lexmin
from podplan.mip.formulation import MODELLED
from podplan.mip.oracle import consult
from podplan.model.frontier import Frontier
from podplan.model.run import Run

SUPPORTS = MODELLED


def solve(run: Run) -> None:
    with consult(run) as oracle:
        lexmin = Lexmin(oracle)
        if "boxes" not in run.state:
            top, bottom = lexmin.endpoints()
            run.checkpoint(boxes=[[top.units, bottom.units]])
        while run.state["boxes"]:
            *boxes, largest = sorted(run.state["boxes"], key=partial(area, run.frontier))
            top, bottom = map(run.frontier.best, largest)
            if top.uncovered > bottom.uncovered:
                lower = lexmin.cost_first((top.uncovered + bottom.uncovered) / 2)
                if top.units < lower.units < bottom.units:
                    boxes.append([lower.units, bottom.units])
                upper = lexmin.uncovered_first(max(top.units, lower.units - 1))
                if upper.units > top.units:
                    boxes.append([top.units, upper.units])
            run.checkpoint(boxes=boxes)


def area(frontier: Frontier, box: list[int]) -> float:
    top, bottom = map(frontier.best, box)
    return (bottom.units - top.units) * (top.uncovered - bottom.uncovered)
