"""Where to bound next: at the widest gap, with more effort at each visit.

A visit solves the dual at an anchor budget. Its level counts the earlier visits nearby: the first
levels only improve prices, and the later ones also branch.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.assignment.plans import pack_briefly
from podplan.engine.bounds.anchor import Anchor, Findings
from podplan.engine.bounds.cost_shares import CostShares
from podplan.engine.bounds.curves import Curve
from podplan.engine.bounds.layout import Layout
from podplan.engine.bounds.parameters import SCHEDULE
from podplan.engine.bounds.relaxation import servable_demand
from podplan.engine.bounds.scattered import solve_scattered
from podplan.engine.bounds.spendable import Spendable
from podplan.engine.exact.small import SmallComponents
from podplan.engine.focus import Focus
from podplan.engine.graph import Graph, useful_sites
from podplan.engine.hints import Hint
from podplan.engine.listing import lower_hull, site_worth
from podplan.engine.pipeline import Job
from podplan.engine.runtime.workers import Workers
from podplan.engine.tails import SHIFTING, contenders, tail_weights
from podplan.engine.twins import Twins
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.run import Run


class Bounds:
    """`small` lists the sites of each component that is left to the exact path."""

    def __init__(
        self,
        run: Run,
        graph: Graph,
        network: Network,
        twins: Twins,
        small: list[Ints],
        workers: Workers,
        focus: Focus,
    ) -> None:
        self._run, self._problem, self._graph, self._workers = run, run.problem, graph, workers
        self._network, self._small = network, SmallComponents(run.problem, graph, small)
        self._twins, self._merged, self._focus = twins, twins.merged(graph), focus
        self._counts, self._copies = twins.village_counts, twins.site_counts
        self._scattered = sum(map(len, small)) > SCHEDULE.scattered * useful_sites(graph).sum()
        busiest = tail_weights(run.problem.total_demand, run.problem.risk.caps)
        self._cost_shares, self._spendable = CostShares.of(graph, busiest), Spendable(graph.units)
        self.hints: dict[int, Hint] = {}
        self._price_shares: dict[int, Floats] = {}
        # The curves that are the highest somewhere, and the budgets at which they were last read.
        self._curves: list[Curve] = []
        self._stated_at = np.zeros(0, np.int64)
        # Each visit's lowest and highest budget, and the level of its effort.
        self._visits: list[list[int]] = list(run.state.get("visits", []))
        self._random = np.random.default_rng([run.options.seed, len(self._visits)])
        # For each anchor under way, the lowest and highest budget that it is expected to narrow.
        self._under_way: list[tuple[int, int]] = []
        # The work of the last anchor of each level, with a budget of its own or without.
        self._work: dict[tuple[int, bool], int] = {}
        # The margin is far above the rounding of a sum over villages, sites, scenarios and pairs.
        terms = sum(graph.demand.shape) + len(graph.capacity)
        terms += 0 if run.problem.rule.directed else len(graph.village_sites) // 16
        self._error = (1e-11 + terms * 2.0**-46) * float(run.problem.total_demand.max())

    def state_the_obvious(self) -> None:
        """No village is served beyond its largest site, and no site serves more than it holds."""
        graph, problem = self._graph, self._problem
        useful = useful_sites(graph)
        served = np.minimum(
            servable_demand(graph).sum(axis=1), graph.capacity[useful].sum(dtype=float)
        )
        least = problem.total_demand - served.astype(np.int64)
        if len(graph.village_sites) * len(graph.demand) <= SCHEDULE.quick_to_pack:
            least = self._workers.call(partial(pack_briefly, graph, useful, self._workers.halt))[1]
        least = np.maximum(least, problem.shortfall)
        self._run.frontier.prove(problem.max_budget, problem.risk.value(least))

    def refresh(self) -> None:
        """State the bounds for the rows as they are now."""
        if not np.array_equal(self._ends(), self._stated_at):
            self._publish()

    def _ends(self) -> Ints:
        return np.union1d(self._run.frontier.table().ends, self._focus.high)

    def _publish(self) -> None:
        frontier, curves = self._run.frontier, [self._cost_shares.curve, *self._curves]
        ends = self._stated_at = self._ends()
        spendable = self._spendable.of(ends)
        values = np.array([curve.at(spendable) for curve in curves])
        most = values.max(axis=0)
        better = most > frontier.bounds_at(ends) - 1
        safe = [self._problem.rounded_up(value, self._error) for value in most[better].tolist()]
        frontier.prove_all(ends[better], np.array(safe))
        self._curves = [curves[k] for k in np.unique(values.argmax(axis=0)) if k]

    def _hand_in(
        self, budget: int, kind: tuple[int, bool], wake: tuple[int, int], found: Findings | None
    ) -> int:
        self._under_way.remove(wake)
        if found is None:
            return 0
        for plan in found.plans:
            self._run.frontier.add(plan)
        self.hints[budget], self._price_shares[budget] = found.hint, found.price_shares
        if len(self._price_shares) * len(found.price_shares) > SCHEDULE.kept_prices:
            del self._price_shares[next(iter(self._price_shares))]
        self._curves += found.curves
        self._publish()
        self._run.checkpoint(visits=list(self._visits))
        self._work[kind] = found.work + SCHEDULE.work_per_anchor
        return self._work[kind]

    def _expected_work(self, level: int, alone: bool) -> int:
        if (level, alone) in self._work or not level:
            first = (
                SCHEDULE.first_passes * len(self._merged.village_sites) + SCHEDULE.work_per_anchor
            )
            return self._work.get((level, alone), first)
        return 3 * self._expected_work(level - 1, alone and (level - 1, True) in self._work)

    def next_job(self, last_level: float = np.inf) -> Job | None:
        """None if every row is proved, or has had its visit of this level."""
        frontier = self._run.frontier
        costs, ends, values, _ = table = self._focus.table(frontier)
        gaps, levels = self._focus.gaps(table), np.zeros(len(costs), np.int64)
        for low, high, level in self._visits:
            visited = levels[np.searchsorted(ends, low) : np.searchsorted(ends, high, "right")]
            np.maximum(visited, level + 1, out=visited)
        gaps *= levels <= last_level
        urgency = gaps * SCHEDULE.patience**levels
        for low, high in self._under_way:
            urgency[(low <= ends) & (ends <= high)] *= SCHEDULE.expected
        row = int(np.argmax(urgency))
        if gaps[row] <= 0:
            return None
        level, corners = int(levels[row]), lower_hull(costs, values)
        hull = np.interp(ends, costs[corners], values[corners])
        # A price on cost cannot see above the hull, so such a row needs its own budget.
        alone = values[row] - hull[row] >= gaps[row] / 2
        alone |= frontier.plans[row].sites - frontier.plans[0].sites <= SCHEDULE.few_sites
        alone = bool(alone and level >= SCHEDULE.first_branching_level) or row == len(costs) - 1
        tolerance = max(
            SCHEDULE.near * min(gaps[row], 0.02 * values[0]), values[0] * 0.004 * 0.25**level
        )
        near = np.array([row]) if alone else _near_tangent(ends, hull, row, tolerance)
        scattered = self._scattered and level < SCHEDULE.scattered_levels
        near = np.flatnonzero(gaps) if scattered else near
        low, high = int(costs[near].min()), int(ends[near].max())
        self._visits = [v for v in self._visits if v[0] < low or v[1] > high or v[2] > level]
        self._visits.append([low, high, level])
        behind = ends[near if alone else _near_tangent(ends, hull, row, SCHEDULE.wake * tolerance)]
        wake, budget = (int(behind.min()), int(behind.max())), int(self._spendable.of(ends)[row])
        self._under_way.append(wake)
        kind = min(level, SCHEDULE.last_level), alone
        anchor, hand_in = (
            self._anchor(budget, float(gaps[row]), *kind),
            partial(self._hand_in, budget, kind, wake),
        )
        solve = anchor.solve
        if scattered:
            anchor = replace(anchor, effort=SCHEDULE.scattered_effort * 4**level)
            solve = partial(solve_scattered, anchor, frontier.between(*self._focus))
        return Job(solve, hand_in, self._expected_work(*kind))

    def _anchor(self, budget: int, gap: float, level: int, alone: bool) -> Anchor:
        frontier = self._run.frontier
        plan, worth = frontier.best(budget), float(site_worth(frontier, np.array([budget]))[0])
        scenarios, layout = self._layout(plan.losses, worth, level)
        rate = worth * plan.sites / max(plan.units, 1)
        depth = level - SCHEDULE.first_branching_level
        return Anchor(
            problem=self._problem,
            network=self._network,
            layout=layout,
            twins=self._twins.sites,
            level=level,
            scenarios=scenarios,
            small=self._small,
            budget=budget,
            plan=plan,
            scale=4 * worth + min(gap, 0.01 * frontier.plans[0].uncovered),
            price_shares=self._first_prices(budget, level, rate, layout),
            steps=SCHEDULE.step_sizes[min(level, len(SCHEDULE.step_sizes) - 1)],
            effort=int(SCHEDULE.effort * SCHEDULE.effort_growth**depth * (4 if alone else 1))
            if depth >= 0
            else 0,
            cluster_size=None if alone else SCHEDULE.cluster * SCHEDULE.cluster_growth**depth,
            seed=int(self._random.integers(2**62)),
            halt=self._workers.halt,
        )

    def _layout(self, losses: Ints, worth: float, level: int) -> tuple[Ints, Layout]:
        """The scenarios that may get weight, sorted by the list that they follow."""
        problem, network, graph = self._problem, self._network, self._merged
        margin, most, pairs = worth, SCHEDULE.runners_up if level else 0, len(graph.village_sites)
        if self._run.state.get(SHIFTING):
            margin, most = SCHEDULE.wide_margin * worth, len(losses)
        scenarios, outcome = contenders(problem, losses, margin, most), problem.scenarios.outcome
        if network.adapts:
            scenarios = scenarios[: max(1, SCHEDULE.max_entries // pairs)]
            starts = np.arange(len(scenarios) + 1)
        else:
            lists = (
                outcome[scenarios] if outcome is not None and network.overflows else 0 * scenarios
            )
            scenarios = scenarios[np.argsort(lists, kind="stable")]
            starts = np.append(np.unique(np.sort(lists), return_index=True)[1], len(lists))
        affordable = (len(starts) - 1) * pairs <= SCHEDULE.max_priced_pairs
        by_distance = bool(network.overflows and not network.directed and level and affordable)
        graph = graph._replace(demand=graph.demand[scenarios])
        return scenarios, Layout(graph, starts, self._counts, self._copies, by_distance)

    def _first_prices(self, budget: int, level: int, rate: float, layout: Layout) -> Floats:
        """As shares of demand: those of the nearest anchor, if this is not the first visit here."""
        shares = np.where(layout.step_scales() < 1, 1, self._cost_shares.price_shares(rate))
        if level and self._price_shares:
            shares = self._price_shares[min(self._price_shares, key=lambda b: abs(b - budget))]
        columns = len(layout.counts) + len(layout.graph.village_sites) * layout.by_distance
        return np.pad(shares[:columns], (0, max(columns - len(shares), 0)))


def _near_tangent(budgets: Ints, hull: Floats, row: int, tolerance: float) -> Bools:
    """The rows at which the hull is within the tolerance of its tangent at one row."""
    low, high = max(row - 1, 0), min(row + 1, len(hull) - 1)
    slope = (hull[high] - hull[low]) / max(budgets[high] - budgets[low], 1)
    return np.asarray(hull - hull[row] - slope * (budgets - budgets[row]) <= tolerance)
