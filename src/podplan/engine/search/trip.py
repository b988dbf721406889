"""One thread's walk from a known plan, and the plans that it brings back."""

from collections.abc import Sequence

import numpy as np

from podplan.engine.graph import Graph
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.rng import Rng
from podplan.engine.search.gliding import Sketch
from podplan.engine.search.grafts import Patches
from podplan.engine.search.layout import WORK, Layout
from podplan.engine.search.ledger import KEPT, Ledger
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.steering import Prospects
from podplan.engine.search.walker import Walker
from podplan.engine.search.walks import Route, Tools, improve, jump, load, walk
from podplan.engine.search.windows import Window
from podplan.engine.tails import tail_means, tail_weights
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import Plan
from podplan.model.problem import Problem

_WORK_PER_ASSIGNMENT = 15
_WORK_PER_PLAN = 150_000


class Trip:
    """The walker follows only the `watched` scenarios. The others catch up for each plan kept."""

    def __init__(
        self,
        problem: Problem,
        graph: Graph,
        shortlist: Graph,
        neighbours: Neighbours,
        start: Plan,
        watched: Ints,
        caps: Floats,
        rng: Rng,
        halt: Ints,
    ) -> None:
        self._problem, self._graph, self._dice, self._halt = problem, graph, rng, halt
        self._watched, self._caps, self._overflows = watched, caps, not len(neighbours.sites)
        self._others = np.setdiff1d(np.arange(len(graph.demand)), watched)
        self._move = np.empty(len(graph.capacity), np.int32)
        goes = start.assignment.astype(np.int32)
        self.layout = self._loaded(watched, start.opened, goes)
        self._behind = self._loaded(self._others, start.opened, goes)
        self._tools = Tools(
            Window.empty(shortlist),
            Sketch.empty(graph, neighbours),
            Patches.empty(graph),
            Prospects.unknown(graph),
        )

    @property
    def work(self) -> int:
        return int(self.layout.counts[WORK] + self._behind.counts[WORK])

    def follow(self, route: Route, known: Sequence[Plan], spacing: float) -> list[Plan]:
        """Walk on, and return the plans that improve on those known, which span the route."""
        layout, caps = self.layout, self._caps
        values = tail_means(np.array([plan.losses[self._watched] for plan in known]), caps)
        ledger = Ledger.of(np.array([plan.units for plan in known]), values, spacing, layout)
        walker = Walker(
            graph=self._graph,
            layout=layout,
            ledger=ledger,
            caps=caps,
            order=np.arange(len(caps)),
            people=tail_weights(layout.losses, caps) @ layout.demand,
            levels=np.zeros(4),
            span=np.zeros(2, np.int64),
            move=self._move,
            rng=self._dice,
            halt=self._halt,
        )
        walk(walker, self._tools, route)
        plans: list[Plan] = []
        least = np.inf
        for k in np.argsort(ledger.kept_costs[: ledger.counts[KEPT]]):
            if ledger.kept_values[k] < least and not (self._halt[0] and self._slow(len(plans))):
                least = ledger.kept_values[k]
                plans.append(self._completed(ledger.kept_opened[k], ledger.kept_goes[k]))
        return plans

    def _slow(self, plans: int) -> bool:
        """Whether finishing so many plans would be felt after the time limit."""
        return (plans + 1) * self._graph.demand.size > 500_000

    def _loaded(self, scenarios: Ints, opened: Bools, goes: Indexes) -> Layout:
        graph, layout = self._graph, Layout.empty(self._graph, scenarios, self._overflows)
        load(graph, layout, np.array(opened), goes[scenarios])
        jump(graph, layout, opened | (graph.units == 0), self._move)
        return layout

    def _completed(self, opened: Bools, watched_goes: Indexes) -> Plan:
        jump(self._graph, self._behind, opened, self._move)
        improve(self._graph, self._behind, 1, self._dice)
        goes = np.empty(self._graph.demand.shape, np.int32)
        goes[self._watched], goes[self._others] = watched_goes, self._behind.goes
        self._behind.counts[WORK] += _WORK_PER_PLAN + _WORK_PER_ASSIGNMENT * goes.size
        return Plan.build(self._problem, opened, goes)
