"""The paper's models, written once for all solvers. Numbers are those of its equations.

    min  f1 = Σ_j γ_j y_j                                      y binary
    min  f2 = Σ_s p_s Q_s                                      M1, the mean
            = z,  z ≥ Q_s                                      M2, the worst case
            = η + Σ_s p_s w_s / (1 − α),  w_s ≥ Q_s − η, 0     M3, CVaR
    (4)  Q_s = Σ_i q_is − Σ_j u_js
    (5)  Σ_j ψ_ij x_ijs ≤ 1                                    x binary
    (6)  u_js ≤ c_j y_j                                        u whole, 0 or more
    (7)  u_js ≤ Σ_i q_is ψ_ij x_ijs
    (8)  x_ijs ≤ y_j

That is the rule `adaptive`. Under `fixed`, x has no index s. `nearest` is `fixed` with

    (N)  Σ_{k ⪯ j} x_ik ≥ y_j      for each j in reach of i

where k ⪯ j says that k is nearer to i than j is, or as near and no later in the sites' table.

Where a place has several sizes, each is a site j of its own, and

    (S)  Σ_j y_j ≤ 1               over the sizes of one place

A stock is a lower limit on each Q_s. Hazards need no row: they come as copies of villages.

`paper` is this as it stands. `tight` has the same optima from fewer and stronger rows.
"""

import math
from collections.abc import Callable

import numpy as np

from podplan.mip.arcs import as_printed, nearest_first, require_size, tightened
from podplan.mip.budget import BudgetRows
from podplan.mip.parameters import SCALING
from podplan.mip.program import TOLERANCE, Builder, Label, Limit
from podplan.mip.solvers import Solver
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.assignment import ADAPTIVE, FIXED, NEAREST
from podplan.model.plan import NOWHERE, Plan
from podplan.model.problem import Problem
from podplan.model.support import Support

# What the model has rows for.
MODELLED = Support(rules=(ADAPTIVE, FIXED, NEAREST), sizes=True, stock=True)


class Formulation:
    """`whole` asks for whole coefficients and variables throughout, as CP-SAT needs.

    `closed` sites stay closed, and get no x. `check` is called between the steps of building, and
    may raise. A model that is `to_be_read` counts plain people, and keeps its labels.
    """

    def __init__(
        self,
        problem: Problem,
        kind: str,
        *,
        whole: bool,
        closed: Bools | None = None,
        check: Callable[[], None] = lambda: None,
        to_be_read: bool = False,
    ) -> None:
        MODELLED.require(problem, "the MIP")
        require_size(problem, kind)
        self.problem, self._whole = problem, whole
        self._most = max(1, int(problem.total_demand.max()))
        # What one person, and a weight of 1, count for in the program.
        largest = SCALING.max_whole_people if whole else SCALING.max_people
        self._person = 0.5 ** (self._most // largest).bit_length()
        heaviest = SCALING.max_whole // (min(self._most, largest) * (len(problem.scenarios) + 1))
        self._weight = max(1, min(problem.risk.tail, heaviest if whole else SCALING.max_weight))
        if to_be_read:
            self._person = self._weight = 1
        forced, allowed = problem.forced, _may_open(problem, kind, closed)
        self._arcs = (as_printed if kind == "paper" else tightened)(problem, allowed)

        builder, units = Builder(check, labelled=to_be_read), problem.instance.costs.units
        label = Label("y", site=np.arange(len(units)))
        self.y = builder.columns(label, len(units), allowed | forced, integer=True)
        self._budget = BudgetRows(builder, self.y, units)
        self._second_stage(builder, whole_u=whole or (kind == "paper" and self._person == 1))
        if not problem.rule.directed:
            self._nearest_site(builder)
        self._one_size(builder)
        model = {"mean": self._m1, "worst": self._m2, "cvar": self._m3}[problem.risk.kind]
        columns, weights = model(builder)
        self.program, self.upper = builder.program(), builder.upper
        self.column_labels, self.row_labels = builder.column_labels, builder.row_labels
        self.lower, self.f1, self.f2 = np.zeros((3, len(self.upper)))
        self.lower[self.y] = forced
        self.lower[self._losses] = self._at_most(problem.shortfall)
        self.f1[self.y] = units
        self.f2[columns] = weights
        # The objective `f2` is the uncovered demand times this.
        self.scale = self._person * self._weight

    def within(self, budget: int) -> list[Limit]:
        """f1 ≤ budget."""
        return self._budget.limits(budget)

    def leaving(self, uncovered: float) -> Limit:
        """f2 ≤ uncovered, or a little more: tolerances must not shut out a plan on the line."""
        slack = max(0.25 / self.problem.risk.tail, 2 * TOLERANCE * self._most * (not self._whole))
        columns = np.flatnonzero(self.f2)
        return Limit(columns, self.f2[columns], (uncovered + slack) * self.scale)

    def near(self, opened: Bools, radius: int) -> Limit:
        """Local branching (23): at most `radius` of these open sites close."""
        count = int(opened.sum())
        return Limit(self.y[opened], np.full(count, -1.0), radius - count)

    def error(self, solver: Solver) -> float:
        """By how many people a solver's bound on f2 may be too high.

        Its tolerance on reduced costs is in the objective's units; its rounding is relative.
        """
        if self._whole:
            return 0.0
        return (TOLERANCE / self._weight + solver.rounding) * (self._most + 100)

    def decode(self, values: Floats) -> tuple[Bools, Ints]:
        """The open sites, and a list for each scenario or for all. Valid whatever the values."""
        arcs, opened = self._arcs, values[self.y] > 0.5
        used = (values[self._x] > 0.5) & arcs.in_reach & opened[arcs.site]
        count, villages = self.problem.scenarios.demand.shape
        assignment = np.full((count if self.problem.rule.adapts else 1, villages), NOWHERE)
        assignment[arcs.scenario[used], arcs.village[used]] = arcs.site[used]
        return opened, np.broadcast_to(assignment, (count, villages))

    def encode(self, plan: Plan, budget: int) -> Floats:
        """A solution of the program that is as good as the plan."""
        arcs, risk, values = self._arcs, self.problem.risk, np.zeros(len(self.upper))
        opened = plan.opened | self.problem.forced
        if not self.problem.rule.directed:
            # The forced sites draw villages too.
            plan = Plan.nearest(self.problem, opened)
        values[self._x] = plan.assignment[arcs.scenario, arcs.village] == arcs.site
        values[self.y] = opened
        values[self._budget.carries] = self._budget.carried(opened, budget)
        scenario, arc, brought = arcs.flows
        people = self._at_least(brought) * values[self._x[arc]]
        sent = np.zeros(arcs.capacity.shape)
        np.add.at(sent, (scenario, arcs.site[arc]), people)
        demand = self._at_most(self.problem.total_demand)
        so_far = np.cumsum(np.minimum(sent, self._at_least(arcs.capacity)), axis=1)
        most = demand - self.lower[self._losses]
        served = np.diff(np.minimum(so_far, most[:, None]), axis=1, prepend=0)
        values[self._u] = served.ravel()
        values[self._losses] = losses = demand - served.sum(axis=1)
        if risk.kind != "mean":
            level = losses[risk.taken(losses) > 0].min()
            values[self._level] = level
            if risk.kind == "cvar":
                values[self._excess] = np.maximum(losses - level, 0)
        return values

    def _at_least(self, people: Ints) -> Floats:
        """In the program's unit. If that must be whole, supply is rounded up and need down.

        The program is then a relaxation, so its bounds hold.
        """
        scaled = np.asarray(self._person * people, dtype=np.float64)
        return np.ceil(scaled) if self._whole else scaled

    def _at_most(self, people: Ints) -> Floats:
        return -self._at_least(-people)

    def _second_stage(self, builder: Builder, *, whole_u: bool) -> None:
        arcs, (count, villages) = self._arcs, self.problem.scenarios.demand.shape
        own, sites = ~arcs.captive, len(self.y)
        capacity = self._at_least(arcs.capacity.ravel())
        demand = self._at_most(self.problem.total_demand)
        s, js, ijs = np.arange(count), np.arange(count * sites), np.arange(own.sum())
        adapts = self.problem.rule.adapts
        of_x = arcs.village[own], arcs.site[own], arcs.scenario[own] if adapts else None
        of_u = None, js % sites, js // sites
        self._x, binary = self.y[arcs.site], arcs.binary[own] | self._whole
        self._x[own] = x = builder.columns(Label("x", *of_x), len(ijs), 1, integer=binary)
        self._u = u = builder.columns(Label("u", *of_u), len(js), capacity, integer=whole_u)
        self._losses = builder.columns(Label("Q", scenario=s), count, demand, integer=self._whole)

        chooser = arcs.scenario * villages + arcs.village
        chooses = np.bincount(chooser[own], minlength=count * villages) > 0
        among = np.flatnonzero(chooses[chooser])
        chosen = ((np.cumsum(chooses) - 1)[chooser[among]], self._x[among], arcs.in_reach[among])
        scenario, arc, people = arcs.flows
        sent = (scenario * sites + arcs.site[arc], self._x[arc], -self._at_least(people))
        when, who = np.divmod(np.flatnonzero(chooses), villages)
        of_choice = who, None, when if adapts else None
        balance = (s, self._losses, 1), (js // sites, u, 1)
        holds = (js, self.y[js % sites], -capacity)
        is_open = (ijs, self.y[arcs.site[own]], -1)
        # The constraints (4) to (8), in order.
        builder.rows(Label("loss", scenario=s), count, *balance, lower=demand, upper=demand)
        builder.rows(Label("one_site", *of_choice), len(who), chosen, upper=1)
        builder.rows(Label("capacity", *of_u), len(u), (js, u, 1), holds, upper=0)
        builder.rows(Label("sent", *of_u), len(u), (js, u, 1), sent, upper=0)
        builder.rows(Label("open", *of_x), len(x), (ijs, x, 1), is_open, upper=0)

    def _nearest_site(self, builder: Builder) -> None:
        """(N): if a site is open, the village goes there or to one that it prefers."""
        arcs = self._arcs
        ranked = np.flatnonzero(arcs.in_reach)
        pairs = self.problem.instance.reach.find(arcs.village[ranked], arcs.site[ranked])[0]
        ranked = ranked[nearest_first(self.problem, pairs)]
        village, ij = arcs.village[ranked], np.arange(len(ranked))
        # Row ij has the arcs from the village's first up to ij itself.
        terms = ij - np.searchsorted(village, village) + 1
        row = np.repeat(ij, terms)
        preferred = ranked[row - (np.cumsum(terms)[row] - 1 - np.arange(len(row)))]
        opens = (ij, self.y[arcs.site[ranked]], -1)
        label = Label("nearest", village, arcs.site[ranked])
        builder.rows(label, len(ij), (row, self._x[preferred], 1), opens, lower=0)

    def _one_size(self, builder: Builder) -> None:
        """(S). A row is named after its place's first size."""
        instance = self.problem.instance
        if instance.place is not None:
            sizes = np.flatnonzero(instance.has_sizes)
            _, first, row = np.unique(instance.place[sizes], return_index=True, return_inverse=True)
            label = Label("one_size", site=sizes[first])
            builder.rows(label, len(first), (row, self.y[sizes], 1), upper=1)

    def _m1(self, builder: Builder) -> tuple[Ints, Floats]:
        return self._losses, self._weights()

    def _m2(self, builder: Builder) -> tuple[Ints, Floats]:
        most = math.ceil(self._person * self._most)
        self._level = z = builder.columns(Label("z"), 1, most, integer=self._whole)
        possible = np.flatnonzero(self.problem.risk.mass > 0)
        s, label = np.arange(len(possible)), Label("worst", scenario=possible)
        builder.rows(label, len(s), (s, z, 1), (s, self._losses[possible], -1), lower=0)
        return z, np.array([self._weight], dtype=float)

    def _m3(self, builder: Builder) -> tuple[Ints, Floats]:
        s, most = np.arange(len(self._losses)), math.ceil(self._person * self._most)
        # No loss is negative, so neither is the best η.
        self._level = eta = builder.columns(Label("VaR"), 1, most, integer=self._whole)
        self._excess = w = builder.columns(
            Label("w", scenario=s), len(s), most, integer=self._whole
        )
        terms = (s, w, 1), (s, eta, 1), (s, self._losses, -1)
        builder.rows(Label("tail", scenario=s), len(s), *terms, lower=0)
        return np.append(eta, w), np.append(self._weight, self._weights())

    def _weights(self) -> Floats:
        """p_s / (1 − α). Where they must be whole and are not, rounding down keeps bounds true."""
        risk = self.problem.risk
        scaled = [min(mass, risk.tail) * self._weight for mass in risk.mass.tolist()]
        return np.array([w // risk.tail if self._whole else w / risk.tail for w in scaled], float)


def _may_open(problem: Problem, kind: str, closed: Bools | None) -> Bools:
    """The sites that get an x."""
    sites = np.ones_like(problem.forced) if closed is None else ~closed | problem.forced
    return sites if kind == "paper" else sites & problem.relevant
