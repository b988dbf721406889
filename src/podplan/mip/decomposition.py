"""The matheuristic's step under `adaptive`, lexmin{f2, f1: f1 ≤ ε, closed sites stay closed}.

Two facts make it small. The open sites fall into components that share only the risk measure.
And ε is one unit below what those sites cost, so closing any one of them meets it, while closing
more serves nobody more. The least f2 is therefore found by branch and bound on that one site:

    for each open site, by rising bound on f2 without it, while the bound can beat the best:
        assign what remains of its component anew, and leave the others as they are

Only one component changes in a step, so nearly all of the next step's answers are known.

If a site closes at no loss, and at Z^B, f1 is minimised too. That is done for each component on
its own, by scenario generation: the cheapest sites that serve as many in a few scenarios, with one
more scenario each time that they fail in another.
"""

import numpy as np

from podplan.mip.oracle import Found, Oracle
from podplan.mip.parts import Part, Parts
from podplan.mip.repair import built, measured
from podplan.mip.starts import pruned
from podplan.mip.ties import TieBreaker
from podplan.model.arrays import Bools, Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.plan import NOWHERE, Plan
from podplan.model.support import Support


class Decomposition:
    """What it remembers saves time only: unless a limit is reached, no step depends on it."""

    # One list for all scenarios ties the components together, and so does a stock. Under `nearest`
    # closing more sites may help, and with sizes a smaller one may be the better step.
    SUPPORTS = Support(rules=(ADAPTIVE,))

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._problem, self._parts = oracle, oracle.run.problem, Parts(oracle)
        # These keep alive what is known of them, until the next step has taken it over.
        self._open: list[Part] = []

    def lexmin(self, budget: int, closed: Bools, end: float) -> Found | None:
        """Until the clock reads `end`. None if closing one site may not meet the budget."""
        problem, units = self._problem, self._problem.instance.costs.units
        sites = ~closed & (units <= budget) & problem.useful
        if (units[sites & (units > 0)] < units[sites].sum() - budget).any():
            return None
        self._open = parts = fewer = self._parts.of(np.flatnonzero(sites))
        solved = self._parts.solve(parts, end)
        if not closed.any():
            ceiling = sum(part.ceiling for part in parts)
            self._oracle.prove(budget, problem.risk.value(problem.total_demand - ceiling))
        if sum(int(part.units.sum()) for part in parts) > budget:
            fewer, finished = self._close_one(parts, end)
            if not (solved and finished) or self._uncovered(fewer) > self._uncovered(parts):
                return Found(self._plan(fewer), solved and finished)
        self._oracle.keep(start := self._plan(fewer))
        plan, optimal = self._least_cost(parts, start, closed, end)
        return Found(plan, optimal and solved)

    def _close_one(self, parts: list[Part], end: float) -> tuple[list[Part], bool]:
        """The parts without the site that is missed least; of equals, without the costliest."""
        risk, losses = self._problem.risk, self._losses(parts)
        owner = np.repeat(np.arange(len(parts)), [len(part.sites) for part in parts])
        sites = np.concatenate([part.sites for part in parts])
        saved = self._problem.instance.costs.units[sites]
        bounds = measured(risk, losses[:, None] + np.hstack([part.least_lost for part in parts]))
        order = np.lexsort((sites, -saved, bounds))
        best: tuple[float, int, int, int] | None = None
        finished = True
        for k in order[saved[order] > 0].tolist():
            part, site = parts[owner[k]], int(sites[k])
            tie = -int(saved[k]), site, int(owner[k])
            if best and (bounds[k], *tie) > best:
                break
            if best and site not in part.remains and self._oracle.run.clock.elapsed() >= end:
                finished = False
                continue
            rest = self._parts.without(part, site)
            finished &= self._parts.solve(rest, end)
            left = losses + part.served - self._parts.served(rest)
            found = (float(measured(risk, left[:, None])[0]), *tie)
            best = min(best or found, found)
        assert best
        *_, site, changed = best
        return [*parts[:changed], *parts[changed + 1 :], *parts[changed].remains[site]], finished

    def _least_cost(self, parts: list[Part], start: Plan, closed: Bools, end: float) -> Found:
        """min f1, with f2 no higher than with all of these parts open, as `start` has it."""
        oracle, risk = self._oracle, self._problem.risk
        goes, optimal = np.full(self._problem.scenarios.demand.shape, NOWHERE), True
        for part in parts:
            goes[:, part.villages], finished = self._cheapest(part, end)
            optimal &= finished
        if not closed.any():
            for part in parts:
                sites = part.sites[np.isin(part.sites, goes[:, part.villages]) | (part.units == 0)]
                if better := TieBreaker(self._parts, part).best(sites, end):
                    goes[:, part.villages] = self._parts.assignment(better)[:, part.villages]
        plan = min(built(self._problem, goes), start, key=lambda plan: plan.units)
        oracle.keep(plan)
        level = plan.losses[risk.taken(plan.losses) > 0].min()
        if not (optimal and plan.units and (plan.losses[risk.mass > 0] < level).any()):
            return Found(plan, optimal)
        # Scenarios outside the tail may lose more, and all components draw on that slack.
        seconds = end - oracle.run.clock.elapsed()
        return oracle.without(closed).least_cost(plan.uncovered, plan, seconds=seconds)

    def _cheapest(self, part: Part, end: float) -> tuple[Ints, bool]:
        """The lists of the cheapest of a part's sites that serve as many in every scenario."""
        clock, counted = self._oracle.run.clock, self._problem.risk.mass > 0
        if (part.least_lost[counted].any(axis=0) | (part.units == 0)).all():
            return part.in_whole(part.goes), True
        held = [int(np.where(counted, part.served, -1).argmax())]
        while (seconds := end - clock.elapsed()) > 0:
            oracle, start = self._start(part, np.array(held))
            plan, optimal = oracle.least_cost(start.uncovered, start, seconds=seconds)
            fewer = self._parts.of(part.sites[plan.opened])
            optimal &= self._parts.solve(fewer, end)
            short = (part.served - self._parts.served(fewer)) * counted
            if short.max() <= 0:
                return self._parts.assignment(fewer)[:, part.villages], optimal
            if not optimal or short.argmax() in held:
                break
            held.append(int(short.argmax()))
        return part.in_whole(self._start(part, np.arange(len(counted)))[1].assignment), False

    def _start(self, part: Part, scenarios: Ints) -> tuple[Oracle, Plan]:
        """The part in these scenarios, and a plan of few sites that serves as many as all do."""
        problem = part.problem(scenarios)
        oracle = self._oracle.about(problem)
        return oracle, pruned(oracle, built(problem, part.goes[scenarios]))

    def _losses(self, parts: list[Part]) -> Ints:
        return self._problem.total_demand - self._parts.served(parts)

    def _uncovered(self, parts: list[Part]) -> float:
        return self._problem.risk.value(self._losses(parts))

    def _plan(self, parts: list[Part]) -> Plan:
        return built(self._problem, self._parts.assignment(parts))
