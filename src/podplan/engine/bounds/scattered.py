"""An anchor for a region that falls mostly into small components, but is too large to prove.

Under the tail of the anchor's plan, the small components are solved exactly for every budget, and
only the others get prices, at several budgets. That gives every budget a bound and a plan.
"""

from collections.abc import Sequence

import numpy as np

from podplan.engine.assignment.recorder import Recorder
from podplan.engine.bounds.anchor import Anchor, Findings
from podplan.engine.bounds.parameters import ANCHOR
from podplan.engine.bounds.relaxation import Relaxation, solve_all_sites
from podplan.engine.bounds.subgradient import subgradient
from podplan.engine.graph import only_sites
from podplan.engine.hints import Hint
from podplan.engine.runtime.meter import WORK_PER_STEP
from podplan.model.plan import Plan


def solve_scattered(anchor: Anchor, known: Sequence[Plan]) -> Findings | None:
    """`known` are the frontier's plans, whose small components are replaced by the best."""
    weighting, layout, halt = anchor.first_weighting(), anchor.layout, anchor.halt
    solved = anchor.solve_small(weighting, rate=0.0)
    layout = layout._replace(graph=only_sites(layout.graph, ~solved.sites))
    rest = Relaxation.of(layout, 0, weighting.weights, halt, anchor.level)
    curves, rows = [], np.linspace(0, len(known) - 1, ANCHOR.scattered_budgets + 2)[1:-1]
    for row in np.unique(rows.round().astype(int)).tolist():
        rest = rest._replace(budget=int(layout.graph.units @ (known[row].opened & ~solved.sites)))
        subgradient(rest, anchor.steps, -np.inf)
        solve_all_sites(rest)
        curves.append(anchor.curve(rest, weighting, solved))
        if halt[0]:
            break
    recorder, plans = Recorder(anchor.problem, anchor.network), []
    for opened, lists in anchor.small.improved(solved, known):
        if halt[0]:
            break
        plans.append(recorder.unchecked(opened, lists))
    recorder.check()
    work = solved.steps * WORK_PER_STEP + rest.now.work + ANCHOR.work_per_plan * len(plans)
    hint = Hint(anchor.plan.opened, np.ones(len(solved.sites), bool))
    return Findings(curves, hint, plans, anchor.price_shares, int(work))
