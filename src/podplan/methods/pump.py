"""A baseline in the style of FPBH: feasibility pump and local search, with no branch and bound.

Boxes between neighbouring plans are searched, the largest first, for two thirds of the time. Then
each plan is polished. It proves nothing.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise

import numpy as np

from podplan.methods.box import area
from podplan.mip.formulation import MODELLED
from podplan.mip.oracle import Oracle, OutOfTime, consult
from podplan.mip.parameters import PUMP
from podplan.mip.program import Limit
from podplan.mip.repair import completed, neighbours, switched
from podplan.mip.starts import opening, pruned, rounded, trimmed
from podplan.model.arrays import Bools, Floats
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan
from podplan.model.run import Run

SUPPORTS = MODELLED


def solve(run: Run) -> None:
    with consult(run) as oracle:
        if "searched" not in run.state:
            _step(oracle, _endpoints(oracle), searched=[], polished=[])
        while _box_seconds(run) > 0 and (box := _largest_box(oracle)):
            plan = _pump(oracle, *map(run.frontier.best, box))
            found = chain([plan], _flips(oracle, plan)) if plan else ()
            _step(oracle, found, searched=[*run.state["searched"], box])
        while plan := _unpolished(oracle):
            found = chain(_flips(oracle, plan), _swaps(oracle, plan))
            _step(oracle, found, polished=[*run.state["polished"], [plan.units, plan.uncovered]])


def _endpoints(oracle: Oracle) -> Iterator[Plan]:
    run, problem = oracle.run, oracle.run.problem
    for budget in (0, problem.max_budget):
        yield opening(oracle, np.ones(len(problem.instance.sites), dtype=bool), budget)
        oracle.check_clock()
        if not problem.rule.directed:
            # The best plan may be far from the one with every site open.
            values = oracle.relaxation(oracle.model.f2, budget, seconds=_box_seconds(run) / 2)
            if values is not None:
                shares = values[oracle.model.y]
                yield pruned(oracle, rounded(problem, shares, budget, "largest", run.options.seed))
                oracle.check_clock()


def _pump(oracle: Oracle, top: Plan, bottom: Plan) -> Plan | None:
    """A plan from the LP optimum, inside the box, of the weighted sum that ties its corners."""
    run, model = oracle.run, oracle.model
    units, least, budget = run.problem.instance.costs.units, top.units + 1, bottom.units - 1
    width, height = bottom.units - top.units, top.uncovered - bottom.uncovered
    weighted = model.f1 / width + model.f2 / (model.scale * height)
    weighted /= weighted[model.y].max()
    beyond_top = Limit(model.y[units > 0], -np.minimum(units[units > 0] / least, 1), -1.0)
    rng = np.random.default_rng([run.options.seed, least, budget])
    objective, tabu, plan = weighted, set(), None
    for round_ in range(1, PUMP.rounds + 1):
        values = oracle.relaxation(
            objective, budget, limits=[beyond_top], seconds=_box_seconds(run)
        )
        if values is None:
            break
        opened, assignment = model.decode(values)
        if opened.tobytes() in tabu:
            opened = _shaken(opened, values[model.y], rng)
        tabu.add(opened.tobytes())
        plan = completed(run.problem, opened, assignment, stop=oracle.hurried)
        if least <= units[opened].sum() <= budget:
            break
        objective = weighted * PUMP.decay**round_
        objective[model.y] += np.where(opened, -1, 1)
    return trimmed(oracle, plan, budget) if plan else None


def _shaken(opened: Bools, shares: Floats, rng: np.random.Generator) -> Bools:
    """Flip a few of the sites that the LP was least sure of."""
    unsure = np.argsort(np.abs(shares - 0.5), kind="stable")[: rng.integers(PUMP.max_flips) + 1]
    return opened ^ np.isin(np.arange(len(opened)), unsure)


def _flips(oracle: Oracle, plan: Plan) -> Iterator[Plan]:
    """The plan with one site more or less."""
    problem = oracle.run.problem
    for site in np.flatnonzero(problem.useful & ~problem.forced).tolist():
        oracle.check_clock()
        yield switched(problem, plan, site, stop=oracle.hurried)


def _swaps(oracle: Oracle, plan: Plan) -> Iterator[Plan]:
    """The plan with one site moved to another that shares a village with it."""
    problem = oracle.run.problem
    movable = problem.useful & ~problem.forced
    for site in np.flatnonzero(plan.opened & movable).tolist():
        near = neighbours(problem, np.arange(len(movable)) == site)
        for other in np.flatnonzero(near & movable & ~plan.opened).tolist():
            oracle.check_clock()
            yield switched(problem, plan, site, other, stop=oracle.hurried)


def _box_seconds(run: Run) -> float:
    return PUMP.box_share * run.clock.limit - run.clock.elapsed()


def _largest_box(oracle: Oracle) -> list[int] | None:
    run = oracle.run
    searched = set(map(tuple, run.state["searched"]))
    corners = pairwise(plan.units for plan in _wanted(oracle))
    boxes = [[a, b] for a, b in corners if b - a > 1 and (a, b) not in searched]
    return max(boxes, key=partial(area, run.frontier), default=None)


def _unpolished(oracle: Oracle) -> Plan | None:
    polished = set(map(tuple, oracle.run.state["polished"]))
    return next((p for p in _wanted(oracle) if (p.units, p.uncovered) not in polished), None)


def _wanted(oracle: Oracle) -> list[Plan]:
    return oracle.run.frontier.between(oracle.least_budget, oracle.run.problem.max_budget)


def _step(oracle: Oracle, plans: Iterable[Plan], **state: object) -> None:
    """An interrupted step leaves the frontier as it was, so a resumed run takes the same path."""
    run = oracle.run
    found = Frontier(run.problem, run.frontier.plans)
    try:
        for plan in plans:
            oracle.offer(found, plan)
    except OutOfTime:
        if not run.clock.interrupted:
            run.frontier.plans = found.plans
        raise
    run.frontier.plans = found.plans
    run.checkpoint(**state)
