import itertools

import numpy as np
import pytest
from problems import make_problem, random_problem

from podplan.errors import InputError
from podplan.mip.formulation import Formulation
from podplan.mip.repair import completed, switched
from podplan.mip.starts import rounded
from podplan.model.options import FORMULATIONS, ROUNDINGS
from podplan.model.plan import Plan


def _meets(limit, values):
    return limit.values @ values[limit.columns] <= limit.upper


def _some_sites(problem, seed):
    units = problem.instance.costs.units
    return (np.random.default_rng(seed).random(len(units)) < 0.6) & (units <= problem.max_budget)


@pytest.mark.parametrize("kind", FORMULATIONS)
@pytest.mark.parametrize("whole", [False, True])
def test_a_warm_start_is_feasible_and_worth_what_its_plan_is(kind, whole):
    for seed in range(60):
        problem = random_problem(seed)
        plan = completed(problem, _some_sites(problem, seed))
        model = Formulation(problem, kind, whole=whole)
        program, values = model.program, model.encode(plan, plan.units)
        rows = np.bincount(program.row, program.value * values[program.column], len(program.lower))
        assert ((program.lower <= rows) & (rows <= program.upper)).all()
        assert ((model.lower <= values) & (values <= model.upper)).all()
        limits = [*model.within(plan.units), model.leaving(plan.uncovered)]
        assert all(_meets(limit, values) for limit in limits)
        assert model.f1 @ values == plan.units
        assert model.f2 @ values / model.scale == pytest.approx(plan.uncovered)
        assert Plan.build(problem, *model.decode(values)).uncovered == plan.uncovered


def test_the_printed_model_has_every_pair_and_the_tight_one_only_real_choices():
    problem = make_problem([[0], [0, 1], [1]], [[4, 6, 3], [2, 2, 11]], [7, 8], risk="mean")
    paper, tight = (Formulation(problem, kind, whole=False) for kind in ("paper", "tight"))
    y, u, losses = 2, 2 * 2, 2
    assert len(paper.upper) == y + u + losses + 2 * 3 * 2
    assert len(paper.program.lower) == losses + 2 * 3 + u + u + 2 * 3 * 2
    assert len(tight.upper) == y + u + losses + 2 * 2


def test_budget_rows_admit_exactly_the_affordable_sites():
    cost = [99_999_999, 100_000_000, 1, 10_001]
    problem = make_problem([[0], [1], [2], [3]], [[1] * 4], [1] * 4, cost)
    model = Formulation(problem, "tight", whole=False)
    plans = [Plan.nearest(problem, np.array(o)) for o in itertools.product([False, True], repeat=4)]
    for plan, other, less in itertools.product(plans, plans, (0, 1)):
        if (budget := other.units - less) >= 0:
            values, limits = model.encode(plan, budget), model.within(budget)
            assert all(_meets(limit, values) for limit in limits) == (plan.units <= budget)
            assert max(abs(limit.values).max() for limit in limits) <= 10_000


def test_a_model_too_large_to_build_is_refused():
    problem = make_problem([[i] for i in range(800)], np.ones((10, 800)), [1] * 800)
    with pytest.raises(InputError, match=r"6,400,000 assignment variables.*--formulation tight"):
        Formulation(problem, "paper", whole=False)


def test_completing_a_plan_makes_no_scenario_worse():
    for seed in range(100):
        problem = random_problem(seed, villages=10)
        plan = Plan.nearest(problem, _some_sites(problem, seed))
        assert (completed(problem, plan.opened, plan.assignment).losses <= plan.losses).all()
        for site in np.flatnonzero(~plan.opened):
            assert (switched(problem, plan, site).losses <= plan.losses).all()


@pytest.mark.parametrize("rule", ROUNDINGS)
def test_rounding_keeps_the_budget(rule):
    problem = make_problem([[0], [1], [2], [3]], [[1] * 4], [1] * 4, [3, 4, 1, 1])
    shares = np.array([0.9, 0.5, 0.3, 0])
    chosen = {tuple(np.flatnonzero(rounded(problem, shares, 5, rule, s).opened)) for s in range(30)}
    assert chosen == ({(0, 2)} if rule == "largest" else {(0, 2), (1, 2)})
