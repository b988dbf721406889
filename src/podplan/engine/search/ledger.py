"""The frontier as one walk sees it, and the states that improved on it."""

from typing import NamedTuple

import numpy as np

from podplan.engine.runtime.basics import Indexes, add_step, copy, last_within
from podplan.engine.runtime.jit import inlined, inner
from podplan.engine.search.layout import COST, WORK, Layout
from podplan.model.arrays import Bools, Floats, Ints

STEPS, KEPT = range(2)
_KEPT_BYTES = 32 << 20
_MAX_KEPT = 400


class Ledger(NamedTuple):
    # The plans known at the start. States are judged by their height above the line through them.
    line_costs: Ints
    line_values: Floats
    # The falling staircase of all that is known now.
    costs: Ints
    values: Floats
    # A state that beats no step outright must be this far below the staircase to be kept.
    spacing: float
    kept_costs: Ints
    kept_values: Floats
    kept_opened: Bools
    kept_goes: Indexes
    # STEPS of the staircase, and states KEPT.
    counts: Ints

    @classmethod
    def of(cls, costs: Ints, values: Floats, spacing: float, layout: Layout) -> "Ledger":
        room = max(8, min(_MAX_KEPT, _KEPT_BYTES // layout.goes.nbytes))
        return cls(
            line_costs=costs,
            line_values=values,
            costs=np.append(costs, np.zeros(room + 1, np.int64)),
            values=np.append(np.minimum.accumulate(values), np.zeros(room + 1)),
            spacing=spacing,
            kept_costs=np.empty(room, np.int64),
            kept_values=np.empty(room),
            kept_opened=np.empty((room, len(layout.opened)), np.bool_),
            kept_goes=np.empty((room, *layout.goes.shape), np.int32),
            counts=np.array([len(costs), 0]),
        )


@inlined
def line(ledger: Ledger, cost: int) -> float:
    costs, values = ledger.line_costs, ledger.line_values
    k = max(0, last_within(costs, 0, len(costs), cost))
    if k == len(costs) - 1:
        return float(values[k])
    return float(
        values[k] + (values[k + 1] - values[k]) * (cost - costs[k]) / (costs[k + 1] - costs[k])
    )


@inner
def offer(ledger: Ledger, layout: Layout, value: float) -> None:
    """Keep the layout's state if it improves the staircase."""
    cost, steps = layout.counts[COST], ledger.counts[STEPS]
    k = last_within(ledger.costs, 0, steps, cost)
    if k < 0 or value >= ledger.values[k] * (1 - 1e-13):
        return
    beats = ledger.costs[k] == cost or (k + 1 < steps and value <= ledger.values[k + 1])
    if not beats and k + 1 < steps and value > ledger.values[k] - ledger.spacing:
        return
    slot, kept = 0, ledger.counts[KEPT]
    while slot < kept and (ledger.kept_costs[slot] < cost or ledger.kept_values[slot] < value):
        slot += 1
    if slot == len(ledger.kept_costs) or steps == len(ledger.costs):
        return
    ledger.counts[KEPT] = max(kept, slot + 1)
    ledger.counts[STEPS] = add_step(ledger.costs, ledger.values, steps, cost, value)
    ledger.kept_costs[slot], ledger.kept_values[slot] = cost, value
    copy(ledger.kept_opened[slot], layout.opened)
    for s in range(len(layout.goes)):
        copy(ledger.kept_goes[slot, s], layout.goes[s])
    layout.counts[WORK] += layout.goes.size // 4
